"""Applies the rules for purchases to a stream's rates. The rule that decides becomes the first step of each walk."""

from datetime import date
from functools import lru_cache

from msgspec.structs import replace

from factors.rates.model import PURCHASE_RULES, Citation, Note, Rate, Step
from factors.rates.resolver import Rates, Subject
from factors.reference.catalogue import SPEND
from factors.reference.gases import UNSPLIT
from ghgledger.common.exact import ONE
from ghgledger.common.messages import Notice, notice
from ledger.events import PurchaseRuleSet
from ledger.organisation.purchase_rules import BY_QUANTITY, Ruling, reason_for, subject_of
from ledger.organisation.setup import Setup
from ledger.postings.streams import Stream

WITHOUT_RULE = "purchase-without-rule"
_FOR_WANT_OF_A_SECTOR = ("sector-needed", "no-factor", "no-factor-for-site-or-supplier")


def takes_rules(stream: Stream, setup: Setup) -> bool:
    """A purchase that gives its own sector or factor keeps it."""
    if stream.activity != SPEND or stream.factor or not setup.resolver.knows_accounts:
        return False
    names = {name for name, _ in stream.details}
    return "sector" not in names and not names.isdisjoint(("supplier", "account", "account_name"))


def ruling_on(stream: Stream, setup: Setup) -> Ruling:
    if not takes_rules(stream, setup):
        return Ruling()
    return setup.purchase_rules.ruling(dict(stream.details))


def ruled_subject(stream: Stream, setup: Setup) -> Subject:
    subject, ruling = stream.subject(setup), ruling_on(stream, setup)
    if ruling.rule:
        subject = subject._replace(setting=subject.setting._replace(sector=ruling.rule.sector))
    return subject._replace(scope=subject.scope or ruling.scope)


def with_rule(stream: Stream, setup: Setup, schedule: list[tuple[date, Rates]]) -> list[tuple[date, Rates]]:
    """Takes the rates of `ruled_subject`, and has them say which rule decided, or that none did."""
    if not takes_rules(stream, setup):
        return schedule
    rule = ruling_on(stream, setup).rule
    ruled = [(day, _ruled(rates, rule, stream.unit)) for day, rates in schedule]
    return ruled[:1] if rule and rule.leave_out else ruled


@lru_cache(maxsize=1 << 12)
def _ruled(rates: Rates, rule: PurchaseRuleSet | None, unit: str) -> Rates:
    location, market = (_ruled_rate(rate, rule, unit) for rate in (rates.location, rates.market))
    return Rates(location, market) if rule and rule.leave_out else replace(rates, location=location, market=market)


def _ruled_rate(rate: Rate, rule: PurchaseRuleSet | None, unit: str) -> Rate:
    if rule is None:
        is_open = rate.missing_notice and rate.missing_notice.code in _FOR_WANT_OF_A_SECTOR
        return Rate(rate.scope, missing_notice=notice(WITHOUT_RULE)) if is_open else rate
    if rule.leave_out:
        notation = "IE" if rule.leave_out in BY_QUANTITY else "NA"
        says = notice("cite-rule-leaves-out", subject=subject_of(rule), reason=reason_for(rule.leave_out))
        cited = _citation(rule, says)
        return Rate(rate.scope, notes=(Note((Step("notes", "*", ONE, unit, notation, UNSPLIT, cited),), SPEND, ONE),))
    # A supplier's own factor takes the place of its sector's average.
    if any(citation.supplier for citation in rate.citations()):
        return rate
    says = notice("cite-rule-sector", subject=subject_of(rule), sector=rule.sector)
    cited = _citation(rule, says, notice("cite-model-labelled") if rule.is_starting else None)
    step = Step("reads", "*", ONE, subject_of(rule), f"sector {rule.sector}", SPEND, cited)
    return replace(rate, emissions=tuple(replace(each, steps=(step, *each.steps)) for each in rate.emissions))


def _citation(rule: PurchaseRuleSet, says: Notice, caveat: Notice | None = None) -> Citation:
    source = notice("cite-starting-rule", label=rule.label) if rule.is_starting else None
    return Citation(PURCHASE_RULES, label_notice=says, source_notice=source, caveat_notice=caveat)
