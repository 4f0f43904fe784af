"""The events that an auditor reads: evidence, statements, keys, closes and kept reports."""

from datetime import date
from typing import Any

import msgspec

from ledger.events.base import Event


class EvidenceAttached(Event, frozen=True):
    """Attaches a file to a record, or to every record of a batch."""

    TYPE = "evidence"
    digest: str
    """The salted hash of a file that is kept beside the log."""
    record: str = ""
    batch: int = 0


class Erased(Event, frozen=True):
    TYPE = "erasure"
    digests: tuple[str, ...]
    """The hashes of the notes and evidence that are gone."""
    reason: str


class TextSet(Event, frozen=True):
    """Words for reports. An empty text withdraws the one before."""

    TYPE = "text"
    name: str
    text: str = ""
    year: int = 0
    """The reporting year that it is for; 0 for all that have none of their own."""


class CategorySet(Event, frozen=True):
    """What the organisation says of one category of scope 3. It moves no figure."""

    TYPE = "category"
    scope: str
    year: int = 0
    """The reporting year from which it holds, until the category's next."""
    relevant: bool = True
    reason: str = ""
    method: str = ""


class SourcesSet(Event, frozen=True):
    """All the kinds of source that a site has, from a reporting year on. It moves no figure."""

    TYPE = "sources"
    year: int
    site: str = ""
    """Empty for the organisation as a whole."""
    sources: tuple[str, ...] = ()


class CheckAccepted(Event, frozen=True):
    """Says that the versions which a check doubts are right as they stand. A later version is checked afresh."""

    TYPE = "acceptance"
    check: str
    code: str
    message: str
    versions: tuple[tuple[int, int], ...]
    """Their positions, as runs from a first to a last."""
    reason: str


class KeyAdopted(Event, frozen=True):
    TYPE = "key"
    key: str
    """An Ed25519 public key, which signs from here on."""
    endorsement: str = ""
    """The previous key's signature on this one."""
    reason: str = ""


class Review(msgspec.Struct, frozen=True, kw_only=True):
    """What was weak in a period's figures when they were closed. A later release may judge that otherwise."""

    day: date
    position: int
    estimated_kg: str
    provisional_kg: str
    gaps: int
    open_checks: dict[str, int]
    """How many were open, by code."""
    without_evidence: int
    """How many records had emissions and no evidence."""
    without_evidence_pct: str


class Report(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A period's figures at one position."""

    organisation: str
    first: date = msgspec.field(name="from")
    last: date = msgspec.field(name="to")
    position: int
    hash: str
    policy: dict[str, Any]
    co2e_kg: dict[str, str]
    gases: dict[str, dict[str, str]]
    outside_scopes_kg: dict[str, str]
    missing_count: int
    categories_kg: dict[str, str] | None = None
    """Scope 3 by category. Release 1 signed none of the fields from here on."""
    review: Review | None = None
    """It is signed as a statement, and verification does not work it out again."""


class PeriodClosed(Event, frozen=True):
    TYPE = "close"
    report: Report
    signature: str
    locked: bool = False
    reason: str = ""
    restates: int = 0
    """The position of the close before it, of the same period."""


class ReportKept(Event, frozen=True, kw_only=True):
    """What a schedule produced for one period. The file is kept beside the log."""

    TYPE = "report"
    number: int
    count: int
    """How many reports are kept, with this one, so that none can be slipped in as an earlier release's."""
    schedule: str
    first: date = msgspec.field(name="from")
    last: date = msgspec.field(name="to")
    standard: str
    format: str
    time: str
    position: int | None = None
    hash: str | None = None
    file: str | None = None
    sha256: str | None = None
    problem: str | None = None
