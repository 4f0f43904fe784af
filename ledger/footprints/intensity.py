"""Emissions for each unit of one recorded activity: a kilometre of track, an attendee."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

import msgspec

from factors.errors import Refused
from factors.exact import rounded
from ledger.footprints.amounts import amounts
from ledger.footprints.grouping import Reader
from ledger.footprints.prices import Prices
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.tally import Scopes
from ledger.periods import Span

_WHERE_AND_WHEN = ("site", "region", "month", "year")


class Intensity(msgspec.Struct, frozen=True):
    per: str
    quantity: Decimal
    unit: str
    co2e_kg: Decimal
    """By location, for each unit."""


class Divisor:
    """The recorded quantity of `activity`, for the places, times and tags of a question and of each of its groups."""

    def __init__(
        self, snapshot: Snapshot, period: Span, filters: Filters, activity: str, by: Mapping[str, Reader]
    ) -> None:
        self._activity, self._units = activity, snapshot.setup.resolver.library.units
        # Emissions of one scope or activity are still divided by the whole of the divisor.
        self._readers = {name: read for name, read in by.items() if name in _WHERE_AND_WHEN or name.startswith("tag")}
        prices = Prices(snapshot, period, Filters(site=filters.site, activity=activity, tags=filters.tags))
        self._unit = min((stream.unit for stream in prices.streams.values()), default="")
        self._quantities: dict[tuple[str, ...], Fraction] = defaultdict(Fraction)
        for amount in (each for each in amounts(snapshot, period, prices) if not each.weighed.is_upstream):
            stream = prices.streams[amount.stream]
            key = tuple(read(stream, amount) for read in self._readers.values())
            self._quantities[key] += Fraction(amount.quantity) * self._ratio(stream.unit, self._unit)
        self._total = sum(self._quantities.values(), Fraction())

    def intensity(self, kg: Scopes, group: Mapping[str, str] | None = None) -> Intensity | None:
        """Of one group, or of the whole. None where nothing of the activity is recorded."""
        total = self._total if group is None else self._quantities.get(tuple(group[name] for name in self._readers))
        if not total:
            return None
        return Intensity(self._activity, rounded(total), self._unit, rounded(Fraction(kg.total_location) / total))

    def warnings(self) -> list[str]:
        return [] if self._total else [f"there is no intensity, because this period and place have no {self._activity}"]

    def _ratio(self, unit: str, target: str) -> Fraction:
        if unit == target:
            return Fraction(1)
        if not (self._units.knows(unit) and self._units.knows(target) and self._units.is_like(unit, target)):
            raise Refused(f"{self._activity} is recorded in both {target} and {unit}, which cannot be added")
        return self._units.ratio(unit, target)
