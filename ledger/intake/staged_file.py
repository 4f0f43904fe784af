"""A file on its way from being opened to being admitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ghgledger.common.messages import Notice
from ghgledger.common.text import label
from ledger.intake.shared_days import SharedDays
from ledger.intake.staging import Staging
from ledger.intake.uploads import FileAsRead, OpenFile, Upload, drafting
from ledger.intake.validation import Validator
from ledger.intake.versions import Recollection, open_version
from ledger.organisation.policy import Policy
from ledger.organisation.setup import Setup
from ledger.periods import Span


class StagedFile(NamedTuple):
    upload: Upload
    reason: str
    file: OpenFile | FileAsRead
    staging: Staging
    policy: Policy
    doubts: SharedDays
    """The check for periods that share a day, which has seen every valid row."""
    known: Recollection = Recollection()

    @property
    def warnings(self) -> list[Notice]:
        return self.file.warnings() + self.staging.validator.details.warnings()

    @property
    def years(self) -> Span | None:
        return self.policy.years_around(self.staging.span) if self.staging.span else None


class OpenedFile:
    """A file whose columns are known, and whose rows are still to be read."""

    def __init__(self, upload: Upload, reason: str, setup: Setup, known: Recollection) -> None:
        self.upload, self.reason, self.setup, self.known = upload, reason, setup, known
        self.file = open_version(upload, setup, known)

    @contextmanager
    def staged(self, kind: type[Staging] = Staging) -> Iterator[StagedFile]:
        mapping, doubts = self.file.as_read(), SharedDays()
        unnamed = mapping.columns.keys() - self.upload.mapping.columns.keys()
        validator = Validator(self.setup, mapping.end_excluded, unnamed, self.setup.only_site)
        with drafting(self.file, validator), kind(validator, label(mapping.source), doubts.see) as staging:
            self.file.stage(staging, lambda rows: self.upload.report(f"Reading: {rows:,} rows"))
            # The valid rows go on even if others are not, so that one refusal also names their conflicts.
            staging.finish(skip_invalid=True)
            yield StagedFile(self.upload, self.reason, self.file, staging, self.setup.policy, doubts, self.known)
