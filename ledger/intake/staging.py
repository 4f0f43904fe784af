"""Checks rows and sets them aside, so that no lock is held while a large file is read."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from tempfile import SpooledTemporaryFile
from typing import Self

import msgspec

from factors.errors import MAX_PROBLEMS, Invalid, Problem
from factors.exact import WIDE, ZERO
from ledger.intake.fields import Fields
from ledger.intake.validation import BadFields, Validator
from ledger.log.meters import simply_adds
from ledger.periods import Span, around
from ledger.records import NOTATIONS, Record

_ROWS_PER_CHUNK = 5000
_BYTES_IN_MEMORY = 16 << 20


class Draft(msgspec.Struct, frozen=True, array_like=True, gc=False):
    row: int
    id: str
    id_is_derived: bool
    record: Record
    fingerprint: bytes
    note: str


class Total(msgspec.Struct, frozen=True):
    activity: str
    unit: str
    records: int
    quantity: Decimal


class Staging:
    """`source` sets apart equal rows that come from different places."""

    def __init__(self, validator: Validator, source: str = "") -> None:
        self.validator, self._source = validator, source
        self.columns: Mapping[str, str] = {}
        """The header of each field, for the rows that come next."""
        self._totals: dict[tuple[str, str], tuple[int, Decimal]] = {}
        self.problems: list[Problem] = []
        self.span: Span | None = None
        """From the start of the first valid record to the end of the last."""
        self._seen: Counter[bytes] = Counter()
        self._waiting: list[Draft] = []
        self._chunk_sizes: list[int] = []

    def __enter__(self) -> Self:
        self._spool = SpooledTemporaryFile(_BYTES_IN_MEMORY)
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def add(self, row: int, fields: Fields) -> None:
        try:
            record, given_id, note = self.validator.check(fields)
        except BadFields as bad:
            for error in bad.errors:
                self.reject(row, str(error), error.field)
            return
        fingerprint = record.fingerprint()
        record_id = given_id or self._derived_id(record, fingerprint)
        self._waiting.append(Draft(row, record_id, not given_id, record, fingerprint, note))
        if len(self._waiting) == _ROWS_PER_CHUNK:
            self._set_aside()

    def reject(self, row: int, message: str, field: str | None) -> None:
        # The records of one row share its faults.
        if (problem := Problem(message, row or None, self.columns.get(field or "", field))) not in self.problems[-8:]:
            self.problems.append(problem)
        if len(self.problems) >= MAX_PROBLEMS:
            raise Invalid(self.problems)

    def finish(self, skip_invalid: bool = False) -> None:
        if self.problems and not skip_invalid:
            raise Invalid(self.problems)
        self._set_aside()

    def totals(self) -> list[Total]:
        return [Total(*key, *sums) for key, sums in sorted(self._totals.items())]

    def chunks(self) -> Iterator[list[Draft]]:
        self._spool.seek(0)
        for size in self._chunk_sizes:
            yield msgspec.msgpack.decode(self._spool.read(size), type=list[Draft])

    def _derived_id(self, record: Record, fingerprint: bytes) -> str:
        """Three equal receipts are three records, but a meter has only one reading for one period."""
        origin = "0/"
        if simply_adds(record):
            origin = f"{self._seen[fingerprint]}/{self._source}"
            self._seen[fingerprint] += 1
        return hashlib.sha256(fingerprint + origin.encode()).hexdigest()[:20]

    def _set_aside(self) -> None:
        if self._waiting:
            for record in (draft.record for draft in self._waiting):
                count, total = self._totals.get(key := (record.activity, record.unit), (0, ZERO))
                quantity = ZERO if record.quantity in NOTATIONS else Decimal(record.quantity)
                self._totals[key] = (count + 1, WIDE.add(total, quantity))
            spans = [draft.record.span for draft in self._waiting]
            self.span = around([*spans, self.span] if self.span else spans)
            self._chunk_sizes.append(self._spool.write(msgspec.msgpack.encode(self._waiting)))
            self._waiting = []
