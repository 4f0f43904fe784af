"""Says how a file differs from its earlier import, and asks where a row may be a correction or an addition."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import msgspec
from msgspec.structs import replace

from ghgledger.common.errors import MAX_PROBLEMS, Conflict, Problem
from ghgledger.common.messages import Notice, notice
from ledger.canonical import canonical
from ledger.events import RecordAdded
from ledger.intake.import_index import Import
from ledger.intake.row_pairs import Evidence, Pair, RowPairs, decode_record
from ledger.intake.staging import Chunk
from ledger.periods import Span
from ledger.records import Record

ROWS_LISTED = 20
NEW, UNCHANGED, CHANGED, GONE = "new", "unchanged", "changed", "gone"
_decode_added = msgspec.json.Decoder(RecordAdded).decode


class RowChange(msgspec.Struct, frozen=True, kw_only=True):
    status: str
    """`new`, `changed` or `gone`."""
    row: int | None
    """Null if the row is gone."""
    record: str | None
    """The earlier record's id. Null if the row is new."""
    activity: str
    period: str
    site: str
    quantity: str
    unit: str
    before: dict[str, str] = {}
    """What the earlier record says in each field that differs."""
    after: dict[str, str] = {}


class FileComparison(msgspec.Struct, frozen=True, kw_only=True):
    """How a file differs from the last import of it. The counts are of records."""

    batch: int
    file: str
    new: int
    unchanged: int
    changed: int
    gone: int
    """Records that the earlier import had and this file lacks. They still count, unless it replaces that import."""
    rows: list[RowChange]
    """The first twenty each of the changed, the gone and the new."""


class ChangesInDoubt(Conflict):
    """The file may correct its earlier import, or add to it. `comparison` says how the two differ."""

    def __init__(self, problems: Sequence[Problem], comparison: FileComparison, can_be_added: bool = True) -> None:
        super().__init__(problems)
        self.comparison, self.can_be_added = comparison, can_be_added


class FileChanges:
    """`origin` is the import whose missing rows are gone, or None if the file was never imported with these rows."""

    def __init__(
        self,
        pairs: RowPairs,
        earlier: Import,
        origin: int | None,
        span: Span | None,
        is_correcting: bool,
        as_first_read: Callable[[Record], Record],
    ) -> None:
        self._pairs, self._earlier, self._is_correcting = pairs, earlier, is_correcting
        self._as_first_read, self._span = as_first_read, span
        self._counts = {CHANGED: 0, GONE: 0, NEW: 0, UNCHANGED: pairs.identical()}
        self._listed: dict[str, list[RowChange]] = {CHANGED: [], GONE: [], NEW: []}
        self._doubts: list[Problem] = []
        self._outdated: list[int] = []
        self._gone_within = 0
        for pair in pairs.pairs():
            self._count(pair)
        for record_id, record in () if origin is None else pairs.unpaired_records(origin):
            self._gone_within += bool(span and span.shared_with(record.span))
            if self._tally(GONE):
                self._listed[GONE].append(_row_change(GONE, None, record_id, record, record))
        rows = [row for some in self._listed.values() for row in some]
        self.comparison = FileComparison(batch=earlier.batch, file=earlier.file.name, rows=rows, **self._counts)

    def refuse_doubts(self) -> None:
        """A row with an id or a meter cannot be added beside its record, so admission refuses that by itself."""
        found = self.comparison
        if self._doubts:
            raise ChangesInDoubt(self._doubts, found)
        if not found.changed and 0 < found.unchanged < min(found.new, self._gone_within):
            little = notice("shares-few-rows", file=found.file, batch=found.batch, count=found.unchanged)
            raise ChangesInDoubt([Problem.of(little)], found)

    def refuse_other_periods(self, origin: int) -> None:
        """A register's reading that is put between two others, or redated, divides the same usage in another way.

        So does reading as a register what was once read as usage.
        """
        gone: dict[tuple[str, ...], list[Span]] = defaultdict(list)
        for _, record in self._pairs.unpaired_records(origin):
            if self._span and self._span.shared_with(record.span):
                gone[record.site, record.meter, record.activity].append(record.span)
        for pair in self._pairs.pairs() if gone else ():
            record = decode_record(pair.encoded)
            if any(map(record.span.shared_with, gone[record.site, record.meter, record.activity])):
                raise Conflict([Problem.of(notice("readings-redated", batch=self._earlier.batch), pair.row)])

    def warnings(self, added_again: bool) -> list[Notice]:
        found, warnings = self.comparison, []
        about = {"file": found.file, "batch": found.batch}
        if added_again and found.unchanged:
            warnings.append(notice("repeats-added", **about))
        elif self._outdated:
            warnings.append(notice("rows-outdated", rows=self._outdated))
        if found.gone:
            warnings.append(notice("rows-gone", count=found.gone, **about))
        return warnings

    def identified(
        self, chunks: Iterable[Chunk], adding: Sequence[str], salt: int, with_identical: bool
    ) -> Iterator[Chunk]:
        """Gives each row the id of its record. A row whose status is in `adding` gets an id that no record has."""
        first = 1
        for chunk in chunks:
            ids, events, offsets = list(chunk.ids), chunk.events.splitlines(), []
            for pair in self._pairs.pairs(with_identical, first, first + len(ids) - 1):
                offsets.append(offset := pair.at - first)
                if (record_id := self._id_for(pair, adding, salt)) != pair.id:
                    ids[offset] = record_id
                    events[offset] = canonical(replace(_decode_added(events[offset]), id=record_id))
            first += len(ids)
            places = {offset: place for place, offset in enumerate(offsets)}
            yield Chunk(
                ids=[ids[at] for at in offsets],
                # Only a meter's row is still to be matched by admission.
                id_is_derived=[bool(chunk.id_is_derived[at] and chunk.intervals[at]) for at in offsets],
                events=b"".join(events[at] + b"\n" for at in offsets),
                records=chunk.records.at(offsets),
                notes={places[at]: note for at, note in chunk.notes.items() if at in places},
                first_at_site={places[at]: site for at, site in chunk.first_at_site.items() if at in places},
            )

    def _id_for(self, pair: Pair, adding: Sequence[str], salt: int) -> str:
        if pair.old and (pair.evidence in _BOUND or self._status(pair) not in adding):
            return pair.old
        if pair.has_id or pair.has_period:
            return pair.id
        # The id that its content gives may be that of a record which another row accounts for.
        if self._pairs.has_record(pair.id):
            return pair.id[:4] + hashlib.sha256(f"{pair.id}/{salt}".encode()).hexdigest()[:16]
        return pair.id

    def _status(self, pair: Pair) -> str:
        if not pair.old:
            return NEW
        if self._is_correcting:
            return UNCHANGED if pair.is_current else CHANGED
        return UNCHANGED if pair.was_once or self._first_read(pair).was_once else CHANGED

    def _first_read(self, pair: Pair) -> Pair:
        return pair._replace(encoded=canonical(self._as_first_read(decode_record(pair.encoded))))

    def _count(self, pair: Pair) -> None:
        is_listed = self._tally(status := self._status(pair))
        if status == UNCHANGED:
            if pair.was_once and not pair.is_current and len(self._outdated) < ROWS_LISTED:
                self._outdated.append(pair.row)
            return
        is_in_doubt = status == CHANGED and pair.evidence not in _BOUND and len(self._doubts) < MAX_PROBLEMS
        if is_listed or is_in_doubt:
            record = decode_record(pair.encoded)
            change = _row_change(status, pair.row, pair.old, decode_record(pair.old_encoded or pair.encoded), record)
            self._listed[status] += [change] * is_listed
            self._doubts += [_doubt(change)] * is_in_doubt

    def _tally(self, status: str) -> bool:
        """Counts a row, and tells whether it is among the first of its status."""
        self._counts[status] += 1
        return self._counts[status] <= ROWS_LISTED


_BOUND = (Evidence.ID, Evidence.PERIOD)


def _row_change(status: str, row: int | None, record_id: str | None, old: Record, new: Record) -> RowChange:
    changes = old.changes_to(new)
    return RowChange(
        status=status,
        row=row,
        record=record_id,
        activity=new.activity,
        period=new.date or f"{new.start} to {new.end}",
        site=new.site,
        quantity=new.quantity,
        unit=new.unit,
        before={name: text for name, (text, _) in changes.items()},
        after={name: text for name, (_, text) in changes.items()},
    )


def _doubt(change: RowChange) -> Problem:
    differences = [
        notice("field-differs", name=name, old=old, new=change.after[name]) for name, old in change.before.items()
    ]
    about = {"activity": change.activity, "period": change.period, "id": change.record}
    return Problem.of(notice("row-changed", differences=differences or notice("version-undone"), **about), change.row)
