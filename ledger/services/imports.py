"""Imports a file of activity as one batch."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from tempfile import TemporaryDirectory
from typing import NamedTuple

from msgspec import UNSET, UnsetType
from msgspec.structs import replace
from sqlalchemy import Connection

from ghgledger.common.errors import BadValue, Busy, Conflict, Invalid, Problem, Refused, Unavailable
from ghgledger.common.exact import WIDE
from ghgledger.common.messages import Notice, Worded, notice
from ghgledger.common.text import file_name
from ledger.access import Role
from ledger.access.gate import Authorised, Ledger, Permission, use_case
from ledger.checks.writes import warnings_of_import
from ledger.events import SourceFile
from ledger.files.activity.digests import sha256_of
from ledger.files.activity.maps import FileMap, as_document
from ledger.files.answers import FindEarlier, none_earlier
from ledger.files.bills.findings import BillProposal
from ledger.files.omissions import LeftOut
from ledger.footprints.footprint import Footprint, footprint_of
from ledger.footprints.question import Filters, snapshot_at
from ledger.intake.additions import Additions, additions_of
from ledger.intake.admission import Admission
from ledger.intake.bills import BillInDoubt as BillInDoubt
from ledger.intake.bills import bill_warnings, is_bill, taught_layouts, with_bill_read
from ledger.intake.earlier_imports import resembling
from ledger.intake.earlier_invoices import finder_of_invoices
from ledger.intake.file_changes import ChangesInDoubt as ChangesInDoubt
from ledger.intake.file_changes import FileComparison as FileComparison
from ledger.intake.import_index import catch_up, unindexed
from ledger.intake.kept_maps import kept_map_of
from ledger.intake.outcomes import DocumentOutcome
from ledger.intake.replacement import (
    ReplacedImport,
    imported_file,
    refuse_voiding_for_new_faults,
    replaced_import,
    voiding_warnings,
)
from ledger.intake.second_process import is_worth_second_process, staged_elsewhere
from ledger.intake.source_files import source_to_keep
from ledger.intake.staged_file import OpenedFile
from ledger.intake.staged_file import StagedFile as StagedFile
from ledger.intake.staging import Staging, Total
from ledger.intake.uploads import Undrafted as Undrafted
from ledger.intake.uploads import Upload as Upload
from ledger.intake.uploads import draft_for
from ledger.intake.versions import OfferedColumns, Recollection, admit_version, recollection_of
from ledger.log.evidence import MAX_EVIDENCE_BYTES
from ledger.log.writer import BatchWriter, lock_head
from ledger.organisation.directory import plan_organisation
from ledger.organisation.setup import Setup
from ledger.periods import Span, around
from ledger.postings.calculator import calculate_all
from ledger.services.context import open_ledger
from ledger.services.organisations import founding
from ledger.services.questions import footprint
from ledger.services.sending import send, sent_file
from ledger.store.database import StartAgain
from ledger.submissions.content import Import
from ledger.transactions.calculation import wait_for
from ledger.transactions.writing import appending, checked_reason, close_batch

WRITE_WAIT_SECONDS = 1.0
_IMPORTING = Permission(Role.CONTRIBUTOR, "import files", honours_limit=True)


class Imported(Worded, frozen=True, kw_only=True):
    added: int
    unchanged: int
    corrected: int
    voided: int
    """Records of the replaced import that this file lacks."""
    skipped: int
    """Rows that are invalid, when they are allowed to be skipped, and rows or cells that are no records."""
    filtered_out: int
    batch: int | None
    """Null if nothing was new, or in a dry run."""
    position: int
    dry_run: bool
    adds: Additions | None = None
    """Null if the file changes nothing."""
    comparison: FileComparison | None = None
    """Null unless the file is a new version of an earlier import."""
    read_like: int | None = None
    """The earlier import whose map it was read with, because the two share their layout and some rows."""
    offered_columns: OfferedColumns | None = None
    bill: BillProposal | None = None
    """Null unless the file is a bill in PDF."""
    totals: list[Total]
    """Of the file's records, whether or not they were new."""
    left_out: list[LeftOut]
    """All that was filtered out or is no record, by reason."""
    skipped_rows: list[Problem]
    """The invalid ones."""
    map: str
    """How the file was read, as TOML."""
    warnings: list[str] = []
    notices: list[Notice] = []
    footprint: Footprint | None = None
    """Of the whole years that the file covers. Null if workers have not reached the batch within a second."""
    documents: list[DocumentOutcome] | UnsetType = UNSET
    """Only of several files, a folder or a zip, with the doubtful ones first. Each has its own batch."""
    submission: int | UnsetType = UNSET
    """Only if it waits for review, and so has not changed the ledger."""
    awaiting_review: int | UnsetType = UNSET
    """How many records the submission would add, correct or void."""


class WouldBeRefused(Invalid):
    """A dry run met invalid rows. `preview` is what the others would give."""

    def __init__(self, preview: Imported) -> None:
        super().__init__(preview.skipped_rows)
        self.preview = preview


class _Affected(NamedTuple):
    """The years whose figures a batch may change, and the positions just before and after it."""

    years: Span
    before: int
    after: int


class _Admitted(NamedTuple):
    imported: Imported
    years: Span | None
    """Those that the file covers."""
    affected: _Affected | None


@_IMPORTING
def import_file(caller: Authorised, upload: Upload) -> Imported:
    if caller.needs_review and not upload.dry_run:
        tried = send(caller, Import.of(upload), [sent_file(upload.file, upload.name)])
        sent: Imported = tried.as_answer()
        # The trial's footprint has the file in it.
        return replace(sent, footprint=None) if tried.submission else sent
    if not (upload.bill or is_bill(upload.file)):
        return import_recalled(caller, upload, recall(caller, upload))
    upload = upload if upload.bill else read_bill(caller, upload)
    return import_recalled(caller, upload, Recollection(sha256_of(upload.file)))


@_IMPORTING
def read_bill(caller: Authorised, upload: Upload) -> Upload:
    """Reads a bill in PDF with what earlier imports have taught."""
    with caller.reading() as connection:
        layouts = list(taught_layouts(connection, caller.org))
    return with_bill_read(upload, layouts)


@_IMPORTING
def recall(caller: Authorised, upload: Upload) -> Recollection:
    """Finds the earlier imports that a file resembles."""
    with caller.reading() as connection:
        is_behind = bool(unindexed(connection, caller.org))
    if is_behind:
        with caller.writing() as connection:
            lock_head(connection, caller.org)
            catch_up(connection, caller.org)
    found = resembling(caller.reading, caller.org, upload, caller.latest_setup())
    return recollection_of(found, upload, sha256_of(upload.file))


@_IMPORTING
def import_recalled(caller: Authorised, upload: Upload, known: Recollection) -> Imported:
    """Imports a file whose earlier imports `recall` has found."""
    opened = _opened(upload, caller.latest_setup(), known, finder_of_invoices(caller.reading, caller.org))
    return _with_footprint(caller, _stage_and_store(caller, opened))


def _stage_and_store(caller: Authorised, opened: OpenedFile) -> _Admitted:
    """Tries the quickest way first: storing while a second process reads, then after it, then reading here."""
    upload = opened.upload
    if is_worth_second_process(opened):
        with suppress(StartAgain), staged_elsewhere(opened) as staging:
            with suppress(StartAgain), appending(caller, upload.dry_run) as batch:
                admission = Admission(batch, opened.reason)
                admission.take(staging.arriving(), staging.validator.sites, upload.report_stored)
                return _admit(batch, staging.whole(), admission)
            return _store(caller, staging.whole())
    with opened.staged() as staged:
        return _store(caller, staged)


def _store(caller: Authorised, staged: StagedFile) -> _Admitted:
    with appending(caller, staged.upload.dry_run) as batch:
        return _admit(batch, staged)


def import_into_new(
    ledger: Ledger,
    actor: str,
    upload: Upload,
    name: str,
    country: str,
    factor_sets: Sequence[str] = (),
    gwp: str | None = None,
) -> Imported:
    """Creates the organisation with its first import, so that a refused file leaves no organisation behind."""
    plan = plan_organisation(name, country, factor_sets, gwp)
    upload = with_bill_read(upload) if is_bill(upload.file) else upload
    with staged_file(upload, plan) as staged, ExitStack() as scratch:
        if staged.staging.problems and not upload.skip_invalid:
            # The file will be refused, and looking for its conflicts must not leave an empty ledger behind.
            folder = scratch.enter_context(TemporaryDirectory())
            ledger = scratch.enter_context(closing(open_ledger(f"{folder}/refused.db")))
        with founding(ledger, actor, plan, upload.dry_run) as (owner, connection):
            admitted = _admit(BatchWriter(connection, owner.org, actor), staged)
    return _with_footprint(_IMPORTING.granted_to(owner), admitted)


@use_case(Role.READER, "list imports", honours_limit=True)
def kept_map(caller: Authorised, batch: int | None) -> FileMap:
    """Returns the map with which an earlier import was read, or an empty map if `batch` is None."""
    if batch is None:
        return FileMap()
    with caller.reading() as connection:
        return kept_map_of(imported_file(connection, caller.org, batch))


def staged_file(
    upload: Upload, setup: Setup, known: Recollection | None = None, invoices: FindEarlier = none_earlier
) -> AbstractContextManager[StagedFile]:
    return _opened(upload, setup, known, invoices).staged()


def _opened(upload: Upload, setup: Setup, known: Recollection | None, invoices: FindEarlier) -> OpenedFile:
    if upload.as_new and (upload.correct is not None or upload.replaces is not None):
        raise BadValue("correct-or-add", "as_new")
    known = known or Recollection(sha256_of(upload.file))
    reason = "" if upload.correct is None else checked_reason(upload.correct)
    return OpenedFile(upload._replace(invoices=invoices), reason, setup, known)


def _admit(batch: BatchWriter, staged: StagedFile, begun: Admission | None = None) -> _Admitted:
    upload, staging, omissions = staged.upload, staged.staging, staged.file.omissions
    replaced = _replaced(batch, upload, staging)
    admission = begun or Admission(batch, staged.reason, replaced=replaced)
    as_read, known = staged.file.as_read(), staged.known
    source = SourceFile(
        name=file_name(upload.name),
        sha256=known.sha256,
        mapping=as_document(as_read),
        skipped=tuple(Problem(each.message, each.row, each.column) for each in staging.problems),
        left_out={each.reason: each.count for each in omissions.listed()},
        replaces=upload.replaces or 0,
        inferred=staged.file.inferred(),
        separator=staged.file.separator,
        as_new=upload.as_new,
        invoiced=staged.file.invoiced,
    )
    with _naming_invalid_rows(upload, staging.problems):
        comparison, remarks = admit_version(batch, admission, upload, staging, source, known)
    if offer := known.offer(upload.mapping, as_read, staged.file.unread):
        remarks.append(offer.notice)
    if replaced and admission.voided and upload.skip_invalid:
        refuse_voiding_for_new_faults(replaced, staging.problems)
    voiding = voiding_warnings(replaced, admission.voided_ids, staging.problems) if replaced else []
    counts = {name: getattr(admission, name) for name in ("added", "unchanged", "corrected", "voided")}
    source = replace(source, counts=counts, repeated=admission.repeated.in_order())
    number = _close_keeping(batch, source, upload, remarks)
    catch_up(batch.connection, batch.org)
    spans = list(filter(None, (staging.span, admission.deductions.span)))
    affected = _Affected(staged.policy.years_around(around(spans)), batch.first - 1, number) if number else None
    upload.report("Calculating")
    shared_days = staged.doubts.warnings() if number else []
    imported = Imported(
        **counts,
        adds=additions_of(admission.deductions.taken_from(staging.totals()), None) if number else None,
        comparison=comparison,
        read_like=known.model.earlier.batch if known.model else None,
        offered_columns=offer,
        bill=upload.bill,
        skipped=len({problem.row for problem in staging.problems}) + omissions.others,
        filtered_out=omissions.filtered,
        batch=None if upload.dry_run else number,
        position=batch.first - 1 if upload.dry_run else batch.position,
        dry_run=upload.dry_run,
        totals=staging.totals(),
        left_out=omissions.listed(),
        skipped_rows=staging.problems,
        map=draft_for(staged.file, staging.validator, staging.problems),
        notices=bill_warnings(upload) + remarks + staged.warnings + admission.warnings() + voiding + shared_days,
    )
    if upload.dry_run and staged.years:
        calculate_all(batch.connection, batch.org)
        imported = _with_checks(imported, batch.connection, batch.org, number, staged.years)
        imported = replace(
            imported, footprint=footprint_of(snapshot_at(batch.connection, batch.org), staged.years, Filters())
        )
        imported = _with_emissions(batch.connection, batch.org, imported, affected)
    if staging.problems and not upload.skip_invalid:
        raise WouldBeRefused(imported)
    return _Admitted(imported, staged.years, affected)


def _close_keeping(batch: BatchWriter, source: SourceFile, upload: Upload, remarks: list[Notice]) -> int | None:
    """Closes the batch, with the file as its evidence. If the file is too large for that, `remarks` says so."""
    if batch.is_empty or upload.omit_file:
        return close_batch(batch, source)
    if not (kept := source_to_keep(upload.file, source.name)):
        remarks.append(notice("source-file-not-kept", name=source.name, mebibytes=MAX_EVIDENCE_BYTES >> 20))
    number = close_batch(batch, replace(source, evidence=kept.digest if kept else ""))
    if kept and number:
        kept.store(batch.connection, batch.org, number)
    return number


@contextmanager
def _naming_invalid_rows(upload: Upload, invalid: Sequence[Problem]) -> Iterator[None]:
    """Names invalid rows together with any conflicts. Without conflicts, they stop only a real and strict import."""
    is_strict = bool(invalid) and not (upload.skip_invalid or upload.dry_run)
    try:
        yield
    except Conflict as conflict:
        if not invalid or (isinstance(conflict, ChangesInDoubt) and not is_strict):
            raise
        raise (Invalid if is_strict else Conflict)([*invalid, *conflict.problems], Invalid.CODE) from None
    if is_strict:
        raise Invalid(invalid)


def _replaced(batch: BatchWriter, upload: Upload, staging: Staging) -> ReplacedImport | None:
    if upload.replaces is None:
        return None
    if staging.problems and upload.skip_invalid and staging.span is None:
        raise Refused("no-valid-row-to-replace", batch=upload.replaces)
    reason = f"{file_name(upload.name)} replaces the import of batch {upload.replaces}"
    return replaced_import(batch.connection, batch.org, upload.replaces, upload.mapping.source, reason)


def _with_footprint(caller: Authorised, admitted: _Admitted) -> Imported:
    imported, years, affected = admitted
    if not years or imported.dry_run:
        return imported
    try:
        if is_calculated := wait_for(caller.ledger, caller.org, imported.position, WRITE_WAIT_SECONDS):
            imported = replace(imported, footprint=footprint(caller, years))
        with caller.reading() as connection:
            imported = _with_checks(imported, connection, caller.org, imported.batch, years)
            return _with_emissions(connection, caller.org, imported, affected) if is_calculated else imported
    except (Busy, Unavailable):
        # The batch is stored, so the import must not seem to have failed.
        return replace(imported, notices=[*imported.notices, notice("stored-but-unchecked")])


def _with_checks(imported: Imported, connection: Connection, org: int, batch: int | None, years: Span) -> Imported:
    warnings = warnings_of_import(connection, org, batch, years) if batch else []
    return replace(imported, notices=imported.notices + warnings)


def _with_emissions(connection: Connection, org: int, imported: Imported, affected: _Affected | None) -> Imported:
    """What a file adds is the difference that its batch makes to the footprint, whatever has been written since."""
    if not (affected and imported.adds):
        return imported

    def footprint_at(position: int) -> Footprint:
        known = imported.footprint
        if known and (known.position, known.first, known.last) == (position, years.first_day, years.last_day):
            return known
        return footprint_of(snapshot_at(connection, org, position), years, Filters())

    years = affected.years
    before, after = footprint_at(affected.before), footprint_at(affected.after)
    kg = WIDE.subtract(after.co2e_kg.total_location, before.co2e_kg.total_location)
    return replace(
        imported, adds=additions_of(imported.adds.quantities, kg, after.missing_count - before.missing_count)
    )
