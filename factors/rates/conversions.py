"""Converts a quantity from the unit it was recorded in to the unit that a factor is given in."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from factors.rates.model import Step, Walk, cite, reading, walk_of
from factors.reference.units import Units
from factors.reference.versions import RuleChange
from factors.sets.layers import AdoptedRow
from factors.sets.library import Library
from ghgledger.common.exact import ONE, rounded

_NET_TABLES = ("bioenergy/", "wtt-bioenergy/")
"""DESNZ's tables that print a plain kWh, and say only in their guidance that it is net."""


def convert(units: Units, source: str, target: str, of: str) -> Walk:
    """Converts within one kind of unit. The step shows the ratio or its inverse, whichever is a finite decimal."""
    if source == target:
        return Walk()
    ratio = units.ratio(source, target)
    inverse = 1 / ratio
    is_whole_divisor = inverse > 1 and inverse.denominator == 1
    if Fraction(rounded(inverse)) == inverse and (Fraction(rounded(ratio)) != ratio or is_whole_divisor):
        step = Step("converts", "/", rounded(inverse), source, target, of)
    else:
        step = Step("converts", "*", rounded(ratio), source, target, of)
    return Walk((step,), ratio)


def unit_in(library: Library, entry: AdoptedRow, unit: str, activity: str) -> str:
    """Gives `unit` as the row's set means it: a plain kWh of fuel is either gross or net."""
    if not library.is_fuel(activity):
        return unit
    factors = entry.adoption.factors
    is_net = entry.row.id.startswith(_NET_TABLES) and not factors.own and RuleChange.NET_BIOENERGY.is_in(library.rules)
    return library.units.as_fuel_energy(unit, "net" if is_net else factors.plain_energy)


class Route(NamedTuple):
    unit: str
    walk: Walk
    bridges: tuple[AdoptedRow, ...]


def routes_from(library: Library, unit: str, in_use: AdoptedRow, bridges: Sequence[AdoptedRow]) -> dict[str, Route]:
    """The shortest way from `unit` to each kind of unit that `bridges`, equals rows in order of preference, reach.

    A way takes as few rows as it can from sets that give way, so an organisation's own rates win over a shorter one.
    """
    units, activity = library.units, in_use.row.activity
    meant = unit_in(library, in_use, unit, activity)
    routes = {units.dimension(meant): Route(meant, reading(unit, meant, activity) if meant != unit else Walk(), ())}

    def step_from(starts: dict[str, Route], rows: Sequence[AdoptedRow]) -> dict[str, Route]:
        reached: dict[str, Route] = {}
        for bridge in rows:
            row = bridge.row
            left, right = (unit_in(library, bridge, side, activity) for side in (row.unit, row.value_unit))
            for operator, source, target in (("*", left, right), ("/", right, left)):
                start, kind = starts.get(units.dimension(source)), units.dimension(target)
                if start and kind not in routes and kind not in reached:
                    borrowed = not in_use.is_stated and bridge.adoption.factors.name != in_use.adoption.factors.name
                    step = Step("equals", operator, row.value or ONE, source, target, activity, cite(bridge, borrowed))
                    walk = start.walk.then(convert(units, start.unit, source, activity), walk_of(step))
                    reached[kind] = Route(target, walk, (*start.bridges, bridge))
        return reached

    preferred = [bridge for bridge in bridges if not bridge.adoption.factors.gives_way]
    others = [bridge for bridge in bridges if bridge.adoption.factors.gives_way]
    frontier = dict(routes)
    while frontier:
        frontier = step_from(frontier, preferred) or step_from(routes, others)
        routes |= frontier
    return routes
