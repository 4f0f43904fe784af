"""Reads a table as a worksheet, and passes the records that its rows give to staging."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from msgspec.structs import replace

from factors.reference.languages import phrase_key
from ghgledger.common.errors import BadValue, Invalid, Problem, Refused
from ghgledger.common.exact import exact_sum, plain
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import folded
from ledger.events import Invoiced
from ledger.files.activity.maps import FileMap
from ledger.files.activity.row_fields import headers_in
from ledger.files.activity.row_filter import RowFilter
from ledger.files.activity.row_periods import PeriodReader
from ledger.files.fields import Fields, is_input
from ledger.files.tables.dates import DateColumns
from ledger.files.tables.grid import InputFile
from ledger.files.tables.table import Table
from ledger.files.worksheets.columns import OF_TIME, WorksheetColumns, asking, field_of_group
from ledger.files.worksheets.model import Worksheet
from ledger.files.worksheets.rows import Draft, Lacking, WorkedRow
from ledger.intake.kept_maps import inferred_in, without_inferred
from ledger.intake.staging import Staging
from ledger.organisation.policy import Policy
from ledger.records import DATE_FIELDS, INPUT_PREFIX

MAX_ROWS = 100_000
_ROWS_NAMED = 10
_LONGEST_ID = 150


class _Row(NamedTuple):
    number: int
    values: dict[str, str]
    others: Fields
    """Its period, and whatever else goes into its records as it is."""


class WorksheetFile:
    """All rows are read before any is staged, so that one refusal asks everything that the file leaves open."""

    invoiced: tuple[Invoiced, ...] = ()
    unread: Mapping[str, str] = {}

    def __init__(self, sheet: Worksheet, source: InputFile, table: Table, given: FileMap, policy: Policy) -> None:
        self._sheet, self._table, self._policy, self._given = sheet, table, policy, without_inferred(given)
        if next(islice(table.rows(), MAX_ROWS, None), None):
            raise Refused("worksheet-too-long", limit=MAX_ROWS)
        self.omissions, self.separator = source.omissions, table.separator
        self._columns = columns = WorksheetColumns(sheet, table, self._given)
        self._map, sources = columns.file_map, columns.sources
        self._filter = RowFilter(table, self._map, sources, sources.columns_of(columns.numbers))
        self._dates = DateColumns(sources.cells_of(*DATE_FIELDS, "month"), self._map.date_order)
        self._periods = PeriodReader(sources, self._dates, self._map.end_excluded)
        used = (*map(table.require, headers_in(self._map)), *(each[0] for each in self._filter.conditions))
        self._warnings = source.warnings + table.unused_columns(used) + ([] if given.sheet else table.unread_sheets())
        self._questions = dict.fromkeys(columns.questions)
        self._faults: dict[int, list[BadValue]] = defaultdict(list)
        self._filled: dict[str, bool] = {}
        self._assumed: Counter[str] = Counter()
        self._unused: dict[str, list[int]] = defaultdict(list)

    def stage(self, staging: Staging, report: Callable[[int], None], is_trial: bool = False) -> None:
        if self._questions:
            raise Invalid(list(map(Problem.of, self._questions)))
        if self._columns.sources.fields.isdisjoint(OF_TIME):
            self._ask("year")
        rows = list(self._rows())
        if not rows and not self._faults:
            raise Refused("no-records-in-file")
        report(len(rows))
        drafts = self._drafts(self._as_sample(rows) if self._sheet.group else rows)
        staging.columns = self._columns.sources.headers
        for number, faults in sorted(self._faults.items()):
            for fault in faults:
                staging.reject(number, fault.notice, fault.field)
        if self._questions:
            raise Invalid([*map(Problem.of, self._questions), *staging.problems])
        ranks: Counter[str] = Counter()
        for number, draft in _summed(drafts):
            ranks[name := self._id_of(draft)] += 1
            staging.add(number, draft.fields | {"id": name if ranks[name] == 1 else f"{name}.{ranks[name]}"})

    def as_read(self) -> FileMap:
        marks = {column.mark for column in self._columns.numbers.values()} - {None}
        decimal = self._map.decimal or ("," if marks == {","} else None)
        return replace(self._map, decimal=decimal, date_order=self._dates.order)

    def inferred(self) -> tuple[str, ...]:
        return inferred_in(self.as_read(), self._given)

    def warnings(self) -> list[Notice]:
        columns, warnings = self._sheet.columns, list(self._warnings)
        if assumed := next((each.assumed for each in self._columns.numbers.values() if each.assumed), ""):
            warnings.append(notice("decimal-mark-assumed", text=assumed, mark="," if "." in assumed else "."))
        for name, count in self._assumed.items():
            warnings.append(
                notice("worksheet-assumes", **asking(columns[name]), text=columns[name].default, count=count)
            )
        for name, rows in self._unused.items():
            warnings.append(notice("worksheet-cells-unused", label=columns[name].title, rows=rows[:_ROWS_NAMED]))
        return warnings + self._filter.warnings()

    def _ask(self, name: str, group: str = "") -> None:
        self._questions[notice("worksheet-question", **asking(self._sheet.columns[name], group))] = None

    def _rows(self) -> Iterator[_Row]:
        for number, cells in self._table.rows():
            if reason := self._filter.filtered(number, cells):
                self.omissions.add(reason, number, by_filter=True)
                continue
            if reason := self._filter.non_data_reason(number, cells):
                self.omissions.add(reason, number)
                continue
            fields = self._columns.sources.read(cells)
            (values, faults), others = self._columns.values_in(fields), self._columns.others_in(fields)
            try:
                self._table.check_width(cells)
                self._read_period(others)
            except BadValue as error:
                faults.append(error)
            if faults:
                self._faults[number] = faults
            else:
                yield _Row(number, values, others)

    def _read_period(self, fields: Fields) -> None:
        """A year by itself is the reporting year that starts in it."""
        is_year = fields.keys() & {*OF_TIME} == {"year"}
        self._periods.read(fields)
        if is_year:
            fields["start"], fields["end"] = self._policy.years(int(fields["start"][:4])).as_text()

    def _as_sample(self, rows: list[_Row]) -> list[_Row]:
        """Gives each row its group's values and size. A row that is at fault is not one of the sample."""
        rows = [row for row in rows if self._is_sound(row)]
        groups = defaultdict(list)
        columns = [column for column in self._sheet.columns.values() if column.is_of_group]
        answers = {folded(name): text for name, text in self._map.constants.items() if is_input(name)}
        # One figure for every row is that of the whole sample.
        is_one_group = any(folded(column.field_in()) in answers for column in columns)
        if not is_one_group and any(self._sheet.group in row.values for row in rows):
            for row in (row for row in rows if self._sheet.group not in row.values):
                self._note_lacking(row.number, [self._sheet.group])
            rows = [row for row in rows if row.number not in self._faults]
        periods, used = (
            Counter(row.others.get("start") for row in rows),
            set(map(folded, self._columns.fields.values())),
        )
        for row in rows:
            name = "" if is_one_group else row.values.get(self._sheet.group, "")
            groups[row.others.get("start"), folded(name)].append(row)
        distinct = {each.name: {row.values.get(each.name) for row in rows} - {None} for each in columns}
        for (period, key), members in groups.items():
            name = key and members[0].values[self._sheet.group]
            shared = {"respondents": str(len(members)), "all respondents": str(periods[period])}
            for column in columns:
                used.add(folded(field := field_of_group(column, name)))
                found = {row.values[column.name] for row in members if column.name in row.values}
                if text := answers.get(folded(field)):
                    found = {self._columns.number(column, field, text)}
                elif len(groups) > len(periods) and len(distinct[column.name]) == 1:
                    # The same figure beside every site may be the whole organisation's.
                    found = set()
                if len(found) != 1:
                    self._ask(column.name, name)
                shared[column.name] = min(found, default="0")
            for row in members:
                row.values.update(shared)
        for field, text in self._map.constants.items():
            if text and is_input(field) and folded(field) not in used:
                self._warnings.append(notice("survey-answer-unused", name=field.removeprefix(INPUT_PREFIX)))
        names = sorted({row.values.get(self._sheet.group, "") for row in rows} - {""})
        if names and not is_one_group and "other staff" not in self._columns.fields:
            self._warnings.append(
                notice("survey-covers-sites", sites=names[:30], **asking(self._sheet.columns["other staff"]))
            )
        return rows

    def _is_sound(self, row: _Row) -> bool:
        """Tries the row with any figure in the place of each that the sample will give it."""
        later = {name: "1" for name, column in self._sheet.columns.items() if column.is_of_group}
        self._drafts([row._replace(values=row.values | later)], is_trial=True)
        return row.number not in self._faults

    def _drafts(self, rows: list[_Row], is_trial: bool = False) -> list[tuple[int, Draft]]:
        drafts = []
        for number, values, others in rows:
            try:
                found = (row := WorkedRow(self._sheet, values, self._columns.units)).drafts()
            except Lacking as lacking:
                self._note_lacking(number, lacking.names)
                continue
            except BadValue as error:
                self._faults[number].append(error)
                continue
            if is_trial:
                continue
            drafts += [(number, each._replace(fields=each.fields | others)) for each in found]
            self._assumed.update(sorted(row.assumed))
            if not found:
                self.omissions.add(notice("worksheet-row-emits-nothing"), number)
            for name in row.unused if found and not self._sheet.group else ():
                self._unused[name].append(number)
        return drafts

    def _note_lacking(self, number: int, names: Iterable[str]) -> None:
        """What no row has is a question about the file. What only some lack is a fault of those rows."""
        for name in names:
            if self._is_ever_filled(field := self._columns.fields.get(name, "")):
                code = "worksheet-cell-empty" if self._sheet.columns[name].field else "input-missing"
                self._faults[number].append(BadValue(code, field, name=name))
            else:
                self._ask(name)

    def _is_ever_filled(self, field: str) -> bool:
        if field not in self._filled:
            self._filled[field] = bool(field) and any(self._columns.sources.cells_of(field)())
        return self._filled[field]

    def _id_of(self, draft: Draft) -> str:
        """The id says what the record is about, so that a later file corrects it, and does not count beside it."""
        first, last = (draft.fields.get(name) or draft.fields.get("date", "") for name in ("start", "end"))
        is_year = first[:4].isdigit() and (first, last) == self._policy.years(int(first[:4])).as_text()
        words = (self._sheet.prefix, first[:4] if is_year else first, self._map.source, *draft.key, draft.part.name)
        name = "-".join(chain.from_iterable(phrase_key(word).split() for word in words))
        return name[:_LONGEST_ID] + hashlib.sha256(name.encode()).hexdigest()[:8] * (len(name) > _LONGEST_ID)


def _summed(drafts: list[tuple[int, Draft]]) -> Iterator[tuple[int, Draft]]:
    """Yields the drafts, with those that differ only in their share of a sum as one, at the first of their rows."""
    alike = defaultdict(list)
    for number, draft in drafts:
        if draft.part.summed:
            alike[tuple((name, folded(text)) for name, text in sorted(draft.fields.items()))].append((number, draft))
        else:
            yield number, draft
    for some in alike.values():
        (number, draft), total = some[0], exact_sum(draft.share for _, draft in some)
        yield number, draft._replace(fields=draft.fields | {INPUT_PREFIX + draft.part.summed: plain(total)})
