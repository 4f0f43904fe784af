"""Lists the records that have emissions and no evidence."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import compress

import msgspec

from ghgledger.common.exact import DOWNWARDS, WIDE, ZERO, exact_sum, exactly, percent
from ledger.audit.origins import Origins
from ledger.footprints.lines import LineItem, by_rates, items_of
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.rate_timeline import RateTimeline
from ledger.footprints.weights import WeighedRate
from ledger.periods import Span
from ledger.postings.packs import Posting
from ledger.postings.streams import Stream
from ledger.store.spill import grouped_by_key


class Unsupported(msgspec.Struct, frozen=True):
    record: str
    site: str
    activity: str
    co2e_kg: Decimal


class Lacking(msgspec.Struct, frozen=True):
    position: int
    records: list[Unsupported]
    """The largest first."""
    count: int
    share_pct: Decimal | None
    """Their share of the CO2e of all records, each taken without its sign."""


class _Count:
    """Sums emissions without their signs, and keeps the largest records that have no evidence."""

    def __init__(self, origins: Origins, limit: int) -> None:
        self._origins, self._limit = origins, limit
        self.records, self.whole_kg, self.bare_kg = 0, ZERO, ZERO
        self.largest: list[Unsupported] = []
        self._bar = ZERO
        """A record that emits less than this is not among the largest."""

    def sieve(self, postings: Iterator[Posting], timelines: Callable[[], RateTimeline]) -> Iterator[Posting]:
        """Counts the whole records, many at a time, and passes on the others."""
        for rates, some in by_rates(postings, timelines()):
            if rates is None:
                yield from some
            else:
                for is_supported, alike in self._origins.by_evidence(some).items():
                    self._add_alike(alike, rates, is_supported, timelines().streams)

    def add_lines(self, items: Iterable[LineItem]) -> None:
        for record, lines in grouped_by_key(self._bare_lines(items), tuple[str, str, Decimal]):
            (site, activity, _), kg = lines[0], exact_sum(kg for _, _, kg in lines)
            self.records, self.bare_kg = self.records + 1, WIDE.add(self.bare_kg, kg.copy_abs())
            self._keep(Unsupported(record, site, activity, kg))

    def trim(self) -> None:
        self.largest = sorted(self.largest, key=lambda each: (each.co2e_kg.copy_abs().copy_negate(), each.record))[
            : self._limit
        ]

    def _bare_lines(self, items: Iterable[LineItem]) -> Iterator[tuple[str, tuple[str, str, Decimal]]]:
        for item in items:
            self.whole_kg = WIDE.add(self.whole_kg, (kg := item.co2e_kg).copy_abs())
            if kg and not self._origins.evidence(item):
                yield item.event.id, (item.stream.site, item.stream.activity, kg)

    def _add_alike(
        self, some: list[Posting], rates: Sequence[WeighedRate], is_supported: bool, streams: Mapping[int, Stream]
    ) -> None:
        sizes = list(map(WIDE.create_decimal, [each.quantity.removeprefix("-") for each in some]))
        per_unit = [each.kg_co2e_per_unit[0] for each in rates]
        with exactly():
            size, rate = sum(sizes, ZERO), sum(per_unit, ZERO)
            self.whole_kg += size * sum(map(abs, per_unit))
            if is_supported or not any(per_unit):
                return
            self.records += sum(map(bool, sizes))
            self.bare_kg += size * abs(rate)
        least = DOWNWARDS.divide(self._bar, rate.copy_abs()) if rate else ZERO
        for each in compress(some, map(least.__le__, sizes)):
            if quantity := Decimal(each.quantity):
                site, activity = streams[each.stream].site, streams[each.stream].activity
                self._keep(Unsupported(each.whole_of, site, activity, WIDE.multiply(quantity, rate)))

    def _keep(self, record: Unsupported) -> None:
        self.largest.append(record)
        if len(self.largest) >= 2 * self._limit:
            self.trim()
            self._bar = self.largest[-1].co2e_kg.copy_abs()


def lacking_evidence(snapshot: Snapshot, period: Span, filters: Filters, limit: int) -> Lacking:
    # A sheet that someone typed shows where a record came from, but does not support it.
    count = _Count(Origins(snapshot, snapshot.position, with_sources=False), limit)
    count.add_lines(items_of(snapshot, period, filters, sieve=count.sieve))
    count.trim()
    return Lacking(snapshot.position, count.largest, count.records, percent(count.bare_kg, count.whole_kg))
