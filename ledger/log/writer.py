"""Appends one batch to a log, while it holds the lock on the organisation's row."""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import count, repeat
from typing import Any, NamedTuple

from sqlalchemy import Connection

from ledger.canonical import canonical
from ledger.events import (
    ENCODING_VERSION,
    SETUP_EVENTS,
    BatchClosed,
    Event,
    RecordAdded,
    RecordEvent,
    Sent,
    SourceFile,
    chain_of,
)
from ledger.log.columns import Columns
from ledger.log.handover import hand_over
from ledger.log.interval_writer import IntervalWriter
from ledger.log.meters import IntervalFields, interval_fields_of
from ledger.store.sql import Sql, locking
from ledger.store.statements import insert_rows
from ledger.store.tables import BATCH, EVENT, NOTE

SALT_BYTES = 16
EVENTS_PER_FLUSH = 10_000
_LOCK_HEAD = locking("SELECT position, hash, time, setup FROM organisation WHERE id = :org", "FOR NO KEY UPDATE")
_MOVE_HEAD = Sql("UPDATE organisation SET position = :at, hash = :hash, time = :time, setup = :setup WHERE id = :org")


class SaltedNote(NamedTuple):
    digest: str
    """The hash by which an event refers to the note."""
    salt: bytes
    text: str


def log_time(moment: datetime) -> str:
    """Returns a time as the log writes it: always of one length, so that times sort as text."""
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def now() -> str:
    return log_time(datetime.now(UTC))


def note_digest(salt: bytes, text: str) -> str:
    return hashlib.sha256(salt + text.encode()).hexdigest()


def salted(text: str) -> SaltedNote:
    salt = secrets.token_bytes(SALT_BYTES)
    return SaltedNote(note_digest(salt, text), salt, text)


def lock_head(connection: Connection, org: int) -> tuple[int, bytes, str, bytes]:
    """Locks the log until the transaction ends. Rows that only refer to the organisation can still be written."""
    position, digest, time, setup = _LOCK_HEAD.row(connection, org=org)
    return position, digest, time, setup


class BatchWriter:
    """Holds the lock until the transaction ends, so positions have no gaps and follow the order of commits."""

    def __init__(self, connection: Connection, org: int, actor: str) -> None:
        self.connection, self.org, self._actor = connection, org, actor
        self.position: int
        self.position, self._hash, self.time, self.setup = lock_head(connection, org)
        self.first: int = self.position + 1
        self.intervals = self.claims = IntervalWriter(connection, org)  # `claims` is its name in release 1.
        self.sent: Sent | None = None
        """Is set if the batch is the approval of a submission."""
        self._events: list[tuple[Any, ...]] = []
        self._notes: list[tuple[Any, ...]] = []

    @property
    def is_empty(self) -> bool:
        return self.position < self.first

    def append(self, event: Event, data: bytes | None = None) -> None:
        """Appends one event. `data` is its encoding in another log, when that log is being replayed."""
        record_id = None
        if isinstance(event, RecordEvent):
            record_id, record = event.id, event.record
            if record and record.meter:
                self.intervals.add(self.position + 1, [record_id], [interval_fields_of(record, record.span)])
            if event.replaces:
                self.intervals.end(event.replaces, self.position + 1)
        self._chain(event.TYPE, [record_id], [data or canonical(event)])
        if isinstance(event, SETUP_EVENTS):
            self.setup = self._hash

    def add_records(
        self,
        ids: Sequence[str],
        encoded: Sequence[bytes],
        intervals: Sequence[IntervalFields | None],
        staged: Columns | None = None,
    ) -> None:
        """Appends `record` events that were encoded before the lock was taken. `staged` goes to the calculation."""
        if staged:
            hand_over(self.connection, self.org, self.position + 1, ids, staged)
        if any(intervals):
            self.intervals.add(self.position + 1, ids, intervals)
        self._chain(RecordAdded.TYPE, ids, encoded)

    def keep_notes(self, notes: Iterable[SaltedNote]) -> None:
        self._notes += [(self.org, *note) for note in notes]

    def keep_note(self, text: str) -> str:
        """Stores a note beside the log, and returns the hash by which an event refers to it."""
        if not text:
            return ""
        self.keep_notes([note := salted(text)])
        return note.digest

    def flush(self) -> None:
        if self._events or self._notes:
            insert_rows(self.connection, EVENT, self._events)
            insert_rows(self.connection, NOTE, self._notes)
            self.intervals.flush()
            self._events, self._notes = [], []

    def close(self, file: SourceFile | None = None) -> int | None:
        """Ends the batch, and returns its number, or None if there was nothing to append."""
        if self.is_empty:
            return None
        return self.close_with(BatchClosed(self.first, self._actor, max(now(), self.time), file, self.sent))

    def close_with(self, closing: BatchClosed, data: bytes | None = None) -> int:
        time, file = closing.time, closing.file
        self.append(closing, data)
        self.flush()
        insert_rows(self.connection, BATCH, [(self.org, self.position, time, self.setup, file and file.sha256)])
        _MOVE_HEAD.run(self.connection, org=self.org, at=self.position, hash=self._hash, time=time, setup=self.setup)
        return self.position

    def _chain(self, kind: str, ids: Sequence[str | None], encoded: Sequence[bytes]) -> None:
        first, hashes = self.position + 1, chain_of(self._hash, self.position + 1, kind, encoded)
        # SQLite's driver takes a bytearray as it is, and would look for an adapter for bytes.
        columns = (ids, map(bytes.decode, encoded), map(bytearray, hashes))
        self._events += zip(
            repeat(self.org), count(first), repeat(ENCODING_VERSION), repeat(kind), *columns, strict=False
        )
        self.position, self._hash = self.position + len(hashes), hashes[-1]
        if len(self._events) >= EVENTS_PER_FLUSH:
            self.flush()
