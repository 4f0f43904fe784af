"""Finds the postings of a snapshot."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain, islice
from operator import attrgetter, itemgetter
from typing import NamedTuple

import msgspec

from ledger.events import RecordEvent
from ledger.footprints.question import Snapshot
from ledger.footprints.timelines import Timelines
from ledger.footprints.weights import WeighedRate
from ledger.log.reader import versions_at
from ledger.periods import Span, month_of
from ledger.postings.packs import Posting, members_of, packs_holding
from ledger.postings.slices import quantity_in
from ledger.records import Record
from ledger.store.sql import Lookup, Sql
from ledger.store.statements import ROWS_PER_READ

_HOLDING = "org = :org AND since <= :position AND until > :position"
_AT = Lookup('position, stream, start, "end"', "posting", f"{_HOLDING} AND position = k.at AND packed IS NULL", at=int)
_COLUMNS = 'start, position, "end", stream, quantity, packed'
_FROM = (
    f"SELECT {_COLUMNS} FROM posting WHERE {_HOLDING} "
    "AND (start, position) >= (:start, :first) AND start < :end {} ORDER BY start, position LIMIT :limit"
)
_OF_ALL = Sql(_FROM.format(""))
_MAY_HOLD = "AND (stream IN :streams OR (stream <= :highest AND last_stream >= :lowest))"
_OF_SOME = Sql(_FROM.format(_MAY_HOLD))
_WITHIN = Lookup(
    _COLUMNS,
    "posting",
    f"{_HOLDING} AND start >= k.earliest AND start < k.beyond {_MAY_HOLD}",
    index="posting_by_start",
    earliest=int,
    beyond=int,
)
_PACK_BEFORE = Sql(
    "SELECT position FROM posting WHERE org = :org AND start = :start AND position <= :first AND packed IS NOT NULL "
    "ORDER BY start DESC, position DESC LIMIT 1"
)
_MOST_ROWS, _MOST_STREAMS_SENT = 250, 1000
_order = attrgetter("start", "position")


class Posted(NamedTuple):
    position: int
    stream: int
    span: Span


class Piece(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A posting as the checks read it, for which a float will do. Its fields are the first ones of `Posting`."""

    start: int
    position: int
    end: int
    stream: int
    quantity: float


_pieces_of = msgspec.msgpack.Decoder(list[Piece], strict=False).decode


class RecordPart(NamedTuple):
    """An unbroken stretch of one record at one rate."""

    span: Span
    quantity: Decimal
    weighed: WeighedRate


def postings_starting(
    snapshot: Snapshot, starts: Span, streams: Collection[int] | None = None, first: int = 0, rows: int = _MOST_ROWS
) -> Iterator[Posting]:
    """Gives the postings that start within `starts`, in order of start and position.

    Those of the very first second begin at the position `first`. A caller that wants only a few gives a small `rows`.
    """
    wanted = None if streams is None else set(streams)
    return iter(()) if wanted == set() else chain.from_iterable(_pages(snapshot, starts, wanted, first, rows))


def postings_touching(snapshot: Snapshot, span: Span, streams: Collection[int] | None = None) -> Iterator[Posting]:
    # A posting never crosses a month, so none that starts in an earlier one can reach the span.
    starts = Span(month_of(span.start).start, span.end)
    return (each for each in postings_starting(snapshot, starts, streams) if each.end > span.start)


def pieces_within(snapshot: Snapshot, starts: Collection[Span], streams: Collection[int]) -> dict[int, list[Piece]]:
    """Gives the postings of each of these streams that start within any of `starts`, with one query and in no order."""
    last, by_stream = snapshot.position, {stream: list[Piece]() for stream in streams}
    given = {"streams": streams, "lowest": min(streams, default=0), "highest": max(streams, default=0)}
    rows = _WITHIN.rows(snapshot.connection, starts if streams else (), org=snapshot.org, position=last, **given)
    for start, position, end, stream, quantity, packed in rows:
        for each in _pieces_of(packed) if packed else (Piece(start, position, end, stream, float(quantity)),):
            if each.stream in by_stream and each.position <= last:
                by_stream[each.stream].append(each)
    return by_stream


def _pages(
    snapshot: Snapshot, starts: Span, streams: set[int] | None, first: int, limit: int
) -> Iterator[list[Posting]]:
    connection, last, carried = snapshot.connection, snapshot.position, list[Posting]()
    query, given = _OF_ALL, dict[str, object](org=snapshot.org, position=last, end=starts.end)
    if streams and len(streams) <= _MOST_STREAMS_SENT:
        query, given = _OF_SOME, given | {"streams": streams, "lowest": min(streams), "highest": max(streams)}
    begin = place = (starts.start, first)
    if first and (pack := _PACK_BEFORE.row(connection, org=snapshot.org, start=starts.start, first=first)):
        place = (starts.start, pack[0])
    while True:
        rows = query.rows(connection, start=place[0], first=place[1], limit=min(limit, _MOST_ROWS), **given)
        page = carried.copy()
        for row in rows:
            members = members_of(row[5]) if row[5] else [Posting(*row[:5])]
            # A pack may go on past the snapshot.
            page += members if members[-1].position <= last else (each for each in members if each.position <= last)
        if streams:
            page = [each for each in page if each.stream in streams]
        # Packs are in order among themselves, and so are ordinary rows.
        if len({row[5] is None for row in rows}) > 1 or (carried and rows and rows[0][5] is None):
            page.sort(key=_order)
        if first:
            del page[: bisect_left(page, begin, key=_order)]
        if len(rows) < min(limit, _MOST_ROWS):
            yield page
            return
        # A row of the next page may fall among the members of this one's last pack.
        place, limit = (rows[-1][0], rows[-1][1] + 1), min(4 * limit, _MOST_ROWS)
        carried = page[(cut := bisect_left(page, place, key=_order)) :]
        yield page[:cut]


def posted_records(snapshot: Snapshot, span: Span, streams: Collection[int]) -> dict[int, RecordEvent]:
    """By position: the versions of these streams that count at some time in `span`."""
    return dict(sorted(each_posted_record(snapshot, span, streams), key=itemgetter(0)))


def each_posted_record(snapshot: Snapshot, span: Span, streams: Collection[int]) -> Iterator[tuple[int, RecordEvent]]:
    """Like `posted_records`, but streamed. A version that counts in several months may come more than once."""
    return versions_behind(snapshot, postings_touching(snapshot, span, streams))


def versions_behind(snapshot: Snapshot, postings: Iterable[Posting]) -> Iterator[tuple[int, RecordEvent]]:
    positions = (each.position for each in postings)
    while some := set(islice(positions, ROWS_PER_READ)):
        yield from versions_at(snapshot.connection, snapshot.org, some).items()


def postings_of(snapshot: Snapshot, records: Mapping[int, Record | None]) -> dict[int, list[Posted]]:
    """Gives the postings of some record versions, each by its position."""
    rows = _AT.rows(snapshot.connection, records.keys(), org=snapshot.org, position=snapshot.position)
    found = {position for position, _, _, _ in rows}
    starts = {
        at: each.span.start for at, each in records.items() if each and at not in found and at <= snapshot.position
    }
    packed = chain.from_iterable(packs_holding(snapshot.connection, snapshot.org, starts))
    rows += [(each.position, each.stream, each.start, each.end) for each in packed if each.position in starts]
    by_position = defaultdict(list)
    for position, stream, start, end in sorted(rows):
        by_position[position].append(Posted(position, stream, Span(start, end)))
    return by_position


def parts_of(record: Record, postings: list[Posted], timelines: Timelines) -> list[RecordPart]:
    """Splits a record where its rate changes: in order of time, each upstream part after its direct one."""
    cut = (stretch for posted in postings for stretch in timelines.within(posted.stream, posted.span))
    stretches: list[tuple[Span, WeighedRate]] = []
    for span, weighed in sorted(cut, key=lambda stretch: stretch[1].is_upstream):
        if stretches and stretches[-1][1] is weighed and stretches[-1][0].end == span.start:
            span = Span(stretches.pop()[0].start, span.end)
        stretches.append((span, weighed))
    stretches.sort(key=lambda stretch: stretch[0].start)
    return [RecordPart(span, quantity_in(record, span), weighed) for span, weighed in stretches]
