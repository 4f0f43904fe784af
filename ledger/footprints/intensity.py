"""Emissions for each unit of one recorded activity: a kilometre of track, an attendee."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

import msgspec

from factors.errors import Refused
from factors.exact import rounded
from factors.units import Units
from ledger.footprints.tally import Scopes
from ledger.postings.streams import Stream


class Intensity(msgspec.Struct, frozen=True):
    per: str
    quantity: Decimal
    unit: str
    co2e_kg: Decimal
    """By location, for each unit."""


class Divisor:
    """Adds up the recorded quantity of `activity`, in each group. With no activity, there are no intensities."""

    def __init__(self, activity: str, units: Units) -> None:
        self._activity, self._units = activity, units
        self._quantities: dict[tuple[tuple[str, ...], str], Fraction] = defaultdict(Fraction)

    def note(self, group: tuple[str, ...], stream: Stream, quantity: Decimal) -> None:
        if stream.activity == self._activity:
            self._quantities[group, stream.unit] += Fraction(quantity)

    def intensity(self, kg: Scopes, group: tuple[str, ...] | None = None) -> Intensity | None:
        """Of one group, or of the whole. None where nothing of the activity is recorded."""
        unit = min((unit for _, unit in self._quantities), default="")
        wanted = ((each, quantity) for (key, each), quantity in self._quantities.items() if group in (None, key))
        if not (total := sum((quantity * self._ratio(each, unit) for each, quantity in wanted), Fraction())):
            return None
        return Intensity(self._activity, rounded(total), unit, rounded(Fraction(kg.total_location) / total))

    def warnings(self) -> list[str]:
        if self._activity and not any(self._quantities.values()):
            return [f"there is no intensity, because this period and these filters have no {self._activity}"]
        return []

    def _ratio(self, unit: str, target: str) -> Fraction:
        if unit == target:
            return Fraction(1)
        if not (self._units.knows(unit) and self._units.knows(target) and self._units.is_like(unit, target)):
            raise Refused(f"{self._activity} is recorded in both {target} and {unit}, which cannot be added")
        return self._units.ratio(unit, target)
