"""Packs the postings of whole records that start at the same second into one row.

Only a record that is one posting is packed, and only while it counts in full. Before a member changes, its pack is
stored as ordinary rows, which mean just the same. The packs of one start hold runs of positions that do not overlap.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import msgspec
from sqlalchemy import Connection

from ledger.log.positions import batch_of
from ledger.store.sql import Lookup, Sql
from ledger.store.statements import insert_rows
from ledger.store.tables import OPEN, POSTING

_FEWEST, _MOST = 3, 40
"""How many postings a pack holds. A correction rewrites them all, and more would overflow a row of SQLite."""

# Given a bound on the position alone, SQLite would walk back through every earlier posting.
_HOLDING = Lookup(
    "DISTINCT packed",
    "posting",
    "org = :org AND start = k.at AND packed IS NOT NULL AND position = (SELECT position FROM posting "
    "WHERE org = :org AND start >= k.at AND (start, position) <= (k.at, k.member) AND packed IS NOT NULL "
    "ORDER BY start DESC, position DESC LIMIT 1)",
    at=int,
    member=int,
)
_DELETE = Sql("DELETE FROM posting WHERE org = :org AND position IN :positions AND packed IS NOT NULL")

Row = tuple[Any, ...]


class Posting(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """The part of the record version at `position` that counts in one month."""

    start: int
    position: int
    end: int
    stream: int
    quantity: str
    whole_of: str = ""
    """The record's id, where this is known to be all of it."""


members_of = msgspec.msgpack.Decoder(list[Posting]).decode
_encode = msgspec.msgpack.Encoder().encode


def rows_of(org: int, alike: Sequence[Posting], boundary_of: Callable[[int], int]) -> Iterator[Row]:
    """Gives the rows that store whole postings of one start, which must be in order of position."""
    for at in range(0, len(alike), _MOST):
        if len(some := alike[at : at + _MOST]) < _FEWEST:
            yield from (plain_row(org, each, boundary_of(each.position)) for each in some)
        else:
            yield packed_row(org, some, boundary_of(some[0].position))


def plain_row(org: int, posting: Posting, since: int) -> Row:
    return org, posting.position, posting.start, since, OPEN, posting.end, posting.stream, posting.quantity, None, None


def packed_row(org: int, members: Sequence[Posting], since: int) -> Row:
    """It has the lowest and the highest of its streams, by which a search for a few streams can pass it over."""
    first, streams = members[0], [each.stream for each in members]
    return org, first.position, first.start, since, OPEN, first.end, min(streams), "", max(streams), _encode(members)


def packs_holding(connection: Connection, org: int, starts: Mapping[int, int]) -> list[list[Posting]]:
    """Finds the packs of some record versions. `starts` has the start of each, by position."""
    found = _HOLDING.rows(connection, [(start, position) for position, start in starts.items()], org=org)
    packs = map(members_of, {bytes(packed) for (packed,) in found})
    return [members for members in packs if any(each.position in starts for each in members)]


def unpack(connection: Connection, org: int, starts: Mapping[int, int]) -> None:
    """Stores the packs of these record versions as ordinary rows."""
    if not (packs := packs_holding(connection, org, starts)):
        return
    _DELETE.run(connection, org=org, positions=[members[0].position for members in packs])
    rows, boundary = [], 0
    for each in sorted((each for members in packs for each in members), key=lambda each: each.position):
        boundary = boundary if each.position <= boundary else batch_of(connection, org, each.position).position
        rows.append(plain_row(org, each, boundary))
    insert_rows(connection, POSTING, rows)
