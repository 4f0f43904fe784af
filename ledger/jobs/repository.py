"""Stores jobs, and the bodies of their requests and answers."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import IO, Any

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, delete, insert, select, update

from ghgledger.common.messages import Notice
from ledger.jobs.model import KEPT, RUNNING, UNFINISHED, WAITING, Attempt, Call, Job, Reply
from ledger.log.writer import log_time, now
from ledger.store.tables import JOB, JOB_PART

REQUEST, ANSWER = "request", "answer"
_PART_BYTES = 4 << 20
JobRow = Row[*tuple[Any, ...]]


def from_now(time: timedelta) -> str:
    return log_time(datetime.now(UTC) + time)


def rows(connection: Connection, *conditions: ColumnElement[bool]) -> list[JobRow]:
    return list(connection.execute(select(JOB).where(*conditions).order_by(JOB.c.created)))


def unfinished(connection: Connection, *conditions: ColumnElement[bool]) -> list[JobRow]:
    return rows(connection, JOB.c.status.in_(UNFINISHED), *conditions)


def job_of(row: JobRow, actor: str) -> Job:
    return Job(
        **{name: getattr(row, name) for name in ("id", "kind", "actor", "status", "progress", "created", "finished")},
        file=msgspec.json.decode(row.call, type=Call).about,
        is_cancelling=bool(row.cancel) and row.status in UNFINISHED,
        has_result=row.reply is not None and row.actor == actor,
        reason_notice=row.reason and msgspec.json.decode(row.reason, type=Notice),
    )


def change(connection: Connection, attempt: Attempt, **values: object) -> bool:
    """Changes an unfinished job, unless another attempt has begun."""
    mine = (JOB.c.id == attempt.job) & (JOB.c.attempts == attempt.number) & JOB.c.status.in_((WAITING, RUNNING))
    return bool(connection.execute(update(JOB).where(mine).values(values)).rowcount)


def finish(
    connection: Connection, attempt: Attempt, status: str, reason: Notice | None = None, reply: Reply | None = None
) -> bool:
    texts = {name: each and msgspec.json.encode(each).decode() for name, each in (("reason", reason), ("reply", reply))}
    if is_finished := change(connection, attempt, status=status, finished=now(), progress="", **texts):
        connection.execute(delete(JOB_PART).where(JOB_PART.c.job == attempt.job))
    return is_finished


def keep_body(connection: Connection, job: str, side: str, body: IO[bytes]) -> None:
    body.seek(0)
    for number, part in enumerate(iter(partial(body.read, _PART_BYTES), b"")):
        connection.execute(insert(JOB_PART).values(job=job, side=side, number=number, content=part))


def parts_of(connection: Connection, job: str, side: str) -> Iterator[bytes]:
    c = JOB_PART.c
    for number in connection.scalars(select(c.number).where(c.job == job, c.side == side).order_by(c.number)).all():
        yield connection.scalars(select(c.content).where(c.job == job, c.side == side, c.number == number)).one()


def remove(connection: Connection, *conditions: ColumnElement[bool]) -> None:
    connection.execute(delete(JOB_PART).where(JOB_PART.c.job.in_(select(JOB.c.id).where(*conditions))))
    connection.execute(delete(JOB).where(*conditions))


def is_expired() -> ColumnElement[bool]:
    return JOB.c.finished < from_now(-KEPT)
