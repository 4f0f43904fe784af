"""Reads events, and the batches and notes that go with them."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar, cast

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, func, select

from ledger.events import SETUP_EVENTS, BatchClosed, Event, RecordAdded, RecordEvent, decode_all
from ledger.store.sql import Lookup, Sql
from ledger.store.statements import ROWS_PER_READ, among, streamed
from ledger.store.tables import BATCH, EVENT, NOTE

E = TypeVar("E", bound=Event)

_SELECT = "SELECT position, type, data FROM event WHERE org = :org"
_BETWEEN = Sql(f"{_SELECT} AND position > :after AND position <= :last ORDER BY position")
_OF_TYPE = Lookup(
    "position, type, data",
    "event",
    "org = :org AND record IS NULL AND type = k.wanted AND position <= :last",
    index="event_by_type",
    wanted=str,
)
_HASH = Sql("SELECT hash FROM event WHERE org = :org AND position = :position")
_AT = Lookup("position, type, data", "event", "org = :org AND position = k.at", at=int)
# Asking for positions alone keeps both databases on the index of ids.
_OF_RECORDS = Lookup("record, position", "event", "org = :org AND record IS NOT NULL AND record = k.id", id=str)
_OTHERS = "other.org = :org AND other.record IS NOT NULL AND other.record = one.record"
_OUTSIDE = "one.org = :org AND one.position BETWEEN :first AND :last AND other.position NOT BETWEEN :first AND :last"
_ELSEWHERE = Sql(
    f"SELECT other.position FROM event AS one CROSS JOIN event AS other WHERE {_OTHERS} AND {_OUTSIDE}",
    "SELECT other.position FROM event AS one, "
    f"LATERAL (SELECT position FROM event AS other WHERE {_OTHERS} OFFSET 0) AS other WHERE {_OUTSIDE}",
)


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
    return _decoded(_BETWEEN.rows(connection, org=org, after=after, last=last))


def setup_events(connection: Connection, org: int, last: int) -> list[tuple[int, Event]]:
    return events_of(connection, org, last, *SETUP_EVENTS)


def events_of(connection: Connection, org: int, last: int, *kinds: type[E]) -> list[tuple[int, E]]:
    """Returns the events of these kinds up to the position `last`. No kind may be a version of a record."""
    rows = _OF_TYPE.rows(connection, {kind.TYPE for kind in kinds}, org=org, last=last)
    return cast("list[tuple[int, E]]", _decoded(sorted(rows)))


def versions_within(connection: Connection, org: int, first: int, last: int) -> Iterator[list[RecordEvent]]:
    return ([event for _, event in some] for some in placed_versions_within(connection, org, first, last))


def placed_versions_within(connection: Connection, org: int, first: int, last: int) -> Iterator[list[Version]]:
    """Yields the versions of records between two positions, a few thousand at a time."""
    for after in range(first - 1, last, ROWS_PER_READ):
        events = events_after(connection, org, after, min(after + ROWS_PER_READ, last))
        yield [Version(position, event) for position, event in events if isinstance(event, RecordEvent)]


def hash_at(connection: Connection, org: int, position: int) -> str:
    """Returns the hash of the event at a position, or an empty text if there is none."""
    row = _HASH.row(connection, org=org, position=position)
    return bytes(row[0]).hex() if row else ""


def versions_at(connection: Connection, org: int, positions: Collection[int]) -> dict[int, RecordEvent]:
    return cast("dict[int, RecordEvent]", dict(events_at(connection, org, positions)))


def versions_of(connection: Connection, org: int, ids: Collection[str]) -> dict[str, list[Version]]:
    """Every version of each of these records, oldest first. Unknown ids are absent."""
    positions = [position for _, position in _OF_RECORDS.rows(connection, ids, org=org)]
    histories: dict[str, list[Version]] = defaultdict(list)
    for position, event in versions_at(connection, org, positions).items():
        histories[event.id].append(Version(position, event))
    return dict(histories)


def ids_starting(connection: Connection, org: int, prefix: str) -> list[str]:
    query = select(EVENT.c.record).where(EVENT.c.org == org, EVENT.c.record.startswith(prefix, autoescape=True))
    return list(connection.scalars(query.where(EVENT.c.record.is_not(None)).distinct()))


def latest_versions(connection: Connection, org: int, events: dict[int, Event], last: int) -> list[tuple[int, Version]]:
    """Gives each record that one of `events` first entered: that position, and its latest version up to `last`."""
    added = {position: event.id for position, event in events.items() if isinstance(event, RecordAdded)}
    positions = defaultdict(list)
    for record_id, position in _OF_RECORDS.rows(connection, set(added.values()), org=org):
        if position <= last:
            positions[record_id].append(position)
    # An id is added a second time when an import that was undone comes in again.
    latest = {first: max(positions[each]) for first, each in added.items() if first == min(positions[each])}
    events = events | versions_at(connection, org, set(latest.values()) - events.keys())
    return [(first, Version(at, cast("RecordEvent", events[at]))) for first, at in latest.items()]


def versions_elsewhere(connection: Connection, org: int, first: int, last: int) -> set[int]:
    """Gives the positions of the other versions of the records that have one between two positions."""
    return {position for (position,) in _ELSEWHERE.rows(connection, org=org, first=first, last=last)}


def closing_event(connection: Connection, org: int, batch: int) -> BatchClosed:
    return cast("BatchClosed", events_after(connection, org, batch - 1, batch)[0][1])


def file_batches(connection: Connection, org: int, after: int, limit: int | None) -> list[tuple[int, BatchClosed]]:
    return closing_events(connection, org, after, limit, BATCH.c.file.is_not(None))


def closing_events(
    connection: Connection, org: int, after: int, limit: int | None, *conditions: ColumnElement[bool]
) -> list[tuple[int, BatchClosed]]:
    numbers = select(BATCH.c.position).where(BATCH.c.org == org, BATCH.c.position > after, *conditions)
    positions = connection.scalars(numbers.order_by(BATCH.c.position).limit(limit)).all()
    return cast("list[tuple[int, BatchClosed]]", events_at(connection, org, positions))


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


def events_at(connection: Connection, org: int, positions: Collection[int]) -> list[tuple[int, Event]]:
    return _decoded(sorted(_AT.rows(connection, set(positions), org=org)))


def _decoded(rows: list[tuple[int, str, str]]) -> list[tuple[int, Event]]:
    decoded: list[tuple[int, Event]] = []
    for kind, alike in groupby(rows, itemgetter(1)):
        positions, _, data = zip(*alike, strict=True)
        decoded += zip(positions, decode_all(kind, data), strict=True)
    return decoded


def batch_numbers(connection: Connection, org: int) -> Sequence[int]:
    """Returns them all, in order. A log may have a batch for each record, so they are held in an array."""
    numbers = select(BATCH.c.position).where(BATCH.c.org == org).order_by(BATCH.c.position)
    return array("q", streamed(connection, numbers).scalars())


def batches_up_to(connection: Connection, org: int, last: int, limit: int) -> list[int]:
    """Returns the numbers of the batches up to a position, the newest first."""
    c = BATCH.c
    query = select(c.position).where(c.org == org, c.position <= max(last, 0))
    return list(connection.scalars(query.order_by(c.position.desc()).limit(limit)))


def count_by_type(connection: Connection, org: int, first: int, last: int) -> dict[str, int]:
    """Counts the events between two positions by type, in the order in which each type first occurs."""
    c = EVENT.c
    query = select(c.type, func.count()).where(c.org == org, c.position.between(first, last))
    return {row[0]: row[1] for row in connection.execute(query.group_by(c.type).order_by(func.min(c.position)))}
