"""The weighed rates of the streams that a question covers."""

from collections.abc import Collection

from sqlalchemy import select

from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.weights import Weighed, weigh
from ledger.periods import Span, whole_years, year_of
from ledger.postings.pricing import decode_pricing, load_rates
from ledger.postings.streams import load_streams
from ledger.store.statements import among, holding_at
from ledger.store.tables import PRICING


class Prices:
    def __init__(self, snapshot: Snapshot, period: Span, filters: Filters, only: Collection[int] | None = None) -> None:
        connection, org, c = snapshot.connection, snapshot.org, PRICING.c
        years = c.year.between(period.first_day.year, period.last_day.year)
        query = select(c.stream, c.year, c.rates).where(c.org == org, years, holding_at(PRICING, snapshot.position))
        rows = connection.execute(query if only is None else query.where(among(connection, c.stream, only))).all()
        streams = load_streams(connection, org, {row.stream for row in rows})
        self.streams = {stream_id: stream for stream_id, stream in streams.items() if filters.admits(stream)}
        self.is_narrowed = len(self.streams) < len(streams)

        schedules = {text: decode_pricing(text) for text in {row.rates for row in rows if row.stream in self.streams}}
        rates = load_rates(connection, org, {digest for schedule in schedules.values() for _, digest in schedule})
        weighed: dict[tuple[str, str], list[Weighed]] = {}
        self._by_year: dict[tuple[int, int], list[tuple[Span, Weighed]]] = {}
        for stream_id, year, text in rows:
            if (stream := self.streams.get(stream_id)) is None:
                continue
            ends = [start for start, _ in schedules[text][1:]] + [whole_years(year, year).end]
            self._by_year[stream_id, year] = timeline = []
            for (start, digest), end in zip(schedules[text], ends, strict=True):
                if (key := (digest, stream.notation)) not in weighed:
                    weighed[key] = weigh(rates[digest], stream.notation, snapshot, filters.gas)
                if span := Span(start, end).shared_with(period):
                    timeline += [(span, each) for each in weighed[key] if filters.admits_scope(each.scope)]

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
