"""Opens a file that a user has sent, with its options, for one organisation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import IO, NamedTuple

from msgspec.structs import replace

from factors.reference.catalogue import activity_words
from factors.reference.regions import country_of
from ghgledger.common.errors import BadValue, Conflict, Invalid, Problem, Refused, RowsRefused
from ghgledger.common.messages import Notice
from ledger import watching
from ledger.events import Invoiced
from ledger.files.activity.columns import Columns
from ledger.files.activity.drafts import draft_of
from ledger.files.activity.maps import FileMap
from ledger.files.activity.recognition import likeliest_table
from ledger.files.answers import Answers, FindEarlier, Unanswered, none_earlier
from ledger.files.bills.findings import BillProposal
from ledger.files.omissions import Omissions
from ledger.files.tables.grid import InputFile
from ledger.files.tables.table import Table
from ledger.files.worksheets.headings import worksheet_for
from ledger.intake.activity_file import ActivityFile, Unrecognised
from ledger.intake.kept_maps import without_inferred
from ledger.intake.validation import Validator
from ledger.intake.worksheet_file import WorksheetFile
from ledger.organisation.setup import Setup

OpenFile = ActivityFile | WorksheetFile


class FileAsRead:
    """What an open file says of itself once its rows are staged. Unlike the file, it can go to another process."""

    def __init__(self, file: "OpenFile | FileAsRead") -> None:
        self.omissions: Omissions = file.omissions
        self.separator: str = file.separator
        self.invoiced: tuple[Invoiced, ...] = file.invoiced
        self.unread: Mapping[str, str] = file.unread
        self._map, self._inferred, self._warnings = file.as_read(), file.inferred(), file.warnings()

    def as_read(self) -> FileMap:
        return self._map

    def inferred(self) -> tuple[str, ...]:
        return self._inferred

    def warnings(self) -> list[Notice]:
        return self._warnings


class Upload(NamedTuple):
    file: IO[bytes]
    """It must be seekable."""
    name: str
    mapping: FileMap = FileMap()
    correct: str | None = None
    """The reason for the changes, if rows that differ from their records should correct them."""
    skip_invalid: bool = False
    dry_run: bool = False
    replaces: int | None = None
    """The batch of an earlier import that this file is a corrected version of."""
    report: Callable[[str], None] = watching.report
    """It is called with a line that says how far the import has come."""
    as_new: bool = False
    """Whether to add the rows that would be taken for corrections or repeats of an earlier file's."""
    has_map: bool = False
    """Whether `mapping` is a whole map, which takes nothing from an earlier import, and not just some options."""
    omit_file: bool = False
    """Whether to leave the file out of the import's evidence."""
    confirm: bool = False
    """Whether a person accepts the fields of a bill in PDF that are in doubt."""
    bill: BillProposal | None = None
    table: IO[bytes] | None = None
    """The row that a bill gave, which is read in place of the file."""
    invoices: FindEarlier = none_earlier
    """It finds the records of the organisation's earlier invoices."""

    def report_stored(self, records: int) -> None:
        self.report(f"Storing: {records:,} records")


class Undrafted(Refused):
    """It could not be told where some fields are. `draft` is the map so far."""

    def __init__(self, refusal: Unrecognised, columns: Columns | None = None) -> None:
        super().__init__(refusal.notice)
        self.draft = draft_of(refusal.draft, _problems(refusal), columns)


def open_upload(upload: Upload, setup: Setup) -> OpenFile:
    own_activities = frozenset(setup.resolver.library.activities() - activity_words().keys())
    try:
        source, table = _table_of(upload, setup, own_activities)
        if not (sheet := worksheet_for(table.headings, upload.mapping)):
            return ActivityFile(source, table, upload.mapping, own_activities)
    except Unanswered:
        raise
    except Refused as refusal:
        found = refusal.draft if isinstance(refusal, Unrecognised) else without_inferred(upload.mapping)
        try:
            source = InputFile(upload.file, found.sheet, found.encoding, countries_of(setup))
            table = likeliest_table(source, upload.mapping, own_activities)
        except Refused:
            # No map helps a file that cannot be read as a table.
            raise refusal from None
        columns = Columns(table, FileMap(), own_activities)
        # The map itself may be at fault, by naming a column that the file lacks.
        with suppress(Refused):
            columns.adopt(found)
        if isinstance(refusal, Unrecognised):
            raise Undrafted(refusal, columns) from None
        refusal.draft = draft_of(found, _problems(refusal), columns)
        raise
    return WorksheetFile(sheet, source, table, upload.mapping, setup.policy)


def _table_of(upload: Upload, setup: Setup, own_activities: frozenset[str]) -> tuple[InputFile, Table]:
    given, file = upload.mapping, upload.table or upload.file
    source = InputFile(file, given.sheet, given.encoding, countries_of(setup), readings=given.readings)
    source.answers = Answers(given.constants, given.where, upload.invoices)
    table = likeliest_table(source, given, own_activities)
    if source.questions:
        raise Unanswered(source.questions[0])
    # Reading one of a sheet for each month would leave a total that looks whole.
    if table.score and (rivals := [each.grid.name for each in table.other_sheets if each.score == table.score]):
        raise Refused("several-sheets", sheets=(table.sheet, *rivals[:30]))
    return source, table


@contextmanager
def drafting(file: OpenFile | FileAsRead, validator: Validator) -> Iterator[None]:
    """Adds a draft of a map to any refusal of what the file holds."""
    try:
        yield
    except Refused as refusal:
        # No map answers whether a row corrects or adds.
        is_question = getattr(refusal, "can_be_added", False)
        if type(refusal) in (Refused, BadValue, Invalid) or (isinstance(refusal, Conflict) and not is_question):
            refusal.draft = draft_for(file, validator, _problems(refusal))
        raise


def draft_for(file: OpenFile | FileAsRead, validator: Validator, problems: Sequence[Problem]) -> str:
    """A column that was ignored in some rows stays out of the draft, since naming it would make those rows invalid."""
    found = file.as_read()
    columns = {name: header for name, header in found.columns.items() if name not in validator.details.ignored}
    return draft_of(replace(found, columns=columns), problems)


def _problems(refusal: Refused) -> Sequence[Problem]:
    return refusal.problems if isinstance(refusal, RowsRefused) else [Problem.of(refusal.notice)]


def countries_of(setup: Setup) -> set[str]:
    return {setup.country, *(country_of(site.region) for site in setup.sites.values())}
