"""Splits a blend of any share of biofuel into its two pure fuels."""

from factors.rates.model import Item, Plan, PlanPart, cite_set, multiplied
from factors.rates.shares import BIO_SHARE
from factors.reference.details import as_fraction
from factors.sets.library import Library
from factors.sets.model import FactorSet
from ghgledger.common.messages import notice

_FOSSIL_FUEL = {"biodiesel": "diesel", "bioethanol": "petrol"}


def by_volume(item: Item, factors: FactorSet, library: Library) -> Plan | None:
    """A blend's share is one of volume, so a quantity in another unit is left to the rows."""
    given = item.detail(BIO_SHARE)
    if not given or (share := as_fraction(given)) == 1 or not library.units.is_like(item.unit, "L"):
        return None
    citation = cite_set(factors, "blend", notice("cite-blend", share=given), notice("cite-blend-derived"))
    fuels = ((_FOSSIL_FUEL[item.activity], 1 - share, "0%"), (item.activity, share, "100%"))
    parts = [
        PlanPart(
            multiplied("uses", part, item.unit, item.unit, fuel, citation), Item(fuel, item.unit, ((BIO_SHARE, pure),))
        )
        for fuel, part, pure in fuels
        if part
    ]
    return Plan(parts, heeded=(BIO_SHARE,))
