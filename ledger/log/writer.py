"""Appends one batch under the organisation's locked head row."""

import hashlib
import secrets
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, bindparam, select, update

from ledger.canonical import canonical
from ledger.events import ENCODING_VERSION, SETUP_EVENTS, BatchClosed, Event, RecordEvent, SourceFile, chained
from ledger.log.meters import Claim, claim_of, widen
from ledger.periods import Span
from ledger.store.statements import insert_rows
from ledger.store.tables import BATCH, EVENT, METER_PERIOD, NOTE, ORGANISATION

SALT_BYTES = 16
_EVENTS_PER_FLUSH = 10_000


def log_time(moment: datetime) -> str:
    """Of one length always, so that times sort as text."""
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def now() -> str:
    return log_time(datetime.now(UTC))


def note_digest(salt: bytes, text: str) -> str:
    return hashlib.sha256(salt + text.encode()).hexdigest()


class BatchWriter:
    """Holds the lock until the transaction ends, so positions have no gaps and follow the order of commits."""

    def __init__(self, connection: Connection, org: int, actor: str) -> None:
        self.connection, self.org, self._actor = connection, org, actor
        c = ORGANISATION.c
        head = select(c.position, c.hash, c.time, c.setup).where(c.id == org).with_for_update(key_share=True)
        self.position: int
        self.position, self._hash, self._time, self._setup = connection.execute(head).one()
        self.first: int = self.position + 1
        self.meter_windows: dict[str, Span] = {}
        """For each meter, the stretch of time in which this batch makes claims."""
        self._events: list[tuple[Any, ...]] = []
        self._notes: list[tuple[Any, ...]] = []
        self._claims: list[Claim] = []
        self._ended_claims: list[dict[str, int]] = []

    @property
    def is_empty(self) -> bool:
        return self.position < self.first

    def append(self, event: Event, data: bytes | None = None) -> None:
        """`data` is the event as another log has it."""
        self.position += 1
        data = data or canonical(event)
        self._hash = chained(self._hash, self.position, event.TYPE, data)
        record_id = None
        if isinstance(event, RecordEvent):
            record_id = event.id
            if event.record and (claim := claim_of(event.record, event.id, self.position)):
                self._claims.append(claim)
            if event.replaces:
                self._ended_claims.append({"replaced": event.replaces, "ended": self.position})
        elif isinstance(event, SETUP_EVENTS):
            self._setup = self._hash
        row = (self.org, self.position, ENCODING_VERSION, event.TYPE, record_id, data.decode(), self._hash)
        self._events.append(row)
        if len(self._events) >= _EVENTS_PER_FLUSH:
            self.flush()

    def keep_note(self, text: str) -> str:
        """Stores a note beside the log, and returns the hash by which an event refers to it."""
        if not text:
            return ""
        salt = secrets.token_bytes(SALT_BYTES)
        digest = note_digest(salt, text)
        self._notes.append((self.org, digest, salt, text))
        return digest

    def flush(self) -> None:
        insert_rows(self.connection, EVENT, self._events)
        insert_rows(self.connection, NOTE, self._notes)
        insert_rows(self.connection, METER_PERIOD, [(self.org, *claim) for claim in self._claims])
        widen(self.meter_windows, self._claims)
        if self._ended_claims:
            c = METER_PERIOD.c
            ending = update(METER_PERIOD).where(c.org == self.org, c.position == bindparam("replaced"))
            self.connection.execute(ending.values(until=bindparam("ended")), self._ended_claims)
        self._events, self._notes, self._claims, self._ended_claims = [], [], [], []

    def close(self, file: SourceFile | None = None) -> int | None:
        """The batch's number, or None if there was nothing to append."""
        if self.is_empty:
            return None
        return self.close_with(BatchClosed(self.first, self._actor, max(now(), self._time), file))

    def close_with(self, closing: BatchClosed, data: bytes | None = None) -> int:
        time, file = closing.time, closing.file
        self.append(closing, data)
        self.flush()
        insert_rows(self.connection, BATCH, [(self.org, self.position, time, self._setup, file and file.sha256)])
        head = {"position": self.position, "hash": self._hash, "time": time, "setup": self._setup}
        self.connection.execute(update(ORGANISATION).where(ORGANISATION.c.id == self.org).values(head))
        return self.position
