"""The log itself, as a feed of events, or a list of batches or of imports."""

import msgspec

from factors.errors import BadValue
from ledger.events import SourceFile
from ledger.intake.undo import is_undone
from ledger.log.positions import head
from ledger.log.reader import FeedEntry, closing_events, feed, file_batches
from ledger.services.context import Caller
from ledger.services.questions import DEFAULT_PAGE, check_limit


class EventPage(msgspec.Struct, frozen=True):
    events: list[FeedEntry]
    position: int
    """The head of the log."""
    next: int | None
    """The `after` of the next page."""


class Batch(msgspec.Struct, frozen=True):
    batch: int
    first: int
    actor: str
    time: str
    file: SourceFile | None


class BatchPage(msgspec.Struct, frozen=True):
    batches: list[Batch]
    next: int | None


class Import(msgspec.Struct, frozen=True, kw_only=True):
    batch: int
    actor: str
    time: str
    file: str
    sha256: str
    source: str | None
    added: int
    unchanged: int
    corrected: int
    voided: int
    skipped: int
    """Rows that were invalid, filtered out or no records."""
    replaces: int | None
    replaced_by: int | None
    undone: bool


class ImportPage(msgspec.Struct, frozen=True):
    imports: list[Import]
    next: int | None


def events(caller: Caller, after: int = 0, limit: int = DEFAULT_PAGE) -> EventPage:
    _check_page(after, limit)
    with caller.ledger.database.reading() as connection:
        last = head(connection, caller.org).position
        entries = feed(connection, caller.org, min(after, last), limit)
    return EventPage(entries, last, after + limit if after + limit < last else None)


def batches(caller: Caller, after: int = 0, limit: int = DEFAULT_PAGE) -> BatchPage:
    _check_page(after, limit)
    with caller.ledger.database.reading() as connection:
        last = head(connection, caller.org).position
        closings = closing_events(connection, caller.org, min(after, last), limit)
    listed = [Batch(number, event.first, event.actor, event.time, event.file) for number, event in closings]
    return BatchPage(listed, listed[-1].batch if listed and listed[-1].batch < last else None)


def imports(caller: Caller, after: int = 0, limit: int = DEFAULT_PAGE) -> ImportPage:
    _check_page(after, limit)
    with caller.ledger.database.reading() as connection:
        later = file_batches(connection, caller.org, min(after, head(connection, caller.org).position), None)
        files = [(number, closing, closing.file) for number, closing in later if closing.file and closing.file.counts]
        replacers = {file.replaces: number for number, _, file in files}
        listed = [
            Import(
                batch=number,
                actor=closing.actor,
                time=closing.time,
                file=file.name,
                sha256=file.sha256,
                source=file.mapping.get("source"),
                added=file.counts["added"],
                unchanged=file.counts["unchanged"],
                corrected=file.counts["corrected"],
                voided=file.counts["voided"],
                skipped=len({problem.row for problem in file.skipped}) + sum(file.left_out.values()),
                replaces=file.replaces or None,
                replaced_by=replacers.get(number),
                undone=is_undone(connection, caller.org, number, closing),
            )
            for number, closing, file in files[:limit]
        ]
    return ImportPage(listed, listed[-1].batch if len(files) > limit else None)


def _check_page(after: int, limit: int) -> None:
    check_limit(limit)
    if after < 0:
        raise BadValue("a position is 0 or more", "after")
