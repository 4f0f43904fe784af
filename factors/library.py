"""An organisation's adopted sets, in the order in which they are tried."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple

from factors.catalogue import FUEL_DETAILS, OWN_ACTIVITY_SCOPE
from factors.conditions import names_in
from factors.details import known_details
from factors.reference import Reference
from factors.regions import contains
from factors.sets import Adoption, FactorRow
from factors.units import Units, split_basis

CARRY_FORWARD_YEARS = 3


class Setting(NamedTuple):
    """Where and for whom an activity took place."""

    region: str
    site: str = ""
    supplier: str = ""
    sector: str = ""


class Entry(NamedTuple):
    """A row within the adoption that brought it in."""

    row: FactorRow
    adoption: Adoption
    carried_forward: bool = False

    @property
    def is_stated(self) -> bool:
        """Whether the record itself gave the value, and no set did."""
        return not self.adoption.factors.name

    def applies_to(self, setting: Setting) -> bool:
        row = self.row
        return (
            contains(self.adoption.region, setting.region)
            and contains(row.region, setting.region)
            and row.site.casefold() in ("", setting.site.casefold())
            and row.supplier.casefold() in ("", setting.supplier.casefold())
            and row.sector.casefold() in ("", setting.sector.casefold())
        )


class Layer:
    """One own set, or every adopted edition of one published set."""

    def __init__(self, newest_first: Sequence[Adoption], reference: Reference, units: Units) -> None:
        self._reference, self._units = reference, units
        self._age = {id(adoption): age for age, adoption in enumerate(newest_first)}
        self.own = newest_first[0].factors.own
        self.adoptions = newest_first
        self.in_force = lru_cache(maxsize=1 << 12)(self._in_force)
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        for adoption in newest_first:
            for row in adoption.factors.rows:
                self.entries[row.activity].append(Entry(row, adoption))

    def edition(self, setting: Setting, day: date) -> Adoption | None:
        """The one whose rules and methods hold."""
        return next((adoption for adoption in self.adoptions if adoption.holds(setting.region, day)), None)

    def _in_force(self, activity: str, setting: Setting, day: date) -> list[Entry]:
        """The rows that hold on `day`, whatever their `when`, in the order listed."""
        series: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
        for entry in self.entries.get(activity, ()):
            if entry.applies_to(setting) and entry.adoption.holds(setting.region, day):
                row = entry.row
                kinds = (self._units.dimension(row.unit), self._units.dimension(row.value_unit))
                series[row.gas, row.uses, kinds, row.conditions].append(entry)
        found = [entry for entries in series.values() for entry in self._of_series(entries, day)]
        if self.own:
            return found
        alike: dict[tuple[str, ...], list[Entry]] = defaultdict(list)
        for entry in found:
            alike[entry.row.conditions].append(entry)
        return [each for each in found if not any(self._replaces(other, each) for other in alike[each.row.conditions])]

    def _replaces(self, later: Entry, earlier: Entry) -> bool:
        """A publisher that moves from a total to single gases, or back, must not be counted both ways."""
        ways = {self._reference.way_of_counting(entry.row) for entry in (later, earlier)}
        if None in ways or len(ways) == 1:
            return False
        return self._recency(later) > self._recency(earlier)

    def _recency(self, entry: Entry) -> tuple[date, int]:
        """A row in force is more recent than any that is carried forward; then the later edition is."""
        until = entry.row.valid_to if entry.carried_forward else None
        return (until or date.max, -self._age[id(entry.adoption)])

    def _of_series(self, entries: list[Entry], day: date) -> list[Entry]:
        found = [entry for entry in entries if entry.row.covers(day)]
        if not found and not self.own:
            last = max(entry.row.valid_to or date.max for entry in entries)
            if last < day <= _end_of_carrying(last):
                found = [entry._replace(carried_forward=True) for entry in entries if entry.row.valid_to == last]
        return [entry for entry in found if entry.adoption is found[0].adoption]


def in_order_tried(adoptions: Sequence[Adoption]) -> list[list[int]]:
    """Indexes, layer by layer: own sets, newest first; then published sets as adopted, newest edition first."""
    own: list[list[int]] = []
    editions: dict[str, list[int]] = defaultdict(list)
    for index, adoption in enumerate(adoptions):
        if adoption.factors.own:
            own.insert(0, [index])
        else:
            editions[adoption.factors.name].insert(0, index)
    return [*own, *editions.values()]


class Library:
    def __init__(self, reference: Reference, adoptions: Sequence[Adoption]) -> None:
        self.reference = reference
        self.units = Units(reference.units)
        self.layers = [
            Layer([adoptions[index] for index in layer], reference, self.units) for layer in in_order_tried(adoptions)
        ]
        self._newest_first = adoptions[::-1]
        self.pinned = lru_cache(maxsize=1 << 12)(self._pinned)
        self._units_by_activity: dict[str, list[str]] = {}
        self._details_by_activity: dict[str, frozenset[str]] = {}

    def activities(self) -> set[str]:
        return set(self.reference.activities).union(*(layer.entries for layer in self.layers))

    @cached_property
    def sectors(self) -> set[str]:
        return {row.sector.casefold() for adoption in self._newest_first for row in adoption.factors.rows} - {""}

    def entries(self, activity: str) -> Iterator[Entry]:
        for layer in self.layers:
            yield from layer.entries.get(activity, ())

    def _pinned(self, factor_id: str) -> list[Entry]:
        """The rows of the factor `SET:ID`, from the latest adoption that has it."""
        name, _, row_id = factor_id.partition(":")
        for adoption in self._newest_first:
            if adoption.factors.name == name:
                rows = [row for row in adoption.factors.rows if row.id == row_id and not row.is_equals]
                if rows:
                    return [Entry(row, adoption) for row in rows]
        return []

    def factor_ids(self, activity: str) -> list[str]:
        return [f"{e.adoption.factors.name}:{e.row.id}" for e in self.entries(activity) if not e.row.is_equals]

    def units_of(self, activity: str) -> list[str]:
        """The units that the catalogue or any adopted row measures `activity` in."""
        if activity not in self._units_by_activity:
            known = self.reference.activities.get(activity)
            units = list(known.units if known else ())
            for entry in self.entries(activity):
                units += (entry.row.unit, entry.row.value_unit) if entry.row.is_equals else (entry.row.unit,)
            self._units_by_activity[activity] = list(dict.fromkeys(units))
        return self._units_by_activity[activity]

    def details_of(self, activity: str) -> frozenset[str]:
        """The details that the catalogue declares for `activity`, and those that any adopted row depends on."""
        if activity not in self._details_by_activity:
            known = self.reference.activities.get(activity)
            names = {name for name, detail in known_details().items() if detail.is_common}
            names.update(known.details if known else (), FUEL_DETAILS if self.is_fuel(activity) else ())
            names.update(*(names_in(entry.row.when) for entry in self.entries(activity)))
            self._details_by_activity[activity] = frozenset(names)
        return self._details_by_activity[activity]

    def is_fuel(self, activity: str) -> bool:
        known = self.reference.activities.get(activity)
        return bool(known and known.is_fuel) or any(split_basis(unit)[1] for unit in self.units_of(activity))

    def is_biomass(self, activity: str) -> bool:
        known = self.reference.activities.get(activity)
        return bool(known and known.is_biomass)

    def can_measure(self, activity: str, unit: str) -> bool:
        """Whether some factor, adopted now or later, could make sense of `activity` in `unit`."""
        plain, basis = split_basis(unit)
        if basis and not self.is_fuel(activity):
            return False
        return any(
            self.units.is_like(plain, split_basis(other)[0])
            or (self.units.is_money(plain) and self.units.is_money(other))
            for other in self.units_of(activity)
        )

    def default_scope(self, activity: str) -> str:
        """For a record whose factor names no scope, or that has no factor."""
        if known := self.reference.activities.get(activity):
            return known.scope
        return next((entry.row.scope for entry in self.entries(activity) if entry.row.scope), OWN_ACTIVITY_SCOPE)

    def turning_days(self, activity: str) -> list[date]:
        """Every day on which the rate of `activity` could differ from the day before."""
        days = {adoption.since for adoption in self._newest_first if adoption.since}
        for row in (entry.row for reached in self._reached_from(activity) for entry in self.entries(reached)):
            if row.valid_from:
                days.add(row.valid_from)
            if row.valid_to:
                ends = (row.valid_to, _end_of_carrying(row.valid_to))
                days.update(end + timedelta(days=1) for end in ends if end < date.max)
        return sorted(days)

    def _reached_from(self, activity: str) -> set[str]:
        reached, waiting = {activity}, [activity]
        while waiting:
            current = waiting.pop()
            # What a method uses is not written down anywhere.
            if any(current in adoption.factors.methods for adoption in self._newest_first):
                return self.activities()
            used = {entry.row.uses for entry in self.entries(current)} - reached - {""}
            reached |= used
            waiting += used
        return reached


def _end_of_carrying(last: date) -> date:
    if last.year + CARRY_FORWARD_YEARS > date.max.year:
        return date.max
    return date(last.year + CARRY_FORWARD_YEARS, last.month, 28 if (last.month, last.day) == (2, 29) else last.day)
