"""Loads the rates of some streams over time, weighed with the question's GWP set."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from itertools import islice, pairwise, product, starmap
from typing import Any

from factors.rates.resolver import Rates
from ledger.footprints.own_factors import OwnFactors
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.weights import IN_FULL, Treatment, WeighedRate, weigh
from ledger.periods import Span, midnight, whole_years, year_of
from ledger.postings.stored_rates import RateSchedule, load_schedules, with_codes
from ledger.postings.streams import Stream, load_streams
from ledger.store.sql import Lookup, Sql

_HOLDING = "org = :org AND since <= :position AND until > :position"
_OF_YEARS = Sql(f"SELECT stream, year, rates FROM pricing WHERE {_HOLDING} AND year IN :years")
_OF_STREAMS = Lookup(
    "stream, year, rates", "pricing", f"{_HOLDING} AND year = k.of_year AND stream = k.id", of_year=int, id=int
)
_SCHEDULES_PER_READ = 1000

Treatments = Callable[[Stream], Sequence[tuple[Span, Treatment]]]
"""For a stream, in order: the stretches of the period in which it counts, and how."""


class Timelines:
    def __init__(
        self,
        snapshot: Snapshot,
        period: Span,
        filters: Filters,
        treatments: Treatments,
        only: Collection[int] | None = None,
        own_factors: OwnFactors | None = None,
    ) -> None:
        connection, org, at = snapshot.connection, snapshot.org, snapshot.position
        years = range(period.first_day.year, period.last_day.year + 1)
        if only is None:
            rows = _OF_YEARS.rows(connection, org=org, position=at, years=years)
        else:
            rows = _OF_STREAMS.rows(connection, list(product(years, set(only))), org=org, position=at)
        streams = load_streams(connection, org, {stream for stream, _, _ in rows})
        admitted = streams if filters == Filters() else {k: each for k, each in streams.items() if filters.admits(each)}
        treated = {key: tuple(treatments(stream)) for key, stream in admitted.items()}
        # Every figure is read through a timeline, so this is where other sites' figures stop.
        if limit := snapshot.setup.limit:
            parts = cache(limit.parts)
            treated = {
                key: tuple((part, how) for span, how in stretches for part in parts(streams[key].site, span))
                for key, stretches in treated.items()
            }
        self.streams = {key: stream for key, stream in admitted.items() if treated[key]}
        self.is_narrowed = len(self.streams) < len(streams)

        @cache
        def weighed(rates: Rates, notation: str, treatment: Treatment) -> list[WeighedRate]:
            if treatment != IN_FULL:
                plainer = Treatment(treatment.share) if treatment.certified or treatment.spent else IN_FULL
                return [each.treated(treatment) for each in weighed(rates, notation, plainer)]
            return [each for each in weigh(rates, notation, snapshot, filters.gas) if filters.admits_scope(each.scope)]

        # Many streams have the same rates and count in the same way, and so share one timeline.
        @cache
        def timeline(
            schedule: RateSchedule, year: int, notation: str, stretches: tuple[tuple[Span, Treatment], ...]
        ) -> list[tuple[Span, WeighedRate]]:
            return [
                (shared, each)
                for holds, rates in _spans(schedule, year)
                for span, treatment in stretches
                if (shared := holds.shared_with(span))
                for each in weighed(rates, notation, treatment)
            ]

        self._by_year: dict[tuple[int, int], list[tuple[Span, WeighedRate]]] = {}
        for key, year, stored in _schedules(snapshot, self.streams, [row for row in rows if row[0] in self.streams]):
            stream = streams[key]
            schedule = own_factors.pattern_of(key, stored) if own_factors and stream.factor else stored
            self._by_year[key, year] = timeline(schedule, year, stream.notation, treated[key])

    def steady(self, stream: int, year: int, span: Span) -> list[WeighedRate] | None:
        """Gives the rates that hold all through `span`, in that year. None if one holds for only a part of it."""
        steady, (start, end) = [], span
        for (since, until), weighed in self._by_year.get((stream, year), ()):
            if since <= start and end <= until:
                steady.append(weighed)
            elif since < end and start < until:
                return None
        return steady

    def within(self, stream: int, span: Span) -> list[tuple[Span, WeighedRate]]:
        """`span`, which lies in one year, cut where its rate changes. What the question leaves out is absent.

        A stretch that has an upstream rate comes twice.
        """
        timeline, (start, end) = self._by_year.get((stream, year_of(span.start)), ()), span
        return [
            (Span(max(since, start), min(until, end)), weighed)
            for (since, until), weighed in timeline
            if since < end and start < until
        ]

    def missing(self) -> list[tuple[int, Span]]:
        """Gives each stream with each time in which its records lack a figure."""
        return [
            (stream, span)
            for (stream, _), timeline in self._by_year.items()
            for span, weighed in timeline
            if weighed.missing
        ]


def _schedules(at: Snapshot, streams: dict[int, Stream], rows: list[Any]) -> Iterator[tuple[int, int, RateSchedule]]:
    """Gives the stream, the year and the schedule of each row of the pricing table."""
    if at.rates_from:
        yield from ((key, year, at.rates_from(key, streams[key], year)) for key, year, _ in rows)
        return
    by_text = defaultdict(list)
    for row in rows:
        by_text[row[2]].append(row)
    # Each stream may have rates of its own, which its caller need not keep.
    texts = iter(by_text)
    while some := list(islice(texts, _SCHEDULES_PER_READ)):
        for text, stored in load_schedules(at.connection, at.org, some).items():
            coded: dict[int, RateSchedule] = {}
            for key, year, _ in by_text[text]:
                if year not in coded:
                    coded[year] = with_codes(stored, at.setup, streams[key], year)
                yield key, year, coded[year]


def _spans(schedule: RateSchedule, year: int) -> Iterator[tuple[Span, Rates]]:
    edges = [*(midnight(day) for day, _ in schedule), whole_years(year, year).end]
    return zip(starmap(Span, pairwise(edges)), (rates for _, rates in schedule), strict=True)
