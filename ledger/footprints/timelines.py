"""The weighed rates of some streams over time."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache

from sqlalchemy import select

from factors.rates.resolver import Rates
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.weights import IN_FULL, Treatment, Weighed, weigh
from ledger.periods import Span, midnight, whole_years, year_of
from ledger.postings.pricing import decode_pricing, load_rates
from ledger.postings.streams import Stream, load_streams
from ledger.store.statements import among, holding_at
from ledger.store.tables import PRICING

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
    ) -> None:
        connection, org, c = snapshot.connection, snapshot.org, PRICING.c
        years = c.year.between(period.first_day.year, period.last_day.year)
        query = select(c.stream, c.year, c.rates).where(c.org == org, years, holding_at(PRICING, snapshot.position))
        rows = connection.execute(query if only is None else query.where(among(connection, c.stream, only))).all()
        streams = load_streams(connection, org, {row.stream for row in rows})
        self.streams = {key: stream for key, stream in streams.items() if filters.admits(stream) and treatments(stream)}
        self.is_narrowed = len(self.streams) < len(streams)

        schedules, rates = _schedules(snapshot, self.streams, {(row.stream, row.year): row.rates for row in rows})

        @cache
        def weighed(digest: str, notation: str, treatment: Treatment) -> list[Weighed]:
            if treatment != IN_FULL:
                return [each.treated(treatment) for each in weighed(digest, notation, IN_FULL)]
            return [
                each
                for each in weigh(rates[digest], notation, snapshot, filters.gas)
                if filters.admits_scope(each.scope)
            ]

        self._by_year: dict[tuple[int, int], list[tuple[Span, Weighed]]] = {
            (key, year): [
                (shared, each)
                for holds, digest in _spans(schedule, year)
                for span, treatment in treatments(stream)
                if (shared := holds.shared_with(span))
                for each in weighed(digest, stream.notation, treatment)
            ]
            for (key, year), schedule in schedules.items()
            if (stream := self.streams.get(key))
        }

    def within(self, stream: int, span: Span) -> list[tuple[Span, Weighed]]:
        """`span`, which lies in one year, cut where its rate changes. What the question leaves out is absent.

        A stretch that has an upstream rate comes twice.
        """
        timeline = self._by_year.get((stream, year_of(span.start)), ())
        return [(shared, weighed) for holds, weighed in timeline if (shared := holds.shared_with(span))]

    def missing(self) -> list[tuple[int, Span]]:
        """Each a stream, and a time in which its records lack a figure."""
        return [
            (stream, span)
            for (stream, _), timeline in self._by_year.items()
            for span, weighed in timeline
            if weighed.missing
        ]


def _schedules(
    snapshot: Snapshot, streams: dict[int, Stream], stored: dict[tuple[int, int], str]
) -> tuple[dict[tuple[int, int], list[tuple[int, str]]], dict[str, Rates]]:
    """By stream and year, the second from which each rate holds; and the rates by their names."""
    wanted = {(key, year): text for (key, year), text in stored.items() if key in streams}
    if not snapshot.priced_by:
        decoded = {text: decode_pricing(text) for text in set(wanted.values())}
        digests = {digest for schedule in decoded.values() for _, digest in schedule}
        return {at: decoded[text] for at, text in wanted.items()}, load_rates(
            snapshot.connection, snapshot.org, digests
        )
    names: dict[Rates, str] = {}
    schedules = {
        (key, year): [
            (midnight(day), names.setdefault(rates, str(len(names))))
            for day, rates in snapshot.priced_by(key, streams[key], year)
        ]
        for key, year in wanted
    }
    return schedules, {name: rates for rates, name in names.items()}


def _spans(schedule: list[tuple[int, str]], year: int) -> Iterator[tuple[Span, str]]:
    ends = [start for start, _ in schedule[1:]] + [whole_years(year, year).end]
    return ((Span(start, end), digest) for (start, digest), end in zip(schedule, ends, strict=True))
