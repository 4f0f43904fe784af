"""The log, its indexes, and what is kept beside it."""

from sqlalchemy import Index, Text
from sqlmodel import Field

from ledger.store.tables.base import CLUSTERED, Table, number_column, partial_index, text_column

IS_LONG = '"end" - start > 86400'
"""The SQL condition for a meter's interval that is longer than a day."""


class Organisation(Table, table=True):
    """The head of a log. A writer locks this row, which puts batches in order."""

    id: int | None = Field(default=None, primary_key=True)
    name: str = Field(sa_type=Text, unique=True)
    position: int = number_column()
    hash: bytes
    time: str = text_column()
    setup: bytes
    """The hash of the latest event that was not about a record or a batch."""


class Event(Table, table=True):
    __table_args__ = (
        partial_index("event_by_record", "org", "record", "position", where="record IS NOT NULL"),
        partial_index("event_by_type", "org", "type", "position", where="record IS NULL"),
        partial_index("event_correction", "org", "position", "record", where="type = 'correction'"),
        CLUSTERED,
    )
    org: int = Field(primary_key=True)
    position: int = number_column(primary_key=True)
    version: int
    type: str = text_column()
    record: str | None = text_column()
    data: str = text_column()
    hash: bytes


class Batch(Table, table=True):
    """The boundaries of the log, by position and by time."""

    __table_args__ = (
        Index("batch_by_time", "org", "time", "position"),
        partial_index("batch_by_file", "org", "file", where="file IS NOT NULL"),
        CLUSTERED,
    )
    org: int = Field(primary_key=True)
    position: int = number_column(primary_key=True)
    time: str = text_column()
    setup: bytes
    file: str | None = text_column()
    """The SHA-256 of the file that it came from."""


class ImportKey(Table, table=True):
    """A key by which a file finds an earlier import: a way of reading, or a sampled record's row, date or id."""

    __tablename__ = "import_key"
    __table_args__ = CLUSTERED
    org: int = Field(primary_key=True)
    kind: str = text_column(primary_key=True)
    key: str = text_column(primary_key=True)
    position: int = number_column(primary_key=True)
    repeats: int = Field(primary_key=True)
    """0 if `batch` stored the record, and 1 if it is the last import that repeated it."""
    batch: int = number_column()


class Handover(Table, table=True):
    """The new records from `position` on as they were staged, until they are calculated."""

    org: int = Field(primary_key=True)
    position: int = number_column(primary_key=True)
    packed: bytes


class Document(Table, table=True):
    """A factor set or reference document, under the SHA-256 of its body."""

    __table_args__ = CLUSTERED
    digest: str = text_column(primary_key=True)
    body: str = text_column()


class Note(Table, table=True):
    """Kept beside the log, so that personal data can be erased without breaking the chain."""

    __table_args__ = CLUSTERED
    org: int = Field(primary_key=True)
    digest: str = text_column(primary_key=True)
    salt: bytes
    text: str = text_column()


class Evidence(Table, table=True):
    """The file of the event at `position`. Erasure empties its salt, name and content."""

    __table_args__ = (Index("evidence_by_record", "org", "record", "batch"),)
    org: int = Field(primary_key=True)
    position: int = number_column(primary_key=True)
    record: str = text_column()
    batch: int = number_column()
    digest: str = text_column()
    salt: bytes
    name: str = text_column()
    content: bytes


class MeterPeriod(Table, table=True):
    """The interval of a meter's time that the record version at `position` covers; or a run of them, packed."""

    __tablename__ = "meter_period"
    __table_args__ = (
        Index("meter_period_by_end", "org", "meter", "rank", "end"),
        partial_index("meter_period_long", "org", "meter", "rank", "end", where=IS_LONG),
        CLUSTERED,
    )
    org: int = Field(primary_key=True)
    position: int = number_column(primary_key=True)
    until: int = number_column()
    record: str = text_column()
    meter: str = text_column()
    site: str = text_column()
    kind: str = text_column()
    rank: int
    start: int = number_column()
    end: int = number_column()
    packed: bytes | None = None


class Replay(Table, table=True):
    """The first answer to a request that carried an idempotency key."""

    org: int = Field(primary_key=True, foreign_key="organisation.id")
    key: str = text_column(primary_key=True)
    request: str = text_column()
    answer: str = text_column()
