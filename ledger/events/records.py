"""The events that add, correct and withdraw records."""

from ledger.events.base import Event
from ledger.records import Record


class RecordEvent(Event, frozen=True):
    """A version of a record: what it says from here on, or that it is withdrawn."""

    id: str
    record: Record | None = None
    row: int = 0
    note: str = ""
    """The salted hash of a note that is kept beside the log."""
    reason: str = ""
    replaces: int = 0
    """The position of the version that stops counting."""
    undoes: int = 0
    """The batch that this event helps to undo."""


class RecordAdded(RecordEvent, frozen=True):
    TYPE = "record"


class RecordCorrected(RecordEvent, frozen=True):
    TYPE = "correction"


class RecordVoided(RecordEvent, frozen=True):
    TYPE = "void"
