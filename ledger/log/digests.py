"""Batches at a glance, for whoever reads the log from its end."""

from sqlalchemy import Connection, func, select

from ledger.store.tables import BATCH, EVENT


def batches_up_to(connection: Connection, org: int, last: int, limit: int) -> list[int]:
    """Their numbers, the newest first."""
    c = BATCH.c
    query = select(c.position).where(c.org == org, c.position <= max(last, 0))
    return list(connection.scalars(query.order_by(c.position.desc()).limit(limit)))


def count_by_type(connection: Connection, org: int, first: int, last: int) -> dict[str, int]:
    """In the order in which each type first occurs."""
    c = EVENT.c
    query = select(c.type, func.count()).where(c.org == org, c.position.between(first, last))
    return {row[0]: row[1] for row in connection.execute(query.group_by(c.type).order_by(func.min(c.position)))}
