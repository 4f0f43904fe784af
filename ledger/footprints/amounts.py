"""The quantity of each stream at each rate in a period. Monthly totals answer, unless a month is cut."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import func, select

from ledger.footprints.postings import find_postings, touching
from ledger.footprints.question import Snapshot
from ledger.footprints.timelines import Timelines
from ledger.footprints.weights import Weighed
from ledger.log.reader import versions_at
from ledger.periods import Span, month_of
from ledger.postings.slices import quantity_in
from ledger.store.statements import among, holding_at
from ledger.store.tables import POSTING, TOTAL

_RECORDS_PER_READ = 5000


class Amount(NamedTuple):
    month: Span
    stream: int
    weighed: Weighed
    quantity: Decimal
    start: int
    """Its first second."""


def amounts(snapshot: Snapshot, period: Span, prices: Timelines) -> Iterator[Amount]:
    c = TOTAL.c
    months = c.month.between(month_of(period.start).start, period.end - 1)
    query = select(c.month, c.stream, c.quantity).where(c.org == snapshot.org, months, c.postings > 0)
    cut: dict[Span, list[int]] = defaultdict(list)
    for start, stream, quantity in snapshot.connection.execute(query.where(holding_at(TOTAL, snapshot.position))).all():
        month = month_of(start)
        stretches = prices.within(stream, month)
        if all(span == month for span, _ in stretches):
            yield from (Amount(month, stream, weighed, Decimal(quantity), start) for _, weighed in stretches)
        else:
            cut[month].append(stream)
    for month, streams in cut.items():
        yield from _of_cut_month(snapshot, month.shared_with(period) or month, streams, prices)


def _of_cut_month(snapshot: Snapshot, wanted: Span, streams: list[int], prices: Timelines) -> Iterator[Amount]:
    postings = find_postings(snapshot, touching(wanted), among(snapshot.connection, POSTING.c.stream, streams))
    for offset in range(0, len(postings), _RECORDS_PER_READ):
        some = postings[offset : offset + _RECORDS_PER_READ]
        versions = versions_at(snapshot.connection, snapshot.org, [posted.position for posted in some])
        for position, stream, span in some:
            if record := versions[position].record:
                for stretch, weighed in prices.within(stream, span):
                    yield Amount(month_of(span.start), stream, weighed, quantity_in(record, stretch), stretch.start)


def recorded_span(snapshot: Snapshot) -> Span | None:
    """From the first month that has a record to the last."""
    c = TOTAL.c
    query = select(func.min(c.month), func.max(c.month)).where(c.org == snapshot.org, c.postings > 0)
    first, last = snapshot.connection.execute(query.where(holding_at(TOTAL, snapshot.position))).one()
    return None if first is None else Span(first, month_of(last).end)
