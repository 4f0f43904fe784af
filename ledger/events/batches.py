"""The event that ends a batch, and what it says of the batch's origin."""

from typing import Any

import msgspec

from ghgledger.common.errors import Problem
from ledger.events.base import Event


class Invoiced(msgspec.Struct, frozen=True, omit_defaults=True):
    """A record that an invoice gave, with what later invoices need to know of it."""

    id: str
    invoice: str
    """The supplier, the invoice's number and its date."""
    account: str
    """The supplier, and the meter or the contract."""
    start: str
    end: str
    is_answer: bool = False
    """Whether a person named the activity."""
    is_network: bool = False
    """Whether the invoice charges only for carrying the energy."""


class SourceFile(msgspec.Struct, frozen=True, omit_defaults=True):
    name: str
    sha256: str
    mapping: dict[str, Any] = {}
    skipped: tuple[Problem, ...] = ()
    left_out: dict[str, int] = {}
    """How many rows or cells were no records, by reason."""
    counts: dict[str, int] = {}
    """How many records an import added, left unchanged, corrected and voided."""
    replaces: int = 0
    """The batch of the import that it takes the place of."""
    repeated: tuple[tuple[int, int], ...] = ()
    """The versions that its unchanged rows matched, as runs from a first position to a last."""
    inferred: tuple[str, ...] = ()
    """What its map holds because the file showed it, and not because someone asked for it."""
    separator: str = ""
    as_new: bool = False
    """Whether rows that resembled an earlier file's were to be added."""
    evidence: str = ""
    """The salted hash of the file, if it is kept beside the log."""
    invoiced: tuple[Invoiced, ...] = ()
    """It is empty unless the file is a supplier's own invoice."""


class Sent(msgspec.Struct, frozen=True, omit_defaults=True):
    """Who sent a batch for review. The batch's own actor and time are those of its approval."""

    by: str
    time: str
    submission: int
    sites: tuple[str, ...] = ()
    """The sites to which the sender was limited."""


class BatchClosed(Event, frozen=True):
    """Ends a batch. Its position is the batch's number."""

    TYPE = "batch"
    first: int
    actor: str
    time: str
    file: SourceFile | None = None
    sent: Sent | None = None

    @property
    def author(self) -> str:
        """Who entered it."""
        return self.sent.by if self.sent else self.actor
