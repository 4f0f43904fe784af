"""An organisation's rules for purchases, and the search for those that fit one line of its accounts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import party_key, word_key
from ledger.events import PurchaseRuleSet
from ledger.organisation.purchase_kinds import KINDS

ANY_ENDING = "*"
REASONS = {"wages": "cite-wages", "tax": "cite-tax", "no-purchase": "cite-no-purchase"}
BY_QUANTITY = tuple(KINDS)
"""As the reason to leave a purchase out, each of these says that it is counted by its quantity instead."""
_DIGITS_WITH_ZEROS = 4


class RuleKey(NamedTuple):
    """What a rule is for. A later rule with the same key replaces it."""

    supplier: str
    account: str
    chart: str
    is_starting: bool


def key_of(rule: PurchaseRuleSet) -> RuleKey:
    return RuleKey(party_key(rule.supplier), account_key(rule.account), rule.chart, rule.is_starting)


def account_key(text: str) -> str:
    """A spreadsheet drops the zeros in front of a number, and a data frame adds .0. It is still that account."""
    text = text.removesuffix(".0")
    return text.lstrip("0") or text if text.isdecimal() else word_key(text)


def subject_of(rule: PurchaseRuleSet) -> str:
    """Names the lines that a rule is for. Rates cite it, so it is never reworded."""
    return ", ".join(f"{name} {text}" for name in ("supplier", "account") if (text := getattr(rule, name)))


def reason_for(leave_out: str) -> str | Notice:
    """Spells out why a purchase is left out."""
    if leave_out in BY_QUANTITY:
        return notice("cite-by-quantity", kind=leave_out)
    return notice(REASONS[leave_out]) if leave_out in REASONS else leave_out


class Ruling(NamedTuple):
    rule: PurchaseRuleSet | None = None
    """The first fitting rule that gives a sector, or leaves the line out."""
    scope: str = ""
    """The category of the first fitting rule that gives one."""
    label: str = ""
    """What a starting rule calls the line's account."""


@dataclass(frozen=True)
class PurchaseRules:
    by_key: Mapping[RuleKey, PurchaseRuleSet] = field(default_factory=dict)

    @cached_property
    def charts(self) -> set[str]:
        """The charts of accounts whose starting rules are adopted. An empty name stands for lines that name none."""
        return {key.chart for key in self.by_key if key.is_starting}

    def with_charts_of(self, later: "PurchaseRules") -> "PurchaseRules":
        """Adds the starting rules that later records brought with them."""
        new = later.charts - self.charts - {""}
        return PurchaseRules(
            {key: rule for key, rule in later.by_key.items() if key.is_starting and key.chart in new}
            | dict(self.by_key)
        )

    def fitting(self, details: Mapping[str, str]) -> list[PurchaseRuleSet]:
        """It takes a few look-ups for each digit of the account, however many rules there are."""
        return [rule for key in self._keys(details) if (rule := self.by_key.get(key))] if self.by_key else []

    def ruling(self, details: Mapping[str, str]) -> Ruling:
        fitting = self.fitting(details)
        return Ruling(
            next((rule for rule in fitting if rule.sector or rule.leave_out), None),
            next((rule.scope for rule in fitting if rule.scope), ""),
            next((rule.label for rule in fitting if rule.label), ""),
        )

    def _keys(self, details: Mapping[str, str]) -> Iterator[RuleKey]:
        """Yields the keys of the rules that could fit, in the order in which they are tried."""
        supplier, account = party_key(details.get("supplier", "")), details.get("account", "").removesuffix(".0")
        chart = details.get("chart", "")
        # A spreadsheet has made 210 of 0210, which is no account of class 2.
        has_lost_zeros = account.isdecimal() and chart in self._with_zeros
        number = word_key(account.zfill(_DIGITS_WITH_ZEROS) if has_lost_zeros else account)
        names = [account_key(text) for text in (account, details.get("account_name", "")) if text]
        starts = [number[:length] + ANY_ENDING for length in range(len(number), 0, -1) if length in self._lengths]
        own = [(supplier, each) for each in (*names, *starts, "") if supplier] + [("", each) for each in names + starts]
        yield from (RuleKey(*each, its_chart, False) for each in own for its_chart in dict.fromkeys((chart, "")))
        # Of the starting rules only the closest counts, even if it gives no sector.
        yield from islice(filter(self.by_key.__contains__, (RuleKey("", each, chart, True) for each in starts)), 1)

    @cached_property
    def _lengths(self) -> set[int]:
        return {len(key.account) - 1 for key in self.by_key if key.account.endswith(ANY_ENDING)}

    @cached_property
    def _with_zeros(self) -> set[str]:
        return {key.chart for key in self.by_key if key.is_starting and key.account.startswith("0")}
