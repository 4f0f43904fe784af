"""Recognises purchased energy that guarantees of origin back, and gives its rate by market."""

from factors.rates.model import RECORDS_OWN, Citation, Item, Rate, Step, walk_of
from factors.reference.versions import RuleChange
from factors.sets.model import SUPPLIER
from ghgledger.common.exact import ZERO
from ghgledger.common.messages import notice
from ghgledger.common.text import party_key

RENEWABLE_TARIFF = "renewable_tariff"
_RENEWABLE_IN_MITECO = party_key("GdO renovable")


def is_declared(item: Item) -> bool:
    return item.detail(RENEWABLE_TARIFF) == "yes"


def declared_rate(item: Item) -> Rate:
    declared = Citation(RECORDS_OWN, source_notice=notice("cite-renewable-tariff"), basis=SUPPLIER)
    return Rate("2", (walk_of(Step("emits", "*", ZERO, item.unit, "kg", "CO2", declared)).emission(),))


def is_renewable(market: Rate, rules: int) -> bool:
    """A rate of zero is not enough, because nuclear power has one too."""
    knows_miteco = RuleChange.RENEWABLE_SUPPLIER.is_in(rules)
    return any(
        (each.publication, each.basis) == (RECORDS_OWN, SUPPLIER)
        or (knows_miteco and party_key(each.supplier) == _RENEWABLE_IN_MITECO)
        for each in market.citations()
    )
