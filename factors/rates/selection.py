"""Which of one set's rows apply to a quantity, when several could."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from factors.gases import IN_SCOPES, UNSPLIT
from factors.library import Entry, Library
from factors.rates.conversions import Route, convert, unit_in
from factors.rates.model import NoRate, Walk


class Choice(NamedTuple):
    entry: Entry
    unit: str
    to_unit: Walk
    """From the record's unit to the row's."""
    fit: tuple[int, ...]
    """Less is better: fewer equals steps, then more specific."""
    converted: bool


def choose(library: Library, entries: Sequence[Entry], routes: Mapping[str, Route]) -> tuple[list[Choice], list[str]]:
    """The best row for each gas or used activity, and a warning for each that no conversion reaches."""
    rivals: dict[str, list[Choice]] = defaultdict(list)
    out_of_reach: dict[str, Entry] = {}
    for entry in entries:
        row = entry.row
        unit = unit_in(library, entry, row.unit, row.activity)
        if route := routes.get(library.units.dimension(unit)):
            walk = route.walk.then(convert(library.units, route.unit, unit, row.activity))
            fit = (route.equals_steps, *(-rank for rank in row.specificity))
            rivals[row.gas or row.uses].append(Choice(entry, unit, walk, fit, route.unit != unit))
        elif row.gas not in ("", UNSPLIT):
            out_of_reach[row.gas] = entry
    chosen = _one_way_of_counting(library, [_best(choices) for choices in rivals.values()])
    counted_as_a_whole = any(choice.entry.row.gas in ("", UNSPLIT) for choice in chosen)
    warnings = [
        f"{gas} from {entry.row.activity} is left out: its factor is per {entry.row.unit}, and no row converts to that"
        for gas, entry in out_of_reach.items()
        if gas not in rivals and not counted_as_a_whole
    ]
    return chosen, warnings


def _best(choices: list[Choice]) -> Choice:
    best = min(choices, key=lambda choice: (choice.fit, choice.converted))
    for other in choices:
        tied = other.fit == best.fit and other.entry.row.conditions != best.entry.row.conditions
        if tied and other.converted == best.converted:
            name = best.entry.adoption.factors.name
            raise NoRate(
                f"the factors {name}:{best.entry.row.id} and {name}:{other.entry.row.id} fit equally well; "
                "pin one in the record's factor field"
            )
    return best


def _one_way_of_counting(library: Library, choices: list[Choice]) -> list[Choice]:
    """A CO2e total, single gases and used activities are three ways to count the same emissions.

    Those that fit equally well were written as parts of one factor, and add. One that fits worse would count twice.
    """

    def way(choice: Choice) -> str | None:
        gas = choice.entry.row.gas
        if gas in ("", UNSPLIT):
            return gas
        return "gases" if library.reference.gases[gas].group == IN_SCOPES else None

    fits = [(choice.fit, choice.converted) for choice in choices if way(choice) is not None]
    kept = {way(choice) for choice in choices if fits and (choice.fit, choice.converted) == min(fits)} | {None}
    return [choice for choice in choices if way(choice) in kept]
