"""What workers calculate from the log."""

from sqlalchemy import Index, PrimaryKeyConstraint
from sqlmodel import Field

from ledger.store.tables.base import CLUSTERED, Table, number_column, text_column


class Progress(Table, table=True):
    """How far calculation has reached. A worker locks this row."""

    org: int = Field(primary_key=True, foreign_key="organisation.id")
    position: int = number_column()
    boundary: int = number_column()
    """The end of the last batch that is calculated whole. Queries read no further."""


class Stream(Table, table=True):
    """A kind of record: all that records can share besides their quantity and dates."""

    __table_args__ = (
        Index("stream_by_digest", "org", "digest", unique=True),
        Index("stream_by_activity", "org", "activity", "id"),
        CLUSTERED,
    )
    org: int = Field(primary_key=True)
    id: int = number_column(primary_key=True)
    digest: str = text_column()
    activity: str = text_column()
    body: str = text_column()


class Rate(Table, table=True):
    __table_args__ = CLUSTERED
    org: int = Field(primary_key=True)
    digest: str = text_column(primary_key=True)
    body: str = text_column()


class Pricing(Table, table=True):
    """Which rate a stream takes on which days of a year."""

    __table_args__ = CLUSTERED
    org: int = Field(primary_key=True)
    year: int = Field(primary_key=True)
    stream: int = number_column(primary_key=True)
    since: int = number_column(primary_key=True)
    until: int = number_column()
    rates: str = text_column()


class Posting(Table, table=True):
    """The part of the record version at `position` that counts in one month; or several postings, packed."""

    __table_args__ = (Index("posting_by_start", "org", "start", "position"), CLUSTERED)
    org: int = Field(primary_key=True)
    position: int = number_column(primary_key=True)
    start: int = number_column(primary_key=True)
    since: int = number_column(primary_key=True)
    until: int = number_column()
    end: int = number_column()
    stream: int = number_column()
    quantity: str = text_column()
    last_stream: int | None = number_column()
    packed: bytes | None = None


class Total(Table, table=True):
    """The sum of a stream's postings in the month that starts at `month`.

    The rows that hold are stored together, so neither a question nor a write passes over the history.
    """

    __table_args__ = (PrimaryKeyConstraint("org", "until", "month", "stream"), CLUSTERED)
    org: int = Field(primary_key=True)
    month: int = number_column(primary_key=True)
    stream: int = number_column(primary_key=True)
    since: int = number_column()
    until: int = number_column(primary_key=True)
    quantity: str = text_column()
    postings: int = number_column()
