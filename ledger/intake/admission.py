"""Decides, under the lock, whether each staged row is new, a repeat, a correction or a conflict."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from typing import NamedTuple

import msgspec

from ghgledger.common.errors import MAX_PROBLEMS, Conflict, Problem
from ghgledger.common.messages import Notice, notice
from ledger.events import RecordAdded, RecordCorrected, RecordVoided, SiteOpened
from ledger.intake.additions import Deductions
from ledger.intake.history import History, histories
from ledger.intake.overlaps import overlaps
from ledger.intake.replacement import PositionRanges, ReplacedImport
from ledger.intake.staging import Chunk, Staging
from ledger.intake.within_limit import refuse_others_records, refuse_rows_outside
from ledger.log.meters import interval_of, intervals_in_slots, meter_key, simply_adds
from ledger.log.reader import notes
from ledger.log.writer import BatchWriter
from ledger.organisation.setup import current_setup
from ledger.organisation.starting_rules import lacking_starting_rules
from ledger.records import DATE_FIELDS, Record
from ledger.store.spill import DiskBackedDict
from ledger.store.statements import ROWS_PER_READ


class _Added(msgspec.Struct, gc=False):
    id: str
    record: Record
    row: int = 0


_decode_added = msgspec.json.Decoder(_Added).decode


class StagedRow(NamedTuple):
    number: int
    id: str
    id_is_derived: bool
    record: Record
    fingerprint: bytes
    note: str


class Admission:
    """With a `reason`, a row that differs from its record corrects it instead of conflicting."""

    def __init__(
        self, batch: BatchWriter, reason: str = "", list_ids: bool = False, replaced: ReplacedImport | None = None
    ) -> None:
        self._batch, self._reason, self._replaced = batch, reason, replaced or ReplacedImport({}, "")
        self.added = self.unchanged = self.corrected = 0
        self.has_rows = False
        self.voided_ids: list[str] = []
        self.repeated = PositionRanges()
        """The positions of the versions that unchanged rows matched."""
        self.deductions = Deductions()
        self.ids: list[str] | None = [] if list_ids else None
        setup = current_setup(batch.connection, batch.org)
        self._stored_sites, self._as_first_read = setup.sites, setup.as_first_read
        self._limit = setup.limit
        self._purchase_rules = setup.purchase_rules
        self._opened_sites: set[str] = set()
        self._judged: DiskBackedDict[str] = DiskBackedDict()
        """Maps a record's id to the fingerprint and number of its row. Rows that were added in bulk are not here."""
        self._conflicts: list[Problem] = []
        self._unmatchable = 0
        self._cleared: set[str] = set()

    @property
    def voided(self) -> int:
        return len(self.voided_ids)

    def admit(
        self, staging: Staging, report: Callable[[int], None] = lambda _: None, chunks: Iterable[Chunk] | None = None
    ) -> None:
        """`chunks` are the staged ones, where their rows have been given the ids of earlier records."""
        for chunk in staging.chunks() if self._limit else ():
            refuse_rows_outside(self._batch.connection, self._batch.org, chunk)
        with closing(self._judged):
            if not self.has_rows:
                self.take(chunks or staging.chunks(), staging.validator.sites, report)
            self._void_missing()
        if conflicts := self._conflicts + overlaps(self._batch):
            raise Conflict(conflicts)
        if self.added or self.corrected:
            for rule in lacking_starting_rules(self._purchase_rules, staging.validator.details.charts):
                self._batch.append(rule)

    def take(self, chunks: Iterable[Chunk], sites: Mapping[str, SiteOpened], report: Callable[[int], None]) -> None:
        """Judges the rows, which may still be arriving. `admit` then does what needs them all."""
        self.has_rows = True
        for chunk in chunks:
            if len(self._conflicts) < MAX_PROBLEMS:
                self._admit_chunk(chunk, sites)
                report(self.added + self.unchanged + self.corrected)

    def repeat(self, position: int, record: Record) -> None:
        """Counts a row that only repeats the version at this position."""
        self.unchanged += 1
        self.repeated.add(position)
        self.deductions.repeat(record)

    def warnings(self) -> list[Notice]:
        warnings = []
        if self._reason and self._unmatchable and not self._replaced.reason:
            warnings.append(notice("nothing-to-correct-by", count=self._unmatchable))
        if self._cleared:
            warnings.append(notice("fields-cleared", fields=sorted(self._cleared)))
        return warnings

    def _admit_chunk(self, chunk: Chunk, sites: Mapping[str, SiteOpened]) -> None:
        """Adds in bulk the rows that match nothing in the log or the chunk, and judges the others one by one."""
        self._batch.flush()
        connection, org, encoded = self._batch.connection, self._batch.org, chunk.events.split(b"\n")
        in_slot = self._records_in_same_slot(chunk)
        if self._limit:
            # This comes before any comparison, because a conflict would quote the other site's record.
            refuse_others_records(connection, org, chunk, in_slot)
        ids = dict.fromkeys(chunk.ids)
        twice = [each for each, count in Counter(chunk.ids).items() if count > 1] if len(ids) < len(chunk.ids) else []
        ids.update((each, None) for some in in_slot.values() for each in some)
        known = {key: history for key, history in histories(connection, org, ids).items() if not history.is_undone}
        may_correct = self._reason or self._replaced.reason
        kept_notes = notes(connection, org, [history.note for history in known.values()] if may_correct else [])
        related = {*known, *in_slot, *twice}
        to_judge = {offset for offset, each in enumerate(chunk.ids) if each in related} if related else set()
        to_judge.update(offset for offset, site in chunk.first_at_site.items() if self._is_new_site(site))
        start = 0
        for offset in sorted(to_judge):
            self._add_run(chunk, encoded, start, offset)
            row, start = _staged_row(chunk, encoded[offset], offset), offset + 1
            record_id = self._identify(row, in_slot.get(row.id, []), known)
            self._judge(row, record_id, known.get(record_id), kept_notes, sites)
        self._add_run(chunk, encoded, start, len(chunk.ids))

    def _add_run(self, chunk: Chunk, encoded: list[bytes], start: int, end: int) -> None:
        if start == end:
            return
        ids, intervals = chunk.ids[start:end], chunk.intervals[start:end]
        if chunk.notes:
            self._batch.keep_notes(filter(None, map(chunk.notes.get, range(start, end))))
        self._batch.add_records(ids, encoded[start:end], intervals, chunk.records.at(range(start, end)))
        self.added += len(ids)
        if self.ids is not None:
            self.ids += ids
        if self._reason:
            derived = zip(chunk.id_is_derived[start:end], intervals, strict=True)
            self._unmatchable += sum(is_derived and not interval for is_derived, interval in derived)

    def _judge(
        self,
        row: StagedRow,
        record_id: str,
        history: History | None,
        kept_notes: Mapping[str, str],
        sites: Mapping[str, SiteOpened],
    ) -> None:
        if self.ids is not None:
            self.ids.append(record_id)
        if earlier := self._earlier_row(record_id, history):
            self._meet_again(row, record_id, *earlier)
            return
        self._judged.put(record_id, f"{row.fingerprint.hex()} {row.number}")
        if history is None:
            self._open_site(row.record, sites)
            self._batch.append(RecordAdded(record_id, row.record, row.number, self._batch.keep_note(row.note)))
            self.added += 1
            self._unmatchable += row.id_is_derived and simply_adds(row.record)
        elif matched := self._repeated_version(row, history, kept_notes):
            self.repeat(matched, row.record)
        elif reason := self._reason_for(record_id):
            self._open_site(row.record, sites)
            note = self._batch.keep_note(row.note) or history.note
            self._batch.append(RecordCorrected(record_id, row.record, row.number, note, reason, history.counting))
            self.corrected += 1
            self.deductions.withdraw(history.current)
            if history.current:
                self._cleared |= history.current.as_fields().keys() - {*row.record.as_fields(), *DATE_FIELDS}
        else:
            self._conflicts.append(_difference(row, history))

    def _earlier_row(self, record_id: str, history: History | None) -> tuple[int, bytes] | None:
        """Returns the number and fingerprint of an earlier row of this batch for the same record."""
        if judged := self._judged.get(record_id):
            fingerprint, number = judged.split()
            return int(number), bytes.fromhex(fingerprint)
        if history and history.current and history.counting >= self._batch.first:
            return history.latest.event.row, history.current.fingerprint()
        return None

    def _reason_for(self, record_id: str) -> str:
        return self._reason or (self._replaced.reason if record_id in self._replaced.fingerprints else "")

    def _void_missing(self) -> None:
        self._batch.flush()
        lacking = [
            each
            for each, fingerprint in self._replaced.fingerprints.items()
            if fingerprint and not self._judged.get(each)
        ]
        for at in range(0, len(lacking), ROWS_PER_READ):
            known = histories(self._batch.connection, self._batch.org, lacking[at : at + ROWS_PER_READ])
            for record_id, history in known.items():
                if 0 < history.counting < self._batch.first:
                    reason = self._reason_for(record_id)
                    self._batch.append(RecordVoided(record_id, reason=reason, replaces=history.counting))
                    self.voided_ids.append(record_id)
                    self.deductions.withdraw(history.current)

    def _records_in_same_slot(self, chunk: Chunk) -> dict[str, list[str]]:
        """Finds, for each row with no id, the records that have ever had its meter, activity, kind and period."""
        if not any(chunk.intervals):
            return {}
        meters = {meter_key(each.activity, each.meter) for each in chunk.records.examples if each.meter}
        reach = self._batch.intervals.reach(meters)
        intervals = {
            record_id: interval
            for record_id, interval, is_derived in zip(chunk.ids, chunk.intervals, chunk.id_is_derived, strict=True)
            if is_derived and interval and interval[-1] <= reach[interval[0]]
        }
        by_slot: dict[tuple[object, ...], list[str]] = defaultdict(list)
        for stored in intervals_in_slots(self._batch.connection, self._batch.org, intervals.values()):
            if stored.position < self._batch.first:
                by_slot[stored.slot].append(stored.record)
        slots = {
            record_id: (meter, kind, start, end) for record_id, (meter, _, kind, _, start, end) in intervals.items()
        }
        return {record_id: by_slot[slot] for record_id, slot in slots.items() if slot in by_slot}

    def _identify(self, row: StagedRow, in_slot: list[str], known: Mapping[str, History]) -> str:
        return next(self._candidates(row, [each for each in in_slot if each in known], known), row.id)

    def _candidates(self, row: StagedRow, in_slot: list[str], known: Mapping[str, History]) -> Iterator[str]:
        if not in_slot:
            return
        once_equal = [each for each in in_slot if known[each].has_been(row.fingerprint)]
        if not self._reason:
            yield from once_equal
        yield from (each for each in in_slot if _slot(known[each].current) == _slot(row.record))
        yield from once_equal

    def _repeated_version(self, row: StagedRow, history: History, kept_notes: Mapping[str, str]) -> int:
        """Returns the position of the version that the row merely repeats, or 0."""
        record_id = history.latest.event.id
        # A row that the replaced file had too does not undo a correction that was made by hand.
        if not self._reason_for(record_id) or self._replaced.fingerprints.get(record_id) == row.fingerprint:
            return history.position_of(row.fingerprint) or history.position_of(
                self._as_first_read(row.record).fingerprint()
            )
        is_same = history.is_now(row.fingerprint) and row.note in ("", kept_notes.get(history.note))
        return history.counting if is_same and _has_same_working(history.current, row.record) else 0

    def _meet_again(self, row: StagedRow, record_id: str, earlier: int, fingerprint: bytes) -> None:
        if fingerprint == row.fingerprint:
            self.unchanged += 1
            self.deductions.repeat(row.record)
            return
        code, column = ("rows-share-period", "meter") if row.id_is_derived else ("rows-share-id", "id")
        self._conflicts.append(Problem.of(notice(code, row=earlier, id=record_id), row.number, column))

    def _is_new_site(self, name: str) -> bool:
        return name.casefold() not in self._stored_sites and name.casefold() not in self._opened_sites

    def _open_site(self, record: Record, sites: Mapping[str, SiteOpened]) -> None:
        if record.site and self._is_new_site(record.site):
            self._opened_sites.add(record.site.casefold())
            self._batch.append(sites[record.site.casefold()])


def _staged_row(chunk: Chunk, encoded: bytes, offset: int) -> StagedRow:
    added, note = _decode_added(encoded), chunk.notes.get(offset)
    fingerprint = added.record.fingerprint()
    return StagedRow(
        added.row, added.id, chunk.id_is_derived[offset], added.record, fingerprint, note.text if note else ""
    )


def _has_same_working(stored: Record | None, new: Record) -> bool:
    """A fingerprint leaves out the working, which a correction may change though the quantity stays."""
    return stored is not None and (stored.formula, stored.inputs) == (new.formula, new.inputs)


def _slot(record: Record | None) -> tuple[object, ...] | None:
    return stored.slot if record and (stored := interval_of(record)) else None


def _difference(row: StagedRow, history: History) -> Problem:
    stored = next(version.event.record for version in reversed(history.versions) if version.event.record)
    changes = stored.changes_to(row.record)
    differences = [notice("field-differs", name=name, old=old, new=new) for name, (old, new) in changes.items()]
    hint: Notice | str = ""
    if all(changes.get("site", [""])) and not simply_adds(row.record):
        hint = notice("perhaps-other-meter")
    elif "quantity" in changes and not simply_adds(row.record):
        hint = notice("perhaps-credit-note")
    found = notice(
        "period-recorded-already" if row.id_is_derived else "id-recorded-already",
        record=notice("named-record" if history.current else "named-voided-record", id=history.latest.event.id),
        differences=differences or notice("version-undone"),
        hint=hint,
    )
    return Problem.of(found, row.number, next(iter(changes), None))
