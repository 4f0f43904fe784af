"""Decides, under the lock, whether each staged row is new, a repeat, a correction or a conflict."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from factors.errors import MAX_PROBLEMS, Problem
from factors.text import quoted
from ledger.errors import Conflict
from ledger.events import RecordAdded, RecordCorrected, RecordVoided, SiteOpened
from ledger.intake.history import History, histories
from ledger.intake.overlaps import overlaps
from ledger.intake.replacement import Replaced
from ledger.intake.staging import Draft, Staging
from ledger.log.meters import claim_of, claims_within, simply_adds, widen
from ledger.log.reader import notes
from ledger.log.writer import BatchWriter
from ledger.organisation.setup import current_setup
from ledger.records import DATE_FIELDS, Record

_RECORDS_PER_READ = 5000


class Admission:
    """With a `reason`, a row that differs from its record corrects it instead of conflicting."""

    def __init__(
        self, batch: BatchWriter, reason: str = "", list_ids: bool = False, replaced: Replaced | None = None
    ) -> None:
        self._batch, self._reason, self._replaced = batch, reason, replaced or Replaced({}, "")
        self.added = self.unchanged = self.corrected = 0
        self.voided_ids: list[str] = []
        self.repeated: list[int] = []
        """The position of the version that each unchanged row matched."""
        self.ids: list[str] | None = [] if list_ids else None
        self._open_sites = set(current_setup(batch.connection, batch.org).sites)
        self._admitted: dict[str, tuple[int, bytes]] = {}
        self._conflicts: list[Problem] = []
        self._unmatchable = 0
        self._cleared: set[str] = set()

    @property
    def voided(self) -> int:
        return len(self.voided_ids)

    def admit(self, staging: Staging, report: Callable[[int], None] = lambda _: None) -> None:
        for drafts in staging.chunks():
            self._admit_chunk(drafts, staging.validator.sites)
            if len(self._conflicts) >= MAX_PROBLEMS:
                break
            report(len(self._admitted))
        self._void_what_is_lacking()
        if conflicts := self._conflicts + overlaps(self._batch):
            raise Conflict(conflicts)

    def warnings(self) -> list[str]:
        warnings = []
        if self._reason and self._unmatchable and not self._replaced.reason:
            warnings.append(
                f"{self._unmatchable} of the rows added have no id to match them by, so they corrected nothing; "
                "if they replace earlier records, void those"
            )
        if self._cleared:
            warnings.append(
                f"a correcting row replaces its whole record, so these are now empty in some: "
                f"{', '.join(sorted(self._cleared))}; to keep them, give them in the rows too"
            )
        return warnings

    def _admit_chunk(self, drafts: list[Draft], sites: Mapping[str, SiteOpened]) -> None:
        connection, org = self._batch.connection, self._batch.org
        in_slot = self._records_in_same_slot(drafts)
        ids = {draft.id for draft in drafts}.union(*in_slot.values())
        known = {key: history for key, history in histories(connection, org, ids).items() if not history.is_undone}
        may_correct = self._reason or self._replaced.reason
        kept_notes = notes(connection, org, [history.note for history in known.values()] if may_correct else [])
        for draft in drafts:
            record_id = self._identify(draft, in_slot.get(draft.id, []), known)
            history = known.get(record_id)
            if self.ids is not None:
                self.ids.append(record_id)
            if record_id in self._admitted:
                self._meet_again(draft, record_id)
                continue
            self._admitted[record_id] = (draft.row, draft.fingerprint)
            if history is None:
                self._open_site(draft.record, sites)
                self._batch.append(RecordAdded(record_id, draft.record, draft.row, self._batch.keep_note(draft.note)))
                self.added += 1
                self._unmatchable += draft.id_is_derived and simply_adds(draft.record)
            elif self._is_repeat(draft, history, kept_notes):
                self.unchanged += 1
                self.repeated.append(history.position_of(draft.fingerprint))
            elif reason := self._reason_for(record_id):
                self._open_site(draft.record, sites)
                note = self._batch.keep_note(draft.note) or history.note
                self._batch.append(RecordCorrected(record_id, draft.record, draft.row, note, reason, history.counting))
                self.corrected += 1
                if history.current:
                    self._cleared |= history.current.as_fields().keys() - {*draft.record.as_fields(), *DATE_FIELDS}
            else:
                self._conflicts.append(_difference(draft, history))

    def _reason_for(self, record_id: str) -> str:
        return self._reason or (self._replaced.reason if record_id in self._replaced.fingerprints else "")

    def _void_what_is_lacking(self) -> None:
        lacking = [each for each, said in self._replaced.fingerprints.items() if said and each not in self._admitted]
        for at in range(0, len(lacking), _RECORDS_PER_READ):
            for record_id, history in histories(
                self._batch.connection, self._batch.org, lacking[at : at + _RECORDS_PER_READ]
            ).items():
                if history.counting:
                    reason = self._reason_for(record_id)
                    self._batch.append(RecordVoided(record_id, reason=reason, replaces=history.counting))
                    self.voided_ids.append(record_id)

    def _records_in_same_slot(self, drafts: list[Draft]) -> dict[str, list[str]]:
        """For each row with no id, the records that have ever had its meter, activity, kind and period."""
        claims = [claim for draft in drafts if draft.id_is_derived and (claim := claim_of(draft.record, draft.id))]
        by_slot: dict[tuple[object, ...], list[str]] = defaultdict(list)
        for on_meter in claims_within(self._batch.connection, self._batch.org, widen({}, claims)).values():
            for claim in on_meter:
                if claim.position < self._batch.first:
                    by_slot[claim.slot].append(claim.record)
        return {claim.record: by_slot[claim.slot] for claim in claims if claim.slot in by_slot}

    def _identify(self, draft: Draft, in_slot: list[str], known: Mapping[str, History]) -> str:
        return next(self._candidates(draft, [each for each in in_slot if each in known], known), draft.id)

    def _candidates(self, draft: Draft, in_slot: list[str], known: Mapping[str, History]) -> Iterator[str]:
        if not in_slot:
            return
        once_equal = [each for each in in_slot if known[each].has_been(draft.fingerprint)]
        if not self._reason:
            yield from once_equal
        yield from (each for each in in_slot if _slot(known[each].current) == _slot(draft.record))
        yield from once_equal

    def _is_repeat(self, draft: Draft, history: History, kept_notes: Mapping[str, str]) -> bool:
        record_id = history.latest.event.id
        # A row that the replaced file had too does not undo a correction that was made by hand.
        if not self._reason_for(record_id) or self._replaced.fingerprints.get(record_id) == draft.fingerprint:
            return history.has_been(draft.fingerprint)
        return history.is_now(draft.fingerprint) and draft.note in ("", kept_notes.get(history.note))

    def _meet_again(self, draft: Draft, record_id: str) -> None:
        row, fingerprint = self._admitted[record_id]
        if fingerprint == draft.fingerprint:
            self.unchanged += 1
            return
        shared, column = ("meter and period", "meter") if draft.id_is_derived else (f"id, {quoted(record_id)},", "id")
        message = f"this and row {row} have the same {shared} but differ; remove the one that is wrong"
        self._conflicts.append(Problem(message, draft.row, column))

    def _open_site(self, record: Record, sites: Mapping[str, SiteOpened]) -> None:
        if record.site and (key := record.site.casefold()) not in self._open_sites:
            self._open_sites.add(key)
            self._batch.append(sites[key])


def _slot(record: Record | None) -> tuple[object, ...] | None:
    return claim.slot if record and (claim := claim_of(record)) else None


def _difference(draft: Draft, history: History) -> Problem:
    stored = next(version.event.record for version in reversed(history.versions) if version.event.record)
    changes = stored.changes_to(draft.record)
    differences = ", ".join(
        f"{name} is {quoted(old)} there and {quoted(new)} here" for name, (old, new) in changes.items()
    )
    which = "has this meter and period" if draft.id_is_derived else "is in the ledger"
    message = (
        f"the {'' if history.current else 'voided '}record {history.latest.event.id} {which} already, "
        f"and {differences or 'this version of it was undone'}; to replace it, add --correct REASON"
    )
    if all(changes.get("site", [""])) and not simply_adds(draft.record):
        message += "; if this is another site's meter, give it a name of its own instead"
    elif "quantity" in changes and not simply_adds(draft.record):
        message += "; if a credit note cancels it, give this row the kind adjustment instead"
    return Problem(message, draft.row, next(iter(changes), None))
