"""Reads a file of activity, and passes its rows to staging as the fields of records."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from msgspec.structs import replace

from factors.reference.details import known_details
from factors.reference.regions import country_named
from ghgledger.common.errors import BadValue, Refused
from ghgledger.common.messages import Notice, Wording, notice
from ghgledger.common.text import nearest, word_key
from ledger.files.activity.countries import refuse_other_country
from ledger.files.activity.headings import MINUTES_BY_COUNT, interval_shift
from ledger.files.activity.maps import CUMULATIVE, HELPERS, REGISTER_HELPERS, FieldSources, FileMap
from ledger.files.activity.recognition import recognise
from ledger.files.activity.row_fields import FieldReader, headers_in, interval_columns
from ledger.files.activity.row_filter import RowFilter
from ledger.files.activity.row_numbers import UNUSED_CELL, NumberReader, marks_a_gap
from ledger.files.activity.row_periods import PeriodReader
from ledger.files.activity.translated_cells import is_no_fuel
from ledger.files.fields import Fields, field_label, is_input
from ledger.files.omissions import NoRecord
from ledger.files.tables.dates import DateColumns
from ledger.files.tables.grid import InputFile, Row
from ledger.files.tables.table import Table
from ledger.intake.kept_maps import EarlierFormats, inferred_in, without_inferred
from ledger.intake.metered_rows import FlowUnits, MeteredRows
from ledger.intake.row_cache import RowCache, can_be_cached
from ledger.intake.staging import Staging
from ledger.periods import DAY
from ledger.records import DATE_FIELDS

_VALUES_SHOWN = 10
_ROWS_PER_REPORT = 5000
_NUMBER_FIELDS = ("quantity", "factor", "co2e_kg", "co2e_t", "uncertainty")


class Unrecognised(Refused):
    """The file lacks a field that every record needs."""

    def __init__(self, message: str | Notice, draft: FileMap, absent: Sequence[str]) -> None:
        super().__init__(message)
        self.draft: Any = draft
        """The map itself, where other refusals have its text."""
        self.absent = absent

    def text(self, wording: Wording) -> str:
        return wording.applied(self.notice).message


class _RecordReader(NamedTuple):
    sources: FieldReader
    numbers: NumberReader
    periods: PeriodReader


class ActivityFile:
    unread: Mapping[str, str] = {}
    """The columns that it has gained since the import that it is read like, by field."""

    def __init__(self, source: InputFile, table: Table, given: FileMap, own_activities: frozenset[str]) -> None:
        self._table, self.invoiced = table, tuple(source.invoiced)
        self.omissions, self._any_wanted = source.omissions, False
        self.separator, self._own = table.separator, own_activities
        earlier, given = EarlierFormats(given, table.separator), without_inferred(given)
        self._recognition = recognition = recognise(table, given, own_activities)
        self._given, self._map = given, recognition.file_map
        self._totals_of_periods = recognition.totals_of_periods
        all_sources = [FieldReader(table, self._map, sources) for sources in self._map.each or (FieldSources(),)]
        self._intervals = interval_columns(table, self._map)
        for sources in all_sources:
            self._check_required(sources)
        quantities = self._intervals or [
            sources.columns["quantity"] for sources in all_sources if "quantity" in sources.columns
        ]
        inputs = {at for sources in all_sources for name, at in sources.columns.items() if is_input(name)}
        self._filter = RowFilter(table, self._map, all_sources[0], {*quantities, *inputs})

        def dates() -> Iterator[str]:
            return chain.from_iterable(sources.cells_of(*DATE_FIELDS, "month")() for sources in all_sources)

        self._map = earlier.settle(self._map, partial(self._numbers, all_sources), dates)
        self._dates = DateColumns(dates, self._map.date_order)

        def reader(sources: FieldReader) -> _RecordReader:
            def beside(name: str) -> Iterator[str]:
                return table.cells_of(*(index for index in quantities if index != sources.plain_column(name)))()

            numbers = NumberReader(sources, self._map, table.separator, beside)
            periods = PeriodReader(sources, self._dates, self._map.end_excluded, self._map.times)
            return _RecordReader(sources, numbers, periods)

        self._readers, self._new_reader = list(map(reader, all_sources)), reader
        self._shift = interval_shift(table.headings[self._intervals[0]][-1], self._map.times) if self._intervals else 0
        self.unnamed = self._map.columns.keys() - given.columns.keys()
        """The fields whose columns were recognised automatically, and not named by the user."""
        used = (*map(table.require, headers_in(self._map)), *self._intervals, *(c[0] for c in self._filter.conditions))
        self._warnings = source.warnings + recognition.warnings + earlier.warnings + table.unused_columns(used)
        self._warnings += table.unread_figures(quantities)
        self._warnings += [] if given.sheet else table.unread_sheets()

    def stage(self, staging: Staging, report: Callable[[int], None], is_trial: bool = False) -> None:
        """Stages every row, and calls `report` now and then with the number of rows read."""
        columns, sources = self._recognition.columns, self._readers[0].sources
        if not is_trial:
            refuse_other_country(columns, sources, staging.validator.region_of)
        self._flows = FlowUnits(map(sources.read, columns.sample), self._read_again, self._map)
        self._meters = MeteredRows(self._map, staging, self.omissions, self._recognition.survey.is_curve)
        with closing(self._meters):
            for count, (number, cells) in enumerate(self._rows_to_read(staging, report), start=1):
                if count % _ROWS_PER_REPORT == 0:
                    report(number - self._table.header_rows[1])
                self._stage_row(number, cells, staging)
            self._flows.refuse_late_repeats()
            self._meters.finish()
        self._warnings += self._meters.warnings(self._readers[0].periods)
        if not self._any_wanted:
            raise self._nothing_to_read()

    def _rows_to_read(self, staging: Staging, report: Callable[[int], None]) -> Iterator[Row]:
        """Returns the rows that must be read in full. The row cache stages the others itself."""
        (reader, *others), blocks = self._readers, self._table.blocks()
        if blocks is None or others or self._intervals or self._map.no_figure or not can_be_cached(reader.sources):
            return self._table.rows()
        if (
            self._flows.repeats
            or self._map.readings == CUMULATIVE
            or not reader.sources.fields.isdisjoint(REGISTER_HELPERS)
        ):
            return self._table.rows()
        cache = RowCache(self._table, reader.sources, self._filter, reader.numbers.quantity, reader.periods, staging)
        return cache.uncached_rows(blocks, report)

    def _read_again(self, is_wanted: Callable[[Fields], bool]) -> Iterator[tuple[int, Fields]]:
        """Yields the wanted rows with their quantity and period read, and changes nothing about the import."""
        reader = self._new_reader(self._readers[0].sources)
        for number, cells in self._table.rows():
            if is_wanted(fields := reader.sources.read(cells)) and not self._filter.filtered(number, cells):
                if self._intervals:
                    fields["quantity"] = next(filter(None, (cells[index] for index in self._intervals)), "")
                with suppress(BadValue, NoRecord):
                    reader.numbers.read(number, fields)
                    reader.periods.read(fields)
                    # The hour that clocks repeat makes each second row an adjustment, whatever its unit.
                    yield number, fields | {"kind": reader.sources.read(cells).get("kind", "")}

    def _stage_row(self, number: int, cells: list[str], staging: Staging) -> None:
        try:
            self._table.check_width(cells)
        except BadValue as error:
            staging.reject(number, error.notice, None)
            self._any_wanted = True
            return
        if reason := self._filter.filtered(number, cells):
            self.omissions.add(reason, number, by_filter=True)
        elif reason := self._filter.non_data_reason(number, cells):
            self.omissions.add(reason, number)
        elif unit := self._flows.repeats.get(number):
            self.omissions.add(notice("same-flow-in-other-unit", unit=unit), number)
        else:
            self._any_wanted = True
            if not sum(self._stage(reader, number, cells, staging) for reader in self._readers):
                self._leave_out_empty(number, cells, staging)

    def _leave_out_empty(self, number: int, cells: list[str], staging: Staging) -> None:
        for index in self._totals_of_periods:
            if re.search("[1-9]", cells[index]):
                staging.reject(number, notice("figure-only-in-total", column=self._table.name_of(index)), None)
                return
        self.omissions.add(notice(UNUSED_CELL), number)

    def as_read(self) -> FileMap:
        """Returns the map that would read a later file of this kind in the same way."""
        marks = {column.mark for reader in self._readers for column in reader.numbers.columns} - {None}
        # Next year's months have other headings.
        by_period = not self._given.each and any("activity" not in sources.constants for sources in self._map.each)
        return replace(
            self._map,
            each=() if by_period else self._map.each,
            decimal=self._map.decimal or ("," if marks == {","} else None),
            date_order=self._dates.order,
            # A later export may begin at an hour that shows nothing.
            times="end" if any(each.code == "times-read-as-ends" for each in self._warnings) else self._map.times,
        )

    def inferred(self) -> tuple[str, ...]:
        return inferred_in(self.as_read(), self._given)

    def warnings(self) -> list[Notice]:
        numbers = [reader.numbers for reader in self._readers]
        warnings = self._warnings + self.omissions.warnings()
        if assumed := next((one.assumed for each in numbers for one in each.columns if one.assumed), ""):
            other = "," if "." in assumed else "."
            warnings.append(notice("decimal-mark-assumed", text=assumed, mark=other))
        warnings += self._filter.warnings()
        if mismatches := sorted({row for each in numbers for row in each.mismatches}):
            warnings.append(notice("emissions-disagree", count=len(mismatches), rows=mismatches[:_VALUES_SHOWN]))
        return warnings

    def _stage(self, reader: _RecordReader, number: int, cells: list[str], staging: Staging) -> bool:
        """Stages one record of the row. Returns False if its cell is simply unused."""
        staging.columns = reader.sources.headers
        fields = reader.sources.read(cells)
        if len(region := fields.get("region", "")) > 2:
            fields["region"] = country_named(region) or region
        if reason := self._without_activity(reader, fields):
            self.omissions.add(reason, number)
            return True
        self._flows.see(fields)
        if not self._intervals:
            return self._add(reader, number, fields, staging, reader.periods.read)
        try:
            reader.periods.read(fields)
        except BadValue as error:
            staging.reject(number, error.notice, error.field)
            return True
        seconds = 60 * MINUTES_BY_COUNT[len(self._intervals)]
        for start, index in zip(range(0, 2 * DAY, seconds), self._intervals, strict=False):
            staging.columns = reader.sources.headers | {"quantity": self._table.header[index]}
            if cells[index]:
                place = partial(reader.periods.place_interval, start=start, seconds=seconds, shift=self._shift)
                self._add(reader, number, fields | {"quantity": cells[index]}, staging, place)
            elif start < DAY:
                self.omissions.add(notice("interval-empty"), number)
        return True

    def _without_activity(self, reader: _RecordReader, fields: Fields) -> Notice | None:
        """Returns the reason to leave out a toll or a car wash, or heat whose source the file does not know."""
        text = fields.get("activity", "")
        if "activity" not in reader.sources.columns or fields.get("factor") or word_key(text) in self._own:
            return None
        if is_no_fuel(text):
            return notice("no-fuel-bought", text=text)
        if self._recognition.columns.is_translated and len(self._readers) > 1 and marks_a_gap(text):
            return notice("activity-marked-missing", text=text, column=reader.sources.headers.get("quantity", ""))
        return None

    def _add(
        self, reader: _RecordReader, number: int, fields: Fields, staging: Staging, place: Callable[[Fields], None]
    ) -> bool:
        faults: list[BadValue] = []
        try:
            try:
                reader.numbers.read(number, fields)
            except BadValue as error:
                faults.append(error)
                place(fields)
            else:
                self._meters.add(number, fields, reader.periods, place)
        except NoRecord as reason:
            self._meters.mark_gap(number, fields, reader.periods, place)
            if reason.code != UNUSED_CELL:
                self.omissions.add(reason.notice, number)
            return reason.code != UNUSED_CELL
        except BadValue as error:
            faults.append(error)
        if faults:
            staging.add(number, {name: text for name, text in fields.items() if name not in HELPERS}, faults)
        return True

    def _numbers(self, all_sources: Sequence[FieldReader]) -> Iterator[str]:
        names = {*_NUMBER_FIELDS, *(name for name, detail in known_details().items() if detail.holds_numbers)}
        for sources in all_sources:
            from_file = sources.fields - sources.constants.keys()
            yield from sources.cells_of(*sorted(name for name in from_file if name in names or is_input(name)))()
        if self._intervals:
            yield from self._table.cells_of(*self._intervals)()

    def _check_required(self, sources: FieldReader) -> None:
        given = sources.fields | ({"quantity"} if self._intervals else set())
        given |= {
            name for known in self._map.lookup.values() for to in known.values() if isinstance(to, dict) for name in to
        }
        absent = [name for name in ("activity", "quantity", "unit") if name not in given]
        if "unit" in absent and "quantity" in given and self._has_units_in(sources):
            absent.remove("unit")
        if not given & {"date", "year", "month"} and not {"start", "end"} <= given:
            absent.append("end" if "start" in given else "start" if "end" in given else "date")
        if (self._intervals or "hour" in given) and not given & {"date", "day"}:
            absent.append("date")
        if absent:
            free = [name for name in self._table.header if name not in sources.headers.values()]
            hint = notice("nearest-columns", names=names) if (names := nearest(absent[0], free)) else ""
            about = {"field": absent[0], "label": field_label(absent[0]), "columns": self._table.describe_header()}
            message = notice("columns-missing", fields=list(dict.fromkeys(absent)), hint=hint, **about)
            raise Unrecognised(message, self._map, absent)

    def _has_units_in(self, sources: FieldReader) -> bool:
        return any(
            text[:1] in "€£" or (text[:1].isdigit() and text[-1:].isalpha())
            for text in islice(sources.cells_of("quantity")(), 20)
        )

    def _nothing_to_read(self) -> Refused:
        if not self.omissions.filtered:
            return Refused("no-records-in-file")
        causes = [notice("map-skips-rows")] if self._map.skip_rows else []
        for index, _, _ in reversed(self._filter.conditions):
            values = list(dict.fromkeys(islice(self._table.cells_of(index)(), 10_000)))[:_VALUES_SHOWN]
            causes.insert(0, notice("column-holds", column=self._table.header[index], values=values))
        return Refused("every-row-filtered", causes=causes)
