"""Calculates a vehicle that is recorded by its fuel or the cost of that, rather than by distance."""

from fractions import Fraction

from factors.rates.model import RECORDS_OWN, Citation, Item, NoRate, Plan, PlanPart, multiplied
from factors.sets.library import Library
from factors.sets.model import FactorSet
from ghgledger.common.messages import notice

_BURNED_BY = {"hybrid": "petrol"}


def by_fuel(item: Item, _: FactorSet, library: Library) -> Plan | None:
    if any(library.units.is_like(item.unit, distance) for distance in ("km", "pkm", "tkm")):
        return None
    if not (named := item.detail("fuel")):
        raise NoRate("vehicle-fuel-needed", activity=item.activity, unit=item.unit)
    fuel = _BURNED_BY.get(named, named)
    if not library.is_fuel(fuel):
        raise NoRate("unknown-vehicle-fuel", fuel=named)
    if not library.can_measure(fuel, item.unit):
        usual = library.units_of(fuel)[0]
        raise NoRate("fuel-unit-unsupported", fuel=fuel, unit=item.unit, activity=item.activity, usual_unit=usual)
    citation = Citation(RECORDS_OWN, source_notice=notice("cite-vehicle-fuel", fuel=named))
    uses = multiplied("uses", Fraction(1), item.unit, item.unit, fuel, citation)
    return Plan([PlanPart(uses, item._replace(activity=fuel))])
