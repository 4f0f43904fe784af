"""Writes postings and their monthly totals. Nothing is deleted: a row that stops counting gets an `until`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

import msgspec
from sqlalchemy import Connection

from ghgledger.common.exact import WIDE, ZERO, exactly, plain
from ledger.periods import Span, month_of
from ledger.postings.packs import Posting, rows_of, unpack
from ledger.store.sql import Lookup
from ledger.store.statements import insert_rows, upsert_rows
from ledger.store.tables import OPEN, POSTING, TOTAL

_OPEN_POSTINGS = Lookup(
    'position, start, since, "end", stream, quantity',
    "posting",
    f"org = :org AND position = k.at AND until = {OPEN}",
    at=int,
)
_OPEN_TOTALS = Lookup(
    "org, month, stream, since, until, quantity, postings",
    "total",
    f"org = :org AND until = {OPEN} AND month = k.of_month AND stream = k.id",
    of_month=int,
    id=int,
)

_MOST_UNWRITTEN = 200_000
_TotalAt = tuple[int, int, int]
"""A month, a stream and a boundary."""


class _Change(msgspec.Struct, gc=False):
    """What a total gains, or loses."""

    quantity: Decimal = ZERO
    postings: int = 0


class PostingWriter:
    """Whole records and totals gather in memory, to be written together. Other postings are written as they come."""

    def __init__(self, connection: Connection, org: int, boundary_of: Callable[[int], int]) -> None:
        self._connection, self._org, self._boundary_of = connection, org, boundary_of
        self._whole: dict[int, list[Posting]] = defaultdict(list)
        """By start."""
        self._unwritten = 0
        self._open: dict[int, dict[Span, tuple[int, int, str]]] = defaultdict(dict)
        """By position: the `since`, the stream and the quantity of each posting that may yet change."""
        self._changed: dict[tuple[int, int, int], tuple[Any, ...]] = {}
        self._changes: dict[_TotalAt, _Change] = defaultdict(_Change)

    @property
    def changed_totals(self) -> int:
        return len(self._changes)

    def post_whole(self, postings: Sequence[Posting], months: Iterable[int], boundary: int) -> None:
        """Posts records that are one posting each, in order of position. `months` has the start of each one's month."""
        whole, changes = self._whole, self._changes
        with exactly():
            for posting, month in zip(postings, months, strict=True):
                whole[posting.start].append(posting)
                change = changes[month, posting.stream, boundary]
                change.quantity += Decimal(posting.quantity)
                change.postings += 1
        self._unwritten += len(postings)
        if self._unwritten >= _MOST_UNWRITTEN:
            self._write_whole()

    def reopen(self, starts: Mapping[int, int]) -> None:
        """Loads the postings of record versions that are about to be posted again. `starts` is by position."""
        if starts:
            self._write_whole()
            unpack(self._connection, self._org, starts)
        positions = starts.keys()
        for position, start, since, end, *rest in _OPEN_POSTINGS.rows(self._connection, positions, org=self._org):
            self._open[position][Span(start, end)] = (since, *rest)

    def post(self, position: int, stream: int, slices: Mapping[Span, Decimal], boundary: int) -> None:
        """From `boundary` on, the record version at `position` counts as these slices and no others."""
        postings = self._open[position]
        for span in postings.keys() - slices.keys():
            _, _, quantity = posting = postings.pop(span)
            self._keep(position, span, posting, boundary)
            self._count(span, stream, boundary, Decimal(quantity).copy_negate(), -1)
        for span in slices:
            if span not in postings:
                postings[span] = posting = (boundary, stream, plain(slices[span]))
                self._keep(position, span, posting, OPEN)
                self._count(span, stream, boundary, slices[span], 1)

    def write_postings(self) -> None:
        upsert_rows(self._connection, POSTING, list(self._changed.values()))
        self._changed.clear()
        self._open.clear()

    def months_touched(self) -> Iterable[_TotalAt]:
        return self._changes.keys()

    def finish(self) -> None:
        self._write_whole()
        self._write_totals()

    def _write_whole(self) -> None:
        rows = [row for alike in self._whole.values() for row in rows_of(self._org, alike, self._boundary_of)]
        insert_rows(self._connection, POSTING, sorted(rows, key=itemgetter(1)))
        self._whole.clear()
        self._unwritten = 0

    def _write_totals(self) -> None:
        keys, org = sorted(self._changes), self._org
        stored = _OPEN_TOTALS.rows(self._connection, dict.fromkeys(map(itemgetter(0, 1), keys)), org=org)
        totals = {row[1:3]: row for row in stored}
        closed = []
        with exactly():
            for key in keys:
                (month, stream, boundary), change = key, self._changes[key]
                quantity, count = change.quantity, change.postings
                if before := totals.get((month, stream)):
                    _, _, _, since, _, text, earlier = before
                    quantity, count = quantity + Decimal(text), count + earlier
                    # A batch that takes several chunks keeps changing the one row that it began.
                    if since != boundary:
                        closed.append((org, month, stream, since, boundary, text, earlier))
                totals[month, stream] = (org, month, stream, boundary, OPEN, plain(quantity), count)
        insert_rows(self._connection, TOTAL, closed)
        upsert_rows(self._connection, TOTAL, list(totals.values()))

    def _count(self, span: Span, stream: int, boundary: int, quantity: Decimal, postings: int) -> None:
        change = self._changes[month_of(span.start).start, stream, boundary]
        change.quantity = WIDE.add(change.quantity, quantity)
        change.postings += postings

    def _keep(self, position: int, span: Span, posting: tuple[int, int, str], until: int) -> None:
        since, stream, quantity = posting
        row = (self._org, position, span.start, since, until, span.end, stream, quantity, None, None)
        self._changed[position, span.start, since] = row
