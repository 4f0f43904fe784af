"""Idempotency keys. The first answer is stored with the batch, so a retry gets it back and appends nothing."""

from sqlalchemy import Connection, insert, select

from factors.errors import Problem
from factors.text import quoted
from ledger.errors import Conflict
from ledger.store.tables import REPLAY


def first_answer(connection: Connection, org: int, key: str, request: str) -> str | None:
    query = select(REPLAY.c.request, REPLAY.c.answer).where(REPLAY.c.org == org, REPLAY.c.key == key)
    if (row := connection.execute(query).first()) is None:
        return None
    if row.request != request:
        raise Conflict([Problem(f"the idempotency key {quoted(key)} was used for another request; use a new key")])
    return str(row.answer)


def keep_answer(connection: Connection, org: int, key: str, request: str, answer: str) -> None:
    connection.execute(insert(REPLAY).values(org=org, key=key, request=request, answer=answer))
