"""Importing a file of activity as one batch."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

import msgspec

from factors.errors import Problem
from factors.text import file_name, label
from ledger.access import Role
from ledger.events import SourceFile
from ledger.footprints.footprint import Footprint, footprint_of
from ledger.footprints.question import Filters, snapshot_at
from ledger.intake.admission import Admission
from ledger.intake.files import ActivityFile, FileMapping, sha256_of
from ledger.intake.rereading import double_count_warnings
from ledger.intake.staging import Staging
from ledger.intake.validation import Validator
from ledger.log.writer import BatchWriter
from ledger.organisation.directory import found, plan_organisation
from ledger.organisation.setup import Setup
from ledger.periods import Span, years_around
from ledger.postings.calculator import calculate_all
from ledger.services.calculation import wait_for
from ledger.services.context import Caller, Ledger
from ledger.services.organisations import prepare
from ledger.services.questions import footprint
from ledger.services.writing import announce_write, appending, checked_reason, close_batch, setup_for_writing

WRITE_WAIT_SECONDS = 1.0


class Upload(NamedTuple):
    file: IO[bytes]
    """Seekable."""
    name: str
    mapping: FileMapping = FileMapping()
    correct: str | None = None
    """The reason for the changes, if rows that differ from their records should correct them."""
    skip_invalid: bool = False
    dry_run: bool = False


class Imported(msgspec.Struct, kw_only=True):
    added: int
    unchanged: int
    corrected: int
    skipped: int
    """Invalid rows, when they are allowed to be skipped."""
    filtered_out: int
    batch: int | None
    """Null if nothing was new, or in a dry run."""
    position: int
    dry_run: bool
    skipped_rows: list[Problem]
    warnings: list[str]
    footprint: Footprint | None = None
    """Of the whole years that the file covers. Null if workers have not reached the batch within a second."""


class StagedFile(NamedTuple):
    upload: Upload
    reason: str
    file: ActivityFile
    staging: Staging
    source: SourceFile

    @property
    def warnings(self) -> list[str]:
        return self.file.warnings + self.staging.validator.details.warnings()

    @property
    def years(self) -> Span | None:
        return years_around(self.staging.span) if self.staging.span else None


def import_file(caller: Caller, upload: Upload) -> Imported:
    caller.require(Role.RECORDER, "import files")
    with staged_file(upload, setup_for_writing(caller)) as staged, appending(caller, upload.dry_run) as batch:
        imported = _admit(batch, staged)
    return _with_footprint(caller, imported, staged.years)


def import_into_new(
    ledger: Ledger,
    actor: str,
    upload: Upload,
    name: str,
    country: str,
    factor_sets: Sequence[str] = (),
    gwp: str | None = None,
) -> Imported:
    """Founds the organisation with its first import, so that a refused file leaves no organisation behind."""
    plan = plan_organisation(name, country, factor_sets, gwp)
    with staged_file(upload, plan) as staged:
        prepare(ledger)
        with ledger.database.writing(commit=not upload.dry_run) as connection:
            organisation = found(connection, plan, actor)
            imported = _admit(BatchWriter(connection, organisation.id, actor), staged)
    if not upload.dry_run:
        announce_write(ledger, organisation.id)
    return _with_footprint(Caller(ledger, organisation, actor, Role.ADMIN), imported, staged.years)


@contextmanager
def staged_file(upload: Upload, setup: Setup) -> Iterator[StagedFile]:
    reason = "" if upload.correct is None else checked_reason(upload.correct)
    mapping = upload.mapping
    file = ActivityFile(upload.file, mapping)
    with Staging(Validator(setup, mapping.end_excluded, file.unnamed), label(mapping.source), file.headers) as staging:
        file.stage(staging)
        staging.finish(upload.skip_invalid)
        source = SourceFile(file_name(upload.name), sha256_of(upload.file), file.as_read(), tuple(staging.problems))
        yield StagedFile(upload, reason, file, staging, source)


def _admit(batch: BatchWriter, staged: StagedFile) -> Imported:
    admission = Admission(batch, staged.reason)
    admission.admit(staged.staging)
    rereading = double_count_warnings(batch, staged.source) if admission.added else []
    number = close_batch(batch, staged.source)
    dry_run, problems = staged.upload.dry_run, staged.staging.problems
    imported = Imported(
        added=admission.added,
        unchanged=admission.unchanged,
        corrected=admission.corrected,
        skipped=len({problem.row for problem in problems}),
        filtered_out=staged.file.filtered_out,
        batch=None if dry_run else number,
        position=batch.first - 1 if dry_run else batch.position,
        dry_run=dry_run,
        skipped_rows=problems,
        warnings=staged.warnings + admission.warnings() + rereading,
    )
    if dry_run and staged.years:
        calculate_all(batch.connection, batch.org)
        imported.footprint = footprint_of(snapshot_at(batch.connection, batch.org), staged.years, Filters())
    return imported


def _with_footprint(caller: Caller, imported: Imported, years: Span | None) -> Imported:
    if years and not imported.dry_run and wait_for(caller.ledger, caller.org, imported.position, WRITE_WAIT_SECONDS):
        imported.footprint = footprint(caller, years)
    return imported
