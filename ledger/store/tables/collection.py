"""Data on its way to the log: requests, mail, uploads and submissions."""

from sqlalchemy import Index, Text
from sqlmodel import Field

from ledger.store.tables.base import Table, number_column, partial_index, text_column


class Mail(Table, table=True):
    """A message for a person. Its words are made when it is sent, so that no link is stored."""

    __table_args__ = (partial_index("mail_by_due", "due", where="due IS NOT NULL"),)
    person: str = Field(sa_type=Text, primary_key=True, foreign_key="person.id")
    kind: str = text_column(primary_key=True)
    occasion: str = text_column(primary_key=True)
    """The time or the day for which it was queued. The key lets only one process queue it."""
    about: str = text_column()
    message: str = text_column()
    attempts: int
    due: str | None = text_column()
    delivered: str | None = text_column()
    problem: str | None = text_column()


class DataRequest(Table, table=True):
    """Who owes a figure for each period. Whether a period's has come follows from the ledger."""

    __tablename__ = "data_request"
    org: int = Field(primary_key=True, foreign_key="organisation.id")
    id: str = text_column(primary_key=True)
    body: str = text_column()


class Upload(Table, table=True):
    """A file that waits between its preview and its confirmation."""

    org: int = Field(primary_key=True, foreign_key="organisation.id")
    id: str = text_column(primary_key=True)
    actor: str = text_column()
    name: str = text_column()
    expires: str = text_column()
    content: bytes


class Submission(Table, table=True):
    """What a contributor sent for review. Its records lie between `start` and `end`."""

    __table_args__ = (Index("submission_by_status", "org", "status", "id"), Index("submission_by_once", "org", "once"))
    org: int = Field(primary_key=True, foreign_key="organisation.id")
    id: int = number_column(primary_key=True)
    status: str = text_column()
    once: str = text_column()
    start: int = number_column()
    end: int = number_column()
    body: str = text_column()
    content: str = text_column()


class SubmissionFile(Table, table=True):
    __tablename__ = "submission_file"
    org: int = Field(primary_key=True, foreign_key="organisation.id")
    submission: int = number_column(primary_key=True)
    number: int = Field(primary_key=True)
    name: str = text_column()
    content: bytes
