"""What an import holds, for a corrected file that is to take its place."""

from collections.abc import Iterator

from sqlalchemy import Connection

from factors.errors import BadValue
from ledger.errors import NotFound
from ledger.events import BatchClosed, RecordEvent, SourceFile
from ledger.intake.undo import is_undone
from ledger.log.reader import events_after, file_batches

_EVENTS_PER_READ = 5000


def imported_file(connection: Connection, org: int, number: int) -> SourceFile:
    if not 0 < number < 2**62 or not (found := file_batches(connection, org, number - 1, 1)) or found[0][0] != number:
        raise NotFound(f"batch {number} is no import of a file; `imports` lists them")
    if not (file := found[0][1].file) or not file.counts:
        raise BadValue(f"batch {number} holds factors, and no records; `imports` lists those that do")
    return file


def last_said(connection: Connection, org: int, number: int) -> dict[str, bytes | None]:
    """By record: its fingerprint as this import, or those that it replaces or is replaced by, last gave it.

    None for a record that one of them took out.
    """
    imported_file(connection, org, number)
    roots: dict[int, int] = {}
    batches = file_batches(connection, org, 0, None)
    for batch, closing in batches:
        roots[batch] = roots.get(closing.file.replaces, batch) if closing.file else batch
    family = ((batch, closing) for batch, closing in batches if roots[batch] == roots[number])
    family = ((batch, closing) for batch, closing in family if not is_undone(connection, org, batch, closing))
    events = (event for batch, closing in family for event in _record_events(connection, org, batch, closing))
    return {event.id: event.record.fingerprint() if event.record else None for event in events}


def _record_events(connection: Connection, org: int, batch: int, closing: BatchClosed) -> Iterator[RecordEvent]:
    for after in range(closing.first - 1, batch, _EVENTS_PER_READ):
        events = events_after(connection, org, after, min(after + _EVENTS_PER_READ, batch))
        yield from (event for _, event in events if isinstance(event, RecordEvent))
