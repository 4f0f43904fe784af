"""Groups the editions of a set into a layer, finds its rows in force, and orders the layers."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

from factors.reference.document import Reference
from factors.reference.regions import contains
from factors.reference.units import Units
from factors.sets.model import Adoption, FactorRow
from ghgledger.common.messages import Notice
from ghgledger.common.text import party_key

CARRY_FORWARD_YEARS = 3


class Setting(NamedTuple):
    """Where and for whom an activity took place."""

    region: str
    site: str = ""
    supplier: str = ""
    sector: str = ""


class AdoptedRow(NamedTuple):
    """A factor row, with the adoption that brought it into the ledger."""

    row: FactorRow
    adoption: Adoption
    carried_forward: bool = False
    working: str | Notice = ""
    """How a value that the record states gives the row."""

    @property
    def factor_id(self) -> str:
        """`SET:ID`, as a record pins it."""
        return f"{self.adoption.factors.name}:{self.row.id}"

    @property
    def is_stated(self) -> bool:
        """Whether the record itself gave the value, and no set did."""
        return not self.adoption.factors.name

    def applies_to(self, setting: Setting) -> bool:
        row = self.row
        return (
            contains(row.region, setting.region)
            and contains(self.adoption.region, setting.region)
            and row.site.casefold() in ("", setting.site.casefold())
            and (not row.supplier or party_key(row.supplier) == party_key(setting.supplier))
            and row.sector.casefold() in ("", setting.sector.casefold())
        )


class Layer:
    """One own set, or every adopted edition of one published set."""

    def __init__(self, newest_first: Sequence[Adoption], reference: Reference, units: Units) -> None:
        self._reference, self._units = reference, units
        self._age = {id(adoption): age for age, adoption in enumerate(newest_first)}
        self.name, self.own = newest_first[0].factors.name, newest_first[0].factors.own
        self.adoptions = newest_first
        self.in_force = lru_cache(maxsize=1 << 12)(self._in_force)
        self.entries: dict[str, list[AdoptedRow]] = defaultdict(list)
        for adoption in newest_first:
            for row in adoption.factors.rows:
                if not row.by_id:
                    self.entries[row.activity].append(AdoptedRow(row, adoption))

    def editions(self, setting: Setting, day: date) -> list[Adoption]:
        """Gives the editions in force, newest first. The first one supplies the rules and methods."""
        return [adoption for adoption in self.adoptions if adoption.holds(setting.region, day)]

    def named(self, row_id: str) -> list[AdoptedRow]:
        """The rows of a factor in every edition, by its id or its alias."""
        return self._by_id.get(row_id) or self._by_id.get(self._aliases.get(row_id, ""), [])

    def pinned(self, row_id: str, day: date) -> list[AdoptedRow]:
        """The rows of a factor that are in force on `day`, or else those nearest to it."""
        if not (entries := self.named(row_id)) or self.own:
            return entries
        if in_force := self._of_series(entries, day):
            return in_force
        nearest = min(entries, key=lambda entry: _days_from(day, entry.row))
        return self._of_series(entries, nearest.row.valid_from or date.min)

    @cached_property
    def _by_id(self) -> dict[str, list[AdoptedRow]]:
        by_id = defaultdict(list)
        for adoption in self.adoptions:
            for row in adoption.factors.rows:
                if not row.is_equals:
                    by_id[row.id].append(AdoptedRow(row, adoption))
        return by_id

    @cached_property
    def _aliases(self) -> dict[str, str]:
        return {row.alias: row.id for each in reversed(self.adoptions) for row in each.factors.rows if row.alias}

    def _in_force(self, activity: str, setting: Setting, day: date) -> list[AdoptedRow]:
        """The rows that hold on `day`, whatever their `when`, in the order listed."""
        series: dict[tuple[object, ...], list[AdoptedRow]] = defaultdict(list)
        for entry in self.entries.get(activity, ()):
            if entry.applies_to(setting) and entry.adoption.holds(setting.region, day):
                row = entry.row
                kinds = (self._units.dimension(row.unit), self._units.dimension(row.value_unit))
                series[row.gas, row.uses, kinds, row.conditions].append(entry)
        found = [entry for entries in series.values() for entry in self._of_series(entries, day)]
        if self.own:
            return found
        alike: dict[tuple[str, ...], list[AdoptedRow]] = defaultdict(list)
        for entry in found:
            alike[entry.row.conditions].append(entry)
        return [each for each in found if not any(self._replaces(other, each) for other in alike[each.row.conditions])]

    def _replaces(self, later: AdoptedRow, earlier: AdoptedRow) -> bool:
        """A publisher that moves from a total to single gases, or back, must not be counted both ways."""
        ways = {self._reference.way_of_counting(entry.row) for entry in (later, earlier)}
        if None in ways or len(ways) == 1:
            return False
        return self._recency(later) > self._recency(earlier)

    def _recency(self, entry: AdoptedRow) -> tuple[date, int]:
        """A row in force is more recent than any that is carried forward; then the later edition is."""
        until = entry.row.valid_to if entry.carried_forward else None
        return (until or date.max, -self._age[id(entry.adoption)])

    def _of_series(self, entries: list[AdoptedRow], day: date) -> list[AdoptedRow]:
        found = [entry for entry in entries if entry.row.covers(day)]
        if not found and not self.own:
            found = _carried_to(day, entries)
        return [entry for entry in found if entry.adoption is found[0].adoption]


def in_layers(adoptions: Sequence[Adoption]) -> list[list[int]]:
    """Groups the indexes by layer: own sets, newest first; then published sets as adopted, newest edition first."""
    own: list[list[int]] = []
    editions: dict[str, list[int]] = defaultdict(list)
    for index, adoption in enumerate(adoptions):
        if adoption.factors.own:
            own.insert(0, [index])
        else:
            editions[adoption.factors.name].insert(0, index)
    return [*own, *editions.values()]


def standing(editions: Sequence[Adoption], region: str, day: date) -> int:
    """Ranks a layer. Lower ranks are tried first, and equal ones keep their order.

    First comes a set in its own country, or one chosen for the world; then a chosen one that gives way; then a
    set chosen from abroad; then the fallbacks for the world and from abroad; and last the outdated ones.
    """
    country, is_fallback = editions[0].factors.country, all(adoption.fallback for adoption in editions)
    if is_fallback and day > (editions[0].factors.current_until or date.max):
        return 5
    if country and contains(country, region):
        return 0
    if is_fallback:
        return 4 if country else 3
    return 2 if country else int(editions[0].factors.gives_way)


def end_of_carrying(last: date) -> date:
    if last.year + CARRY_FORWARD_YEARS > date.max.year:
        return date.max
    return date(last.year + CARRY_FORWARD_YEARS, last.month, 28 if (last.month, last.day) == (2, 29) else last.day)


def _carried_to(day: date, entries: Sequence[AdoptedRow]) -> list[AdoptedRow]:
    last = max((end for entry in entries if (end := entry.row.valid_to) and end < day), default=None)
    if last is None or day > end_of_carrying(last):
        return []
    latest = [entry for entry in entries if entry.row.valid_to == last]
    return [] if latest[0].row.discontinued else [entry._replace(carried_forward=True) for entry in latest]


def _days_from(day: date, row: FactorRow) -> int:
    return max(((row.valid_from or date.min) - day).days, (day - (row.valid_to or date.max)).days)
