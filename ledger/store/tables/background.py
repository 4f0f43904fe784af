"""Work that is done later: jobs, schedules and what they produce."""

from sqlalchemy import Index
from sqlmodel import Field

from ledger.store.tables.base import Table, number_column, partial_index, text_column


class Job(Table, table=True):
    """A long request. Whoever runs it holds it until `lease`, and renews that."""

    id: str = text_column(primary_key=True)
    org: int
    kind: str = text_column()
    actor: str = text_column()
    access: str = text_column()
    """The organisation's name, and the role and the sites with which it was asked, as JSON."""
    call: str = text_column()
    status: str = text_column()
    progress: str = text_column()
    attempts: int
    cancel: int
    created: str = text_column()
    lease: str = text_column()
    finished: str | None = text_column()
    reason: str | None = text_column()
    reply: str | None = text_column()


class JobPart(Table, table=True):
    """A piece of the body of a job's request or answer."""

    __tablename__ = "job_part"
    job: str = text_column(primary_key=True)
    side: str = text_column(primary_key=True)
    number: int = Field(primary_key=True)
    content: bytes


class Schedule(Table, table=True):
    """Which report to produce after each period. `next` is the first day of the period that is to come."""

    org: int = Field(primary_key=True, foreign_key="organisation.id")
    name: str = text_column(primary_key=True)
    body: str = text_column()
    secret: str = text_column()
    next: str = text_column()
    problem: str | None = text_column()


class KeptReport(Table, table=True):
    """What a schedule produced for one period."""

    __tablename__ = "kept_report"
    __table_args__ = (Index("kept_report_by_period", "org", "schedule", "first", "last", unique=True),)
    org: int = Field(primary_key=True, foreign_key="organisation.id")
    id: int = number_column(primary_key=True)
    schedule: str = text_column()
    first: str = text_column()
    last: str = text_column()
    body: str = text_column()
    content: bytes


class Delivery(Table, table=True):
    """The webhook that announces a kept report. `due` is empty once it has arrived or is given up."""

    __table_args__ = (partial_index("delivery_by_due", "due", where="due IS NOT NULL"),)
    org: int = Field(primary_key=True, foreign_key="organisation.id")
    report: int = number_column(primary_key=True)
    message: str = text_column()
    attempts: int
    due: str | None = text_column()
    delivered: str | None = text_column()
    problem: str | None = text_column()
