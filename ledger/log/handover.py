"""Hands new records to the calculation as they were staged, so that it need not decode their events.

A handover is committed with its events, and deleted by whichever process calculates them. Nothing depends on it:
events that have none are read from the log, as all are when a ledger is replayed or rebuilt.
"""

from collections.abc import Sequence

import msgspec
from sqlalchemy import Connection

from ledger.log.columns import Columns
from ledger.store.sql import Sql

FEWEST_RECORDS = 100
"""Fewer are read from the log just as quickly."""

_STORE = Sql("INSERT INTO handover (org, position, packed) VALUES (:org, :position, :packed)")
_WAITING = Sql("SELECT position FROM handover WHERE org = :org AND position > :after AND position <= :last")
_READ = Sql("SELECT packed FROM handover WHERE org = :org AND position = :position")
_TAKE = Sql("DELETE FROM handover WHERE org = :org AND position = :position RETURNING packed")
_encode, _decode = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(tuple[list[str], Columns]).decode


def hand_over(connection: Connection, org: int, first: int, ids: Sequence[str], records: Columns) -> None:
    """The records are added by consecutive events of one batch, from the position `first` on."""
    if len(ids) >= FEWEST_RECORDS:
        _STORE.run(connection, org=org, position=first, packed=_encode((ids, records)))


def handovers_between(connection: Connection, org: int, after: int, last: int) -> list[int]:
    """Returns the position at which each starts, in order."""
    return sorted(position for (position,) in _WAITING.rows(connection, org=org, after=after, last=last))


def read_handover(connection: Connection, org: int, position: int) -> tuple[list[str], Columns] | None:
    """Returns the ids and the records of the handover that starts at a position, if one waits there, and leaves it."""
    row = _READ.row(connection, org=org, position=position)
    return _decode(row[0]) if row else None


def take_handover(connection: Connection, org: int, position: int) -> tuple[list[str], Columns]:
    return _decode(_TAKE.row(connection, org=org, position=position)[0])
