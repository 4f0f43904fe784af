"""The energy in one unit of a record in scope 1 or 2."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import msgspec

from factors.details import as_fraction
from factors.exact import ONE, ZERO, rounded
from factors.library import Library
from factors.rates.model import Item, NoRate, Walk
from factors.rates.outcomes import Outcome, sources_of
from factors.rates.walker import Walker

FUEL, ELECTRICITY, HEAT, SELF_GENERATED = "fuel", "electricity", "heat", "self-generated"
_CARRIERS = {ELECTRICITY: ELECTRICITY, HEAT: HEAT, "renewables-self-consumed": SELF_GENERATED}


class Energy(msgspec.Struct, frozen=True, omit_defaults=True):
    """In kWh. Null where no row converts the record's unit to energy."""

    carrier: str
    net: Decimal | None = None
    gross: Decimal | None = None
    renewable: Decimal = ZERO
    """The share that is so by its nature. Purchased energy is renewable only by a certificate."""


def energy_in(library: Library, walker: Walker, lead: Walk, item: Item, direct: Outcome | None) -> Iterator[Energy]:
    """`direct` is what the item emits, if it has a factor."""
    sources = [(reach, source) for reach, source, _ in sources_of(item, direct)] if direct else []
    if item.activity in _CARRIERS or not sources:
        sources = [(Walk(), item)]
    for reach, source in sources:
        quantity = lead.product * reach.product
        if carrier := _CARRIERS.get(source.activity):
            kwh = _measured(walker, source, "kWh", quantity)
            yield Energy(carrier, kwh, kwh, ONE if carrier == SELF_GENERATED else ZERO)
        elif library.is_fuel(source.activity) or "fuel" in library.details_of(source.activity):
            fuel = source.activity if library.is_fuel(source.activity) else item.detail("fuel")
            burned = source._replace(activity=fuel, unit=_as_read(source, direct))
            net, gross = (_measured(walker, burned, f"kWh {basis}", quantity) for basis in ("net", "gross"))
            share = rounded(as_fraction(item.detail("bio_share") or "0%"))
            yield Energy(FUEL, net, gross, ONE if library.is_biomass(fuel) else share)


def _as_read(source: Item, direct: Outcome | None) -> str:
    """Plain energy is gross or net as the factor's set took it."""
    steps = (step for walk in (direct.walks if direct else ()) for step in walk.steps)
    return next((step.to_unit for step in steps if step.kind == "reads" and step.from_unit == source.unit), source.unit)


def _measured(walker: Walker, item: Item, unit: str, times: Fraction) -> Decimal | None:
    try:
        ratio = walker.measure(item, unit)
    except NoRate:
        return None
    return None if ratio is None else rounded(ratio * times)
