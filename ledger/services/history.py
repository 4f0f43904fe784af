"""The log itself, as a feed of events or a list of batches."""

import msgspec

from factors.errors import BadValue
from ledger.events import SourceFile
from ledger.log.positions import head
from ledger.log.reader import FeedEntry, closing_events, feed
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


def _check_page(after: int, limit: int) -> None:
    check_limit(limit)
    if after < 0:
        raise BadValue("a position is 0 or more", "after")
