"""Splits a record into parts that are calculated one by one, allowing for legs, returns and shared loads."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle

from factors.rates.conversions import convert
from factors.rates.model import RECORDS_OWN, Citation, Item, Walk, multiplied, reading
from factors.rates.shares import scaled
from factors.reference.airports import Leg
from factors.reference.details import as_fraction
from factors.sets.conditions import holds
from factors.sets.library import Library
from ghgledger.common.messages import Notice, notice

APPLIED = frozenset({"load_share", "return"})
FREIGHT, HOTEL = "freight", "hotel"
_CARRIERS = {"road": "truck", "rail": "rail", "sea": "ship", "air": "flight"}
_BUYER_PAYS = ("exw", "fca", "fas", "fob")
"""The Incoterms under which the buyer contracts and pays for the main carriage."""
_MUCH_SEA_PERCENT = 25


def parts_of(library: Library, item: Item, legs: Sequence[Leg]) -> list[tuple[Walk, Item]]:
    lead = Walk()
    if share := item.detail("load_share"):
        lead = scaled(item, as_fraction(share), notice("cite-load-share", share=share))
    if item.detail("return") == "yes":
        lead = lead.then(scaled(item, Fraction(2), notice("cite-return-journey")))
    ends = dict.fromkeys(end for leg in legs for end in (leg.origin, leg.destination) if end.assumed_for)
    lead = lead.then(*(reading(end.assumed_for, end.code, item.activity) for end in ends))
    if carrier_of(item):
        return [(lead.then(walk), part) for walk, part in _carriages(library, item, legs)]
    # A distance covers all the legs at once.
    if not any(library.units.is_like(item.unit, unit) for unit in ("passenger", "t")):
        return [(lead, item)]
    masses = item.detail("kg_per_passenger").split("+")
    if not legs:
        return [(lead, item.with_details(kg_per_passenger=mass)) for mass in masses]
    return [
        (
            lead.then(reading(f"leg {number} of {len(legs)}", f"{leg.route}, {leg.km:,} km", item.activity)),
            item.with_details(route=leg.route, kg_per_passenger=mass)._replace(leg=leg),
        )
        for number, (leg, mass) in enumerate(zip(legs, cycle(masses)), start=1)
    ]


def details_heeded(item: Item, legs: Sequence[Leg]) -> frozenset[str]:
    by_place = {"origin"} if item.detail("mode") or any(leg.source for leg in legs) else set()
    return APPLIED | by_place


def carrier_of(item: Item) -> str:
    """Gives the activity of the vehicle that carries a shipment, or an empty string for any other record."""
    return _CARRIERS.get(item.detail("mode"), "") if item.activity == FREIGHT else ""


def category_of(item: Item) -> str:
    """Gives freight its category. Only outbound freight that another pays for is downstream (Scope 3 Standard, 5.4)."""
    if item.activity != FREIGHT:
        return ""
    payer = item.detail("paid_by") or ("other" if item.detail("incoterm") in _BUYER_PAYS else "us")
    return "3.9" if item.detail("direction") == "outbound" and payer == "other" else "3.4"


def about_journey(item: Item, legs: Sequence[Leg]) -> Iterator[Notice]:
    if item.detail("direction") == "outbound" and not (item.scope or item.detail("paid_by") or item.detail("incoterm")):
        yield notice("freight-payer-unknown")
    for leg in legs:
        if leg.percent_over_sea >= _MUCH_SEA_PERCENT:
            ends = {"origin": leg.origin.code, "destination": leg.destination.code}
            yield notice("journey-crosses-sea", percent=leg.percent_over_sea, km=leg.km, **ends)


def _carriages(library: Library, item: Item, legs: Sequence[Leg]) -> Iterator[tuple[Walk, Item]]:
    """Turns a shipment into tonne-km of its mode's vehicle, unless a factor for freight itself fits it."""
    mode = item.detail("mode")
    own = [entry.row for entry in library.entries(item.activity) if holds(entry.row.when, dict(item.details))]
    carried, to_vehicle = item, Walk()
    if not own:
        carried, because = item._replace(activity=carrier_of(item)), f"freight by {mode}"
        to_vehicle = reading(because, carried.activity, carried.activity)
    distances: list[tuple[Fraction, str, Leg | None]] = [(Fraction(leg.km), leg.source, leg) for leg in legs]
    if given := item.detail("shipment_km"):
        distances = [(Fraction(given), "shipment_km", None)]
    is_by_mass = any(library.units.is_like(row.unit, "t") for row in own)
    if is_by_mass or not distances or not library.units.is_like(item.unit, "t"):
        yield to_vehicle, carried
        return
    in_tonnes = to_vehicle.then(convert(library.units, item.unit, "t", carried.activity))
    for km, source, leg in distances:
        walk = multiplied("equals", km, "t", "tkm", carried.activity, Citation(RECORDS_OWN, source=source))
        yield in_tonnes.then(walk), carried._replace(unit="tkm", leg=leg).with_details(route=leg.route if leg else "")
