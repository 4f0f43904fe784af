"""Estimates the CO2 of one flight leg as ICAO does, sharing its fuel between freight and occupied seats."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from factors.rates.model import Citation, Item, NoRate, Plan, PlanPart, Step, Walk, cited, multiplied, walk_of
from factors.reference.airports import Airport, Leg
from factors.sets.library import Library
from factors.sets.model import FactorSet
from ghgledger.common.exact import plain, rounded
from ghgledger.common.messages import Notice, notice

_PUBLICATION = "An ICAO-style estimate, which is not the result of ICAO's own calculator"
_SEATS, _FLIGHTS = "economy seats", "flights"


def icao_style(item: Item, factors: FactorSet, library: Library) -> Plan | None:
    if item.detail("kg_per_passenger"):
        return None
    if not library.units.is_like(item.unit, "passenger"):
        raise NoRate("flight-unit-unsupported", set=factors.name, unit=item.unit)
    if not item.leg:
        raise NoRate("flight-route-needed")
    km = item.leg.km + _detour_km(item.leg, factors)
    miles = km * library.units.ratio("km", "nmi")
    aircraft = next(row for row in factors.tables["aircraft"] if not row["up_to_nmi"] or miles <= int(row["up_to_nmi"]))
    group, cabin = _route_group(item.leg, factors), item.detail("cabin") or "economy"

    def cite(name: str, label: str | Notice, caveat: str | Notice = "") -> Citation:
        named = f"{factors.name}:flight-{name}"
        return cited(_PUBLICATION, id=named, edition=factors.edition, label=label, caveat=caveat)

    name = aircraft["name"]
    weight = cite("cabin", notice("cite-flight-cabin", cabin=cabin, aircraft=name, source=aircraft["cabin_source"]))
    load = cite("route-group", notice("cite-flight-load", group=group["group"], source=group["source"]))
    seats = cite("seats", f"{name}; {aircraft['seats_source']}")
    fuel_kg, between, is_outside = _fuel_kg(miles, name, factors)
    distance = {"km": item.leg.km, "detour": km - item.leg.km, "nmi": plain(round(rounded(miles), 1))}
    source = notice("cite-flight-fuel", aircraft=name, between=between, source=aircraft["fuel_source"], **distance)
    fuel = cite("fuel", source, notice("cite-flight-extrapolated", route=item.leg.route) if is_outside else "")
    co2 = factors.parameter("flight-co2")
    estimate = cite("co2", co2["source"], notice("cite-flight-estimate"))
    steps = (
        _step("*", aircraft[cabin], item.unit, _SEATS, weight),
        _step("/", group["load_factor"], _SEATS, _SEATS, load),
        _step("/", aircraft["seats"], _SEATS, _FLIGHTS, seats),
        _step("*", group["passenger_share"], _FLIGHTS, _FLIGHTS, load),
        multiplied("uses", fuel_kg, _FLIGHTS, "kg", "jet-fuel", fuel),
        multiplied("emits", Fraction(co2["value"]), "kg", "kg", "CO2", estimate),
    )
    return Plan([PlanPart(Walk().then(*steps))], heeded=("cabin",))


def _step(operator: str, value: str, from_unit: str, to_unit: str, factor: Citation) -> Walk:
    return walk_of(Step("scales", operator, Decimal(value), from_unit, to_unit, "", factor))


def _detour_km(leg: Leg, factors: FactorSet) -> int:
    rows = factors.tables["detours"]
    return int(next(row["added_km"] for row in reversed(rows) if leg.km >= int(row["from_km"])))


def _fuel_kg(miles: Fraction, aircraft: str, factors: FactorSet) -> tuple[Fraction, Notice, bool]:
    """Interpolates between the two nearest rows. Also gives their description, and whether it extrapolated."""
    points = [(int(row["nmi"]), int(row[aircraft])) for row in factors.tables["flight-fuel"] if row[aircraft]]
    segments = list(pairwise(points))
    (near, less), (far, more) = next((pair for pair in segments if miles <= pair[1][0]), segments[-1])
    between = notice("cite-flight-fuel-between", less=less, near=near, more=more, far=far)
    return less + (miles - near) * (more - less) / (far - near), between, not near <= miles <= far


def _route_group(leg: Leg, factors: FactorSet) -> dict[str, str]:
    ends = [_area(airport, factors) for airport in (leg.origin, leg.destination)]
    for row in factors.tables["route-groups"]:
        one, other = row["between"].split(), row["and"].split()
        if any(start in one and end in other for start, end in (ends, ends[::-1])):
            return row
    raise NoRate("no-route-group", route=leg.route)


def _area(airport: Airport, factors: FactorSet) -> str:
    return next((row["area"] for row in factors.tables["areas"] if airport.country in row["countries"].split()), "")
