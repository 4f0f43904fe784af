"""Tracks how far calculation has reached in each log. The log is the queue, so a worker needs nothing else."""

from sqlalchemy import Connection, delete

from ledger.store.sql import Sql, locking
from ledger.store.tables import HANDOVER, POSTING, PRICING, RATE, STREAM, TOTAL

_BOUNDARY = Sql("SELECT boundary FROM progress WHERE org = :org")
_BEHIND = "SELECT org FROM progress JOIN organisation ON id = org WHERE progress.position < organisation.position"
_ALL_BEHIND, _IF_BEHIND = Sql(_BEHIND), Sql(f"{_BEHIND} AND org = :org")
_POSITION = "SELECT position FROM progress WHERE org = :org"
_WAITING, _SKIPPING = locking(_POSITION, "FOR UPDATE"), locking(_POSITION, "FOR UPDATE SKIP LOCKED")
_ADVANCE = Sql("UPDATE progress SET position = :position, boundary = coalesce(:boundary, boundary) WHERE org = :org")


def calculated_boundary(connection: Connection, org: int) -> int:
    return int(_BOUNDARY.row(connection, org=org)[0])


def organisations_behind(connection: Connection, org: int | None = None) -> list[int]:
    return [each for (each,) in (_ALL_BEHIND if org is None else _IF_BEHIND).rows(connection, org=org)]


def take_over(connection: Connection, org: int, wait: bool) -> int | None:
    """Locks the organisation's calculation, and returns its position. None if another worker has it."""
    row = (_WAITING if wait else _SKIPPING).row(connection, org=org)
    return int(row[0]) if row else None


def advance(connection: Connection, org: int, position: int, boundary: int | None) -> None:
    _ADVANCE.run(connection, org=org, position=position, boundary=boundary)


def drop_postings(connection: Connection, org: int) -> None:
    take_over(connection, org, wait=True)
    for table in (POSTING, TOTAL, PRICING, RATE, STREAM, HANDOVER):
        connection.execute(delete(table).where(table.c.org == org))
    advance(connection, org, 0, 0)
