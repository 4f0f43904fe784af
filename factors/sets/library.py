"""An organisation's adopted sets, in the order in which they are tried."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cache, cached_property

from factors.reference.catalogue import FUEL_DETAILS, OWN_ACTIVITY_SCOPE, SPEND
from factors.reference.details import known_details
from factors.reference.document import Reference
from factors.reference.units import Units, split_basis, split_price_year
from factors.reference.versions import FIRST_RULES
from factors.sets.conditions import names_in
from factors.sets.layers import AdoptedRow, Layer, Setting, end_of_carrying, in_layers, standing
from factors.sets.model import Adoption, FactorSet


class Library:
    def __init__(self, reference: Reference, adoptions: Sequence[Adoption], rules: int = FIRST_RULES) -> None:
        self.reference, self.rules = reference, rules
        self.units = Units(reference.units)
        self.layers = [
            Layer([adoptions[index] for index in layer], reference, self.units) for layer in in_layers(adoptions)
        ]
        self._newest_first = adoptions[::-1]
        self._days_reached = cache(self._days_reached_from)
        self.units_of, self.details_of = cache(self._units_of), cache(self._details_of)

    def activities(self) -> set[str]:
        return set(self.reference.activities).union(*(layer.entries for layer in self.layers))

    @cached_property
    def sectors(self) -> set[str]:
        return {row.sector.casefold() for adoption in self._newest_first for row in adoption.factors.rows} - {""}

    def entries(self, activity: str) -> Iterator[AdoptedRow]:
        for layer in self.layers:
            yield from layer.entries.get(activity, ())

    def sets_for(self, setting: Setting, day: date) -> dict[Layer, FactorSet]:
        """Gives the layers in force, in the order in which they are tried, each with its newest edition."""
        holding = {layer: editions for layer in self.layers if (editions := layer.editions(setting, day))}
        in_order = sorted(holding, key=lambda layer: standing(holding[layer], setting.region, day))
        return {layer: holding[layer][0].factors for layer in in_order}

    def named(self, factor_id: str) -> list[AdoptedRow]:
        """The rows of the factor `SET:ID`, in every edition."""
        name, _, row_id = factor_id.partition(":")
        return next((found for layer in self.layers if layer.name == name and (found := layer.named(row_id))), [])

    def pinned(self, factor_id: str, day: date) -> list[AdoptedRow]:
        name, _, row_id = factor_id.partition(":")
        layers = (layer for layer in self.layers if layer.name == name)
        return next((found for layer in layers if (found := layer.pinned(row_id, day))), [])

    def factor_ids(self, activity: str) -> list[str]:
        return [entry.factor_id for entry in self.entries(activity) if not entry.row.is_equals]

    def _units_of(self, activity: str) -> list[str]:
        """Gives the units that the catalogue or any adopted row measures `activity` in."""
        known = self.reference.activities.get(activity)
        units = list(known.units if known else ())
        for row, *_ in self.entries(activity):
            units += (row.unit, row.value_unit) if row.is_equals else (row.unit,)
        return list(dict.fromkeys(units))

    def _details_of(self, activity: str) -> frozenset[str]:
        """Gives the details that the catalogue declares for `activity`, and those that any adopted row depends on."""
        known = self.reference.activities.get(activity)
        names = {name for name, detail in known_details().items() if detail.is_common}
        names.update(known.details if known else (), FUEL_DETAILS if self.is_fuel(activity) else ())
        return frozenset(names.union(*(names_in(entry.row.when) for entry in self.entries(activity))))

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
        """Gives the scope of a record whose factor names none, or that has no factor."""
        if known := self.reference.activities.get(activity):
            return known.scope
        return next((entry.row.scope for entry in self.entries(activity) if entry.row.scope), OWN_ACTIVITY_SCOPE)

    def turning_days(self, activity: str, factor_id: str = "", read_as: str = "") -> list[date]:
        """Every day on which the rate of `activity`, or of a record that pins a factor, could change."""
        pinned = self.named(factor_id)
        activities = {activity, read_as, *(name for e in pinned for name in (e.row.activity, e.row.uses))} - {""}
        return sorted(self._days_of(pinned) | self._days_reached(frozenset(activities)))

    def _days_of(self, entries: Iterable[AdoptedRow]) -> set[date]:
        days = {adoption.since for adoption in self._newest_first if adoption.since}
        days |= {end + timedelta(days=1) for each in self._newest_first if (end := each.factors.current_until)}
        # Thousands of rows share a few units and periods.
        for unit, first, last in {(row.unit, row.valid_from, row.valid_to) for row, *_ in entries}:
            if year := split_price_year(unit)[1]:
                days |= {date(year, 1, 1), date(year + 1, 1, 1)}
            if first:
                days.add(first)
            if last:
                ends = (last, end_of_carrying(last))
                days.update(end + timedelta(days=1) for end in ends if end < date.max)
        return days

    def _days_reached_from(self, activities: frozenset[str]) -> set[date]:
        return self._days_of(entry for each in self._reached_from(activities) | {SPEND} for entry in self.entries(each))

    def _reached_from(self, activities: frozenset[str]) -> set[str]:
        reached, waiting = set(activities), list(activities)
        while waiting:
            current = waiting.pop()
            # A method does not declare which activities it uses, so any could matter.
            if any(current in adoption.factors.methods for adoption in self._newest_first):
                return self.activities()
            used = {entry.row.uses for entry in self.entries(current)} - reached - {""}
            reached |= used
            waiting += used
        return reached
