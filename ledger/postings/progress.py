"""How far calculation has reached in each log. The log is the queue, so this is all that a worker needs."""

from sqlalchemy import Connection, delete, select, update

from ledger.store.tables import ORGANISATION, POSTING, PRICING, PROGRESS, RATE, STREAM, TOTAL


def calculated_boundary(connection: Connection, org: int) -> int:
    boundary: int = connection.execute(select(PROGRESS.c.boundary).where(PROGRESS.c.org == org)).scalar_one()
    return boundary


def organisations_behind(connection: Connection, org: int | None = None) -> list[int]:
    query = select(PROGRESS.c.org).join(ORGANISATION).where(PROGRESS.c.position < ORGANISATION.c.position)
    return list(connection.scalars(query if org is None else query.where(PROGRESS.c.org == org)))


def take_over(connection: Connection, org: int, wait: bool) -> int | None:
    """Locks the organisation's calculation, and returns its position. None if another worker has it."""
    query = select(PROGRESS.c.position).where(PROGRESS.c.org == org).with_for_update(skip_locked=not wait)
    position: int | None = connection.scalar(query)
    return position


def advance(connection: Connection, org: int, position: int, boundary: int | None) -> None:
    moved = update(PROGRESS).where(PROGRESS.c.org == org).values(position=position)
    connection.execute(moved if boundary is None else moved.values(boundary=boundary))


def drop_postings(connection: Connection, org: int) -> None:
    take_over(connection, org, wait=True)
    for table in (POSTING, TOTAL, PRICING, RATE, STREAM):
        connection.execute(delete(table).where(table.c.org == org))
    advance(connection, org, 0, 0)
