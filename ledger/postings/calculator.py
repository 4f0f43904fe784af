"""Turns the next events of a log into postings, and moves the cursor in the same transaction."""

from bisect import bisect_left
from itertools import takewhile

from sqlalchemy import Connection

from ledger.events import Event, FactorsAdopted, FactorsWithdrawn, PolicySet, RecordEvent, ReferenceAdopted, SiteSet
from ledger.log.positions import boundaries_from
from ledger.log.reader import events_after, versions_at
from ledger.organisation.setup import Setup, setup_at
from ledger.periods import year_of
from ledger.postings.book import Book
from ledger.postings.displacement import Displacement
from ledger.postings.pricing import Pricer
from ledger.postings.progress import advance, take_over
from ledger.postings.slices import monthly_slices
from ledger.postings.streams import Stream, register_streams, stream_of

EVENTS_PER_CHUNK = 10_000


def calculate_chunk(connection: Connection, org: int, wait: bool = True, size: int = EVENTS_PER_CHUNK) -> bool:
    """Whether it calculated anything.

    All that it writes holds from the end of a batch, so a batch stays out of sight until its last chunk is in.
    """
    done = take_over(connection, org, wait)
    # A batch has two events at least.
    if done is None or not (batches := boundaries_from(connection, org, done + 1, size // 2 + 1)):
        return False
    boundaries = [batch.position for batch in takewhile(lambda batch: batch.setup == batches[0].setup, batches)]
    last = min(done + size, boundaries[-1])
    setup = setup_at(connection, org, batches[0])
    events = events_after(connection, org, done, last)

    pricer = Pricer(connection, org, setup)
    if any(_may_change_rates(event) for _, event in events):
        pricer.reprice(boundaries[0])
    first_needed_at: dict[tuple[int, int], int] = {}
    for month, stream, boundary in _post(connection, org, setup, events, boundaries).months_touched():
        key = (year_of(month), stream)
        first_needed_at[key] = min(boundary, first_needed_at.get(key, boundary))
    pricer.price_new(first_needed_at)

    advance(connection, org, last, max((boundary for boundary in boundaries if boundary <= last), default=None))
    return True


def calculate_all(connection: Connection, org: int) -> None:
    while calculate_chunk(connection, org):
        pass


def _may_change_rates(event: Event) -> bool:
    is_moved = isinstance(event, SiteSet) and bool(event.region)
    return is_moved or isinstance(event, FactorsAdopted | FactorsWithdrawn | PolicySet | ReferenceAdopted)


def _post(
    connection: Connection, org: int, setup: Setup, events: list[tuple[int, Event]], boundaries: list[int]
) -> Book:
    versions = {position: event for position, event in events if isinstance(event, RecordEvent)}
    replaced = [event.replaces for event in versions.values() if event.replaces]
    metered = [position for position, event in versions.items() if event.record and event.record.meter]
    displacement = Displacement(connection, org, metered + replaced)
    changes = _changes(versions, boundaries, displacement)

    earlier = {position for _, position in changes} - versions.keys()
    versions |= versions_at(connection, org, earlier)
    streams = {position: stream_of(event.record, setup) for position, event in sorted(versions.items()) if event.record}
    first_used_at: dict[Stream, int] = {}
    for position, stream in streams.items():
        first_used_at.setdefault(stream, position)
    stream_ids = register_streams(connection, org, first_used_at)

    book = Book(connection, org, earlier)
    for (boundary, position), counts in changes.items():
        record = versions[position].record
        displaced = (rival.span for rival in displacement.stronger_than(position, boundary))
        slices = monthly_slices(record, displaced) if record and counts else {}
        book.post(position, stream_ids[streams[position]], slices, boundary)
    book.write()
    return book


def _changes(
    versions: dict[int, RecordEvent], boundaries: list[int], displacement: Displacement
) -> dict[tuple[int, int], bool]:
    """The record versions to post at each boundary, in order, and whether each still counts there."""
    changes = {}
    for position, event in versions.items():
        boundary = boundaries[bisect_left(boundaries, position)]
        if event.replaces:
            changes[boundary, event.replaces] = False
        if event.record:
            changes[boundary, position] = True
        for rival in (event.replaces, position):
            # Those later in this batch are cut when their own turn comes.
            changes |= {(boundary, weak): True for weak in displacement.weaker_than(rival, boundary) if weak < position}
    return changes
