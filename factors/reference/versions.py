"""Numbers the versions of the calculation's rules. A log says which one it follows, so an upgrade moves no figure."""

from enum import Enum

from ghgledger.common.messages import Notice, notice


class RuleChange(Enum):
    """A change to a figure or a stored rate: the code of the message that describes it, and its first version.

    The old behaviour stays beside the new one. A version that has been released gets no further change.
    """

    CERTIFICATE_MARKETS = "rule-certificate-markets", 2
    SHARED_SURPLUS = "rule-shared-surplus", 2
    RENEWABLE_SUPPLIER = "rule-renewable-supplier", 2
    OWN_FACTORS = "rule-own-factors", 2
    PASSED_OVER = "rule-passed-over", 2
    ELECTRIC_VEHICLES = "rule-electric-vehicles", 2
    NET_BIOENERGY = "rule-net-bioenergy", 2

    def __init__(self, code: str, since: int) -> None:
        self.code, self.since = code, since

    def is_in(self, rules: int) -> bool:
        return rules >= self.since


FIRST_RULES, LATEST_RULES = 1, max(change.since for change in RuleChange)


def changes_between(old: int, new: int) -> list[Notice]:
    """Describes the changes that version `new` has and version `old` lacks."""
    return [notice(change.code) for change in RuleChange if change.is_in(new) and not change.is_in(old)]
