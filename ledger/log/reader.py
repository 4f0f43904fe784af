"""Reads events, and the batches and notes that go with them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeVar, cast

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, select

from ledger.events import SETUP_EVENTS, BatchClosed, Event, RecordEvent, decode
from ledger.store.statements import among
from ledger.store.tables import BATCH, EVENT, NOTE

_EVENTS_PER_READ = 5000
E = TypeVar("E", bound=Event)


class Version(NamedTuple):
    position: int
    event: RecordEvent


class FeedEntry(msgspec.Struct, frozen=True):
    """An event with all that is needed to check its place in the chain."""

    position: int
    type: str
    v: int
    data: dict[str, Any]
    hash: str


def events_after(connection: Connection, org: int, after: int, last: int) -> list[tuple[int, Event]]:
    return _events(connection, org, EVENT.c.position.between(after + 1, last))


def setup_events(connection: Connection, org: int, last: int) -> list[tuple[int, Event]]:
    return events_of(connection, org, last, *SETUP_EVENTS)


def events_of(connection: Connection, org: int, last: int, *kinds: type[E]) -> list[tuple[int, E]]:
    """Of kinds that are no version of a record."""
    wanted = EVENT.c.record.is_(None) & EVENT.c.type.in_([kind.TYPE for kind in kinds])
    # Without the sum, SQLite's planner would walk the whole log by position instead of using the index of types.
    return cast("list[tuple[int, E]]", _events(connection, org, wanted & (EVENT.c.position + 0 <= last)))


def versions_within(connection: Connection, org: int, first: int, last: int) -> Iterator[list[RecordEvent]]:
    """A few thousand at a time."""
    for after in range(first - 1, last, _EVENTS_PER_READ):
        events = events_after(connection, org, after, min(after + _EVENTS_PER_READ, last))
        yield [event for _, event in events if isinstance(event, RecordEvent)]


def hash_at(connection: Connection, org: int, position: int) -> str:
    """Empty where there is no event."""
    stored = connection.scalar(select(EVENT.c.hash).where(EVENT.c.org == org, EVENT.c.position == position))
    return bytes(stored or b"").hex()


def versions_at(connection: Connection, org: int, positions: Collection[int]) -> dict[int, RecordEvent]:
    if not positions:
        return {}
    return cast(
        "dict[int, RecordEvent]", dict(_events(connection, org, among(connection, EVENT.c.position, positions)))
    )


def versions_of(connection: Connection, org: int, ids: Collection[str]) -> dict[str, list[Version]]:
    """Every version of each of these records, oldest first. Unknown ids are absent."""
    c = EVENT.c
    # Asking for positions first keeps both databases on the index of ids, whatever their statistics say.
    query = select(c.position).where(c.org == org, c.record.is_not(None), among(connection, c.record, ids))
    histories: dict[str, list[Version]] = defaultdict(list)
    for position, event in versions_at(connection, org, connection.scalars(query).all()).items():
        histories[event.id].append(Version(position, event))
    return dict(histories)


def closing_event(connection: Connection, org: int, batch: int) -> BatchClosed:
    return cast("BatchClosed", events_after(connection, org, batch - 1, batch)[0][1])


def file_batches(connection: Connection, org: int, after: int, limit: int | None) -> list[tuple[int, BatchClosed]]:
    return closing_events(connection, org, after, limit, BATCH.c.file.is_not(None))


def closing_events(
    connection: Connection, org: int, after: int, limit: int | None, *conditions: ColumnElement[bool]
) -> list[tuple[int, BatchClosed]]:
    numbers = select(BATCH.c.position).where(BATCH.c.org == org, BATCH.c.position > after, *conditions)
    positions = connection.scalars(numbers.order_by(BATCH.c.position).limit(limit)).all()
    return cast(
        "list[tuple[int, BatchClosed]]", _events(connection, org, among(connection, EVENT.c.position, positions))
    )


def batches_of_file(connection: Connection, org: int, sha256: str) -> list[int]:
    c = BATCH.c
    return sorted(connection.scalars(select(c.position).where(c.org == org, c.file.is_not(None), c.file == sha256)))


def notes(connection: Connection, org: int, digests: Collection[str]) -> dict[str, str]:
    if not digests:
        return {}
    query = select(NOTE.c.digest, NOTE.c.text).where(NOTE.c.org == org, among(connection, NOTE.c.digest, digests))
    return {row.digest: row.text for row in connection.execute(query)}


def feed(connection: Connection, org: int, after: int, limit: int) -> list[FeedEntry]:
    c = EVENT.c
    query = select(EVENT).where(c.org == org, c.position > after).order_by(c.position).limit(limit)
    return [_feed_entry(row) for row in connection.execute(query)]


def _feed_entry(row: Row[*tuple[Any, ...]]) -> FeedEntry:
    return FeedEntry(row.position, row.type, row.version, msgspec.json.decode(row.data), row.hash.hex())


def _events(connection: Connection, org: int, condition: ColumnElement[bool]) -> list[tuple[int, Event]]:
    query = select(EVENT.c.position, EVENT.c.type, EVENT.c.data).where(EVENT.c.org == org, condition)
    return [(position, decode(kind, data)) for position, kind, data in sorted(map(tuple, connection.execute(query)))]
