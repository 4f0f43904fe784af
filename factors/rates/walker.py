"""Walks factor rows from an activity down to gases, for one setting and one day."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from factors.library import Entry, Layer, Library, Setting
from factors.rates.conversions import convert, routes_from, unit_in
from factors.rates.model import Conflicting, NoRate, Step, Walk, cite, walk_of
from factors.rates.selection import Choice, choose

MAX_DEPTH = 10
MAX_PATHS = 1000


class Outcome(NamedTuple):
    walks: list[Walk]
    scope: str
    warnings: list[str]


class Walker:
    """`bases` are the kinds of row to try, in order: location alone, or the market order."""

    def __init__(self, library: Library, setting: Setting, day: date, bases: Sequence[str]) -> None:
        self._library, self._setting, self._day, self._bases = library, setting, day, bases
        self._outcomes: dict[tuple[str, str], Outcome | NoRate] = {}
        self._ancestors: list[str] = []

    def outcome(self, activity: str, unit: str) -> Outcome:
        """The first set that can calculate `activity` supplies all its gases."""
        if activity in self._ancestors:
            raise Conflicting(f"the factors go round in a circle: {' uses '.join([*self._ancestors, activity])}")
        if len(self._ancestors) >= MAX_DEPTH:
            raise NoRate(f"the factors of {self._ancestors[0]} nest more than {MAX_DEPTH} deep")
        if (activity, unit) not in self._outcomes:
            self._ancestors.append(activity)
            try:
                self._outcomes[activity, unit] = self._search(activity, unit)
            except NoRate as failure:
                self._outcomes[activity, unit] = failure
            self._ancestors.pop()
        if isinstance(outcome := self._outcomes[activity, unit], NoRate):
            raise outcome
        return outcome

    def outcome_with(self, entries: Sequence[Entry], unit: str) -> Outcome:
        """From these rows, whatever their dates and place: a pinned factor."""
        choices, warnings = self._choose(entries, unit, None)
        if not choices:
            raise _no_conversion(entries, unit)
        return self._follow(choices, warnings)

    def _search(self, activity: str, unit: str) -> Outcome:
        failures = []
        for basis in self._bases:
            for layer in self._library.layers:
                in_force = layer.in_force(activity, self._setting, self._day)
                if not (entries := [e for e in in_force if e.row.basis == basis and not e.row.is_equals]):
                    continue
                choices, warnings = self._choose(entries, unit, layer)
                try:
                    if not choices:
                        raise _no_conversion(entries, unit)
                    return self._follow(choices, warnings)
                except Conflicting:
                    raise
                except NoRate as failure:
                    failures.append(failure)
        raise failures[0] if failures else self._no_factor(activity)

    def _choose(self, entries: Sequence[Entry], unit: str, in_use: Layer | None) -> tuple[list[Choice], list[str]]:
        activity = entries[0].row.activity
        bridges = []
        for layer in sorted(self._library.layers, key=lambda layer: (not layer.own, layer is not in_use)):
            equals = [entry for entry in layer.in_force(activity, self._setting, self._day) if entry.row.is_equals]
            bridges += sorted(equals, key=lambda entry: entry.row.specificity, reverse=True)
        return choose(self._library, entries, routes_from(self._library, unit, entries[0], bridges))

    def _follow(self, choices: list[Choice], warnings: list[str]) -> Outcome:
        walks: list[Walk] = []
        for entry, unit, to_unit, _, _ in choices:
            row = entry.row
            if row.gas:
                emits = Step("emits", "*", row.value, unit, row.value_unit, row.gas, cite(entry))
                to_kg = convert(self._library.units, row.value_unit, "kg", row.gas)
                walks.append(to_unit.then(walk_of(emits)).then(to_kg))
                continue
            used_unit = unit_in(self._library, entry, row.value_unit, row.uses)
            uses = to_unit.then(walk_of(Step("uses", "*", row.value, unit, used_unit, row.uses, cite(entry))))
            used = self.outcome(row.uses, used_unit)
            walks += [uses.then(walk) for walk in used.walks]
            warnings = warnings + used.warnings
            if len(walks) > MAX_PATHS:
                raise NoRate(f"the factors of {row.activity} branch into more than {MAX_PATHS:,} paths")
        scopes = sorted({choice.entry.row.scope for choice in choices} - {""})
        if len(scopes) > 1:
            activity = choices[0].entry.row.activity
            raise Conflicting(f"the factors for {activity} are in the scopes {' and '.join(scopes)}; give them one")
        return Outcome(walks, "".join(scopes), list(dict.fromkeys(warnings)))

    def _no_factor(self, activity: str) -> NoRate:
        entries = [entry for entry in self._library.entries(activity) if not entry.row.is_equals]
        advice = "add one with `factors add`"
        if not entries:
            return NoRate(f"no adopted set has a factor for {activity}; {advice}")
        if not (here := [e.row for e in entries if e.applies_to(self._setting) and e.row.basis in self._bases]):
            return NoRate(
                f"no factor for {activity} applies in {self._setting.region} to this site or supplier; {advice}"
            )
        first = min(row.valid_from or date.min for row in here)
        last = max(row.valid_to or date.max for row in here)
        if self._day < first:
            return NoRate(f"the factors for {activity} start on {first}; {advice}")
        if self._day > last:
            return NoRate(f"the factors for {activity} end on {last}; {advice}")
        return NoRate(f"no factor for {activity} is in force on these dates; {advice}")


def _no_conversion(entries: Sequence[Entry], unit: str) -> NoRate:
    activity = entries[0].row.activity
    factor_units = " or ".join(dict.fromkeys(entry.row.unit for entry in entries))
    return NoRate(
        f"the factor for {activity} is per {factor_units}, and nothing converts {unit} to that; "
        "add a row that does, such as a calorific value, a density or a price"
    )
