"""Postings and their monthly totals, changed in memory and then written at once."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import Connection, select

from factors.exact import WIDE, ZERO, plain
from ledger.periods import Span, month_of
from ledger.store.statements import among, insert_rows, upsert_rows
from ledger.store.tables import OPEN, POSTING, TOTAL


@dataclass(slots=True)
class _Posting:
    position: int
    span: Span
    stream: int
    quantity: Decimal
    since: int
    until: int = OPEN


@dataclass(slots=True)
class _Sum:
    quantity: Decimal = ZERO
    postings: int = 0


class Book:
    """Nothing is deleted: a posting that stops counting gets an `until`, so earlier answers stay reachable."""

    def __init__(self, connection: Connection, org: int, posted_before: Collection[int]) -> None:
        self._connection, self._org = connection, org
        self._open: dict[int, dict[Span, _Posting]] = defaultdict(dict)
        self._made: list[_Posting] = []
        self._changes: dict[tuple[int, int], dict[int, _Sum]] = defaultdict(lambda: defaultdict(_Sum))
        """By month and stream, then by boundary."""
        self._loaded = self._load(posted_before) if posted_before else []

    def post(self, position: int, stream: int, slices: Mapping[Span, Decimal], boundary: int) -> None:
        """From `boundary` on, the record version at `position` counts as these slices and no others."""
        postings = self._open[position]
        for span in postings.keys() - slices.keys():
            ended = postings.pop(span)
            ended.until = boundary
            self._count(ended, -1, boundary)
        for span, quantity in slices.items():
            if span not in postings:
                postings[span] = made = _Posting(position, span, stream, quantity, boundary)
                self._made.append(made)
                self._count(made, 1, boundary)

    def months_touched(self) -> list[tuple[int, int, int]]:
        """Each a month, a stream, and the first boundary at which their total changed."""
        return [(month, stream, min(changes)) for (month, stream), changes in self._changes.items()]

    def write(self) -> None:
        ended = [posting for posting in self._loaded if posting.until != OPEN]
        for write, postings in ((upsert_rows, ended), (insert_rows, self._made)):
            rows = [
                (self._org, p.position, p.span.start, p.since, p.until, p.span.end, p.stream, plain(p.quantity))
                for p in postings
            ]
            write(self._connection, POSTING, rows)
        self._write_totals()

    def _load(self, positions: Collection[int]) -> list[_Posting]:
        c = POSTING.c
        query = select(POSTING).where(
            c.org == self._org, among(self._connection, c.position, positions), c.until == OPEN
        )
        postings = [
            _Posting(row.position, Span(row.start, row.end), row.stream, Decimal(row.quantity), row.since)
            for row in self._connection.execute(query)
        ]
        for posting in postings:
            self._open[posting.position][posting.span] = posting
        return postings

    def _count(self, posting: _Posting, sign: int, boundary: int) -> None:
        change = self._changes[month_of(posting.span.start).start, posting.stream][boundary]
        change.quantity = WIDE.fma(posting.quantity, sign, change.quantity)
        change.postings += sign

    def _write_totals(self) -> None:
        stored = self._open_totals()
        rows = []
        for (month, stream), changes in self._changes.items():
            # Keyed by `since`: a batch that takes several chunks keeps changing the one row that it began.
            versions = stored.get((month, stream), {})
            total = next(iter(versions.values()), _Sum())
            for boundary, change in sorted(changes.items()):
                total = _Sum(WIDE.add(total.quantity, change.quantity), total.postings + change.postings)
                versions[boundary] = total
            for (since, total), until in zip(versions.items(), [*list(versions)[1:], OPEN], strict=True):
                rows.append((self._org, month, stream, since, until, plain(total.quantity), total.postings))
        upsert_rows(self._connection, TOTAL, rows)

    def _open_totals(self) -> dict[tuple[int, int], dict[int, _Sum]]:
        if not self._changes:
            return {}
        connection, c = self._connection, TOTAL.c
        months, streams = (set(keys) for keys in zip(*self._changes, strict=True))
        wanted = among(connection, c.month, months) & among(connection, c.stream, streams)
        rows = connection.execute(select(TOTAL).where(c.org == self._org, wanted, c.until == OPEN))
        return {(row.month, row.stream): {row.since: _Sum(Decimal(row.quantity), row.postings)} for row in rows}
