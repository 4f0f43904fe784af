"""Validates and encodes rows before the log is locked, so that little is left to do under the lock."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import filterfalse
from tempfile import TemporaryFile
from typing import IO, Self

import msgspec

from ghgledger.common.errors import MAX_PROBLEMS, BadValue, Invalid, Problem
from ghgledger.common.exact import ZERO, exactly
from ghgledger.common.messages import Notice, notice
from ledger.canonical import canonical_lines
from ledger.events import RecordAdded
from ledger.files.fields import Fields
from ledger.intake.validation import BadFields, Validator, follows_from
from ledger.log.columns import Columns
from ledger.log.meters import IntervalFields, simply_adds
from ledger.log.writer import SaltedNote, salted
from ledger.periods import Span, around
from ledger.records import NOTATIONS, Record
from ledger.store.spill import DiskBackedDict

ROWS_PER_CHUNK = 5000

ValidRow = tuple[int, str, Record, Span, str]
"""A row's number, any id that it gave, its record, the record's span, and its note."""
Sums = dict[tuple[str, str], tuple[int, Decimal]]
"""The number of records and their quantity, by activity and unit."""
Watcher = Callable[[Sequence[int], Sequence[Record], Sequence[Span]], None]


class Chunk(msgspec.Struct, frozen=True, array_like=True, dict=True):
    """Some valid rows, column by column. An offset is a place in these columns."""

    ids: list[str]
    id_is_derived: list[bool]
    events: bytes
    """One line for each row: the event that would add it, in the log's encoding."""
    records: Columns
    notes: dict[int, SaltedNote]
    """The notes of the rows that have one, by offset."""
    first_at_site: dict[int, str]
    """The offset of the first row that names each site."""

    @cached_property
    def intervals(self) -> list[IntervalFields | None]:
        return self.records.intervals()


encode_chunk, decode_chunk = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(Chunk).decode


class Total(msgspec.Struct, frozen=True):
    activity: str
    unit: str
    records: int
    quantity: Decimal


class Staging:
    """`source` sets apart equal rows that come from different places. `watch` is shown every valid row."""

    def __init__(self, validator: Validator, source: str = "", watch: Watcher | None = None) -> None:
        self.validator, self._source, self._watch = validator, source, watch
        self.columns: Mapping[str, str] = {}
        """The header of each field, for the rows that come next."""
        self.sums: Sums = {}
        self.problems: list[Problem] = []
        self._last_rejected: int | None = None
        self.span: Span | None = None
        """From the start of the first valid record to the end of the last."""
        self.waiting: list[ValidRow] = []
        """The valid rows that are not yet in a chunk."""
        self._seen: DiskBackedDict[int] = DiskBackedDict()
        self._sites = {""}
        self._spool: IO[bytes] | None = None
        self._spooled_sizes: list[int] = []
        self._last: Chunk | None = None
        self._open = ExitStack()

    def __enter__(self) -> Self:
        self._open.callback(self._seen.close)
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def add(self, row: int, fields: Fields, faults: Sequence[BadValue] = ()) -> None:
        """`faults` were found while the fields were read. A row with any fault gives none of its records."""
        for fault in faults:
            self.reject(row, fault.notice, fault.field)
        try:
            record, given_id, note = self.validator.check(fields)
        except BadFields as bad:
            for error in bad.errors:
                if not any(follows_from(error, fault) for fault in faults):
                    self.reject(row, error.notice, error.field)
            return
        if not self.waiting or self.waiting[-1][0] != row:
            self.make_room()
        if row != self._last_rejected:
            self.waiting.append((row, given_id, record, record.span, note))

    def make_room(self) -> None:
        if len(self.waiting) >= ROWS_PER_CHUNK:
            self._set_aside()

    def reject(self, row: int, message: str | Notice, field: str | None) -> None:
        self._last_rejected = row
        while self.waiting and self.waiting[-1][0] == row:
            self.waiting.pop()
        # The records of one row share its faults.
        found = notice(message) if isinstance(message, str) else message
        if (problem := Problem.of(found, row or None, self.columns.get(field or "", field))) not in self.problems[-8:]:
            self.problems.append(problem)
        if len(self.problems) >= MAX_PROBLEMS:
            raise Invalid(self.problems)

    def finish(self, skip_invalid: bool = False) -> None:
        if self.problems and not skip_invalid:
            raise Invalid(self.problems)
        if self.waiting:
            self._set_aside()

    def totals(self) -> list[Total]:
        return [Total(*key, *sums) for key, sums in sorted(self.sums.items())]

    def chunks(self) -> Iterator[Chunk]:
        if self._spool:
            self._spool.seek(0)
            for size in self._spooled_sizes:
                yield decode_chunk(self._spool.read(size))
        if self._last:
            yield self._last

    def keep(self, chunk: Chunk) -> None:
        if self._last:
            self.spool(encode_chunk(self._last))
        self._last = chunk

    def spool(self, encoded: bytes) -> None:
        self._spool = self._spool or self._open.enter_context(TemporaryFile())  # noqa: SIM115
        self._spooled_sizes.append(self._spool.write(encoded))

    def _set_aside(self) -> None:
        rows, given_ids, records, spans, texts = zip(*self.waiting, strict=True)
        self.waiting.clear()
        columns = Columns.of(records, spans)
        self._count(columns)
        span = Span(min(columns.starts), max(columns.ends))
        self.span = around([span, self.span]) if self.span else span
        if self._watch:
            self._watch(rows, records, spans)
        ids = [given or self._derived_id(record) for given, record in zip(given_ids, records, strict=True)]
        notes = {offset: salted(text) for offset, text in enumerate(texts) if text} if any(texts) else {}
        events = list(map(RecordAdded, ids, records, rows))
        for offset, note in notes.items():
            events[offset] = msgspec.structs.replace(events[offset], note=note.digest)
        derived = [not given for given in given_ids]
        self.keep(Chunk(ids, derived, canonical_lines(events), columns, notes, self._first_at_site(columns)))

    def _derived_id(self, record: Record) -> str:
        """Three equal receipts are three records, but a meter has only one reading for one period."""
        group = _group_of(record.meter, (record.date or record.start)[:7])
        content = (self.validator.as_first_read(record) if record.details else record).fingerprint()
        if simply_adds(record):
            rank = self._seen.get(key := group + content[:16].hex()) or 0
            self._seen.put(key, rank + 1)
            content = hashlib.sha256(content + f"{rank}/{self._source}".encode()).digest()
        return group + content[:8].hex()

    def _count(self, records: Columns) -> None:
        quantities: dict[tuple[str, str], list[str]] = defaultdict(list)
        keep = [quantities[each.activity, each.unit].append for each in records.examples]
        for example, text in zip(records.example_of, records.quantities, strict=True):
            keep[example](text)
        with exactly():
            for key, texts in quantities.items():
                count, total = self.sums.get(key, (0, ZERO))
                numbers = map(Decimal, filterfalse(frozenset(NOTATIONS).__contains__, texts))
                self.sums[key] = (count + len(texts), sum(numbers, total))

    def _first_at_site(self, records: Columns) -> dict[int, str]:
        new = {}
        for example, offset in zip(records.examples, records.firsts(range(len(records.example_of))), strict=True):
            if example.site not in self._sites:
                self._sites.add(example.site)
                new[offset] = example.site
        return new


@lru_cache(maxsize=1 << 12)
def _group_of(meter: str, month: str) -> str:
    """The ids of one meter and month start alike, so that an import writes to few pages of the index of ids."""
    return f"{zlib.crc32((meter + month).casefold().encode()) & 0xFFFF:04x}"
