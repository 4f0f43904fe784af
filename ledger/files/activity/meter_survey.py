"""Judges from a file's first rows whether its figures are usage, or the running totals of registers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from statistics import median_low

from msgspec.structs import replace

from ghgledger.common.errors import BadValue, Refused
from ghgledger.common.exact import ZERO, parse_decimal
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import label
from ledger.files.activity.columns import Columns
from ledger.files.activity.headings import CONSUMED
from ledger.files.activity.maps import CUMULATIVE, FieldSources
from ledger.files.activity.meter_exports import is_other_channel
from ledger.files.activity.meter_words import activity_named, hourly_amount, plain_words, says, words_for
from ledger.files.activity.registers import dial_of
from ledger.files.activity.row_fields import FieldReader
from ledger.files.activity.row_periods import PeriodReader
from ledger.files.activity.translation import in_english
from ledger.files.fields import Fields
from ledger.files.tables.dates import DateColumns
from ledger.files.tables.grid import name_key
from ledger.files.tables.numbers import NumberColumn, is_number
from ledger.periods import DAY, HOUR

_METERED = ("electricity", "natural-gas", "heat", "water", "car", "van", "truck", "motorcycle")
"""What a meter or an odometer counts."""
_LEVEL_OF_A_REGISTER = 20
"""A register that has run for a while shows this many times what one step adds. Rising usage seldom does."""
_LONG_RISE = 7
_ROWS_OF_PERIODS = 50

_Series = dict[int, Decimal]
"""The highest figure at each moment, which rises even if the rows are of several registers."""


class _Trend:
    """How the figures of some series move from one moment to the next."""

    def __init__(self, all_series: Iterable[_Series]) -> None:
        values = [[series[moment] for moment in sorted(series)] for series in all_series]
        steps = [step for each in values for step in pairwise(each)]
        levels = [earlier / (later - earlier) for earlier, later in steps if later > earlier]
        falls = [(earlier, later) for earlier, later in steps if later < earlier]
        self.steps, self.rises = len(steps), len(levels)
        self.falls = sum(later + dial_of(earlier) - earlier > dial_of(earlier) / 10 for earlier, later in falls)
        """The falls that no roll-over explains."""
        resets = sum(2 * later < earlier for earlier, later in falls)
        keeps_rising = 3 * resets <= self.rises and 10 * (len(falls) - resets) <= self.rises
        self.is_high = self.rises >= 2 and keeps_rising and median_low(levels) >= _LEVEL_OF_A_REGISTER
        self.is_like_register = self.is_high or (self.rises >= _LONG_RISE and 50 * len(falls) <= self.rises)
        self.is_like_usage = 2 * self.falls > self.rises or (self.steps > 0 and not (levels or falls))


class Survey:
    """Reads the sample with readers of its own. A cell that it cannot read is reported when its row is staged."""

    def __init__(self, columns: Columns) -> None:
        self._columns, found = columns, columns.found
        self._sources = [FieldReader(columns.table, found, entry) for entry in found.each or (FieldSources(),)]
        self._headings = [each.headers.get("quantity", "") for each in self._sources]
        in_words = {at: " ".join(in_english(columns.table.headings[at], frozenset())) for at in columns.free()}
        self._vehicles = [at for at, words in in_words.items() if " ".join(plain_words(words)) in words_for("vehicle")]

    def settle_readings(self) -> list[Notice]:
        """Sets the map's `readings` if the figures are registers, and refuses if that is in doubt."""
        columns, warnings = self._columns, list[Notice]()
        has_readings = "start_reading" in columns.filled
        if not columns.found.readings and (has_readings or self._are_registers(warnings)):
            columns.found = replace(columns.found, readings=CUMULATIVE)
        if columns.found.readings == CUMULATIVE:
            self._take_register_columns()
        return warnings

    def is_curve(self) -> bool:
        """Tells whether the rows follow each other as a meter's intervals do, and not as bills or purchases."""
        gaps = [b - a for group in self._groups.values() for each in group.values() for a, b in pairwise(sorted(each))]
        longest = DAY if "meter" in self._columns.filled else HOUR
        return len(gaps) > 1 and (step := median_low(gaps)) <= longest and 2 * gaps.count(step) > len(gaps)

    def _are_registers(self, warnings: list[Notice]) -> bool:
        columns, headings = self._columns, [" ".join(plain_words(each)) for each in self._headings]
        date = columns.index_of("date")
        is_day_of_reading = date is not None and says("day-of-reading", columns.words(date))
        is_named = all(says("reading", each) or says("export", each) for each in headings) and any(
            says("reading", each) for each in headings
        )
        has_readings_beside = any(
            says("reading", columns.words(at))
            and not says("not-metered", columns.words(at))
            and columns.has_figures(at)
            for at in columns.free()
        )
        is_own_layout = headings == ["quantity"] and not is_day_of_reading
        if not all(headings) or is_own_layout or (has_readings_beside and not is_named):
            return False
        trends = [
            _Trend(group.values())
            for (_, activity), group in self._groups.items()
            if is_named or activity in ("", *_METERED) or "meter" in columns.filled
        ]
        column, is_suspect = self._headings[0], any(each.is_like_register for each in trends)
        if is_named:
            if not any(each.is_like_usage and each.falls > 1 for each in trends):
                return True
        elif any(map(CONSUMED.search, headings)) or date is None:
            if not self._keep_rising(trends, is_usage=any(map(CONSUMED.search, headings))):
                return False
            if not is_day_of_reading:
                warnings.append(notice("usage-like-a-register", column=column))
                return False
        elif is_day_of_reading:
            if is_suspect and all(each.is_high and each.rises >= 3 for each in trends if each.steps):
                return True
            if all(each.is_like_usage for each in trends):
                return False
        elif not is_suspect:
            return False
        raise Refused("register-or-usage", column=column)

    def _keep_rising(self, trends: list[_Trend], is_usage: bool) -> bool:
        """Where rows are not dated by the day, a short rise counts only beside vehicles or a title of readings."""
        table = self._columns.table
        titles = [*(text for _, text in table.titles()), *(text for each in table.headings for text in each[:-1])]
        if any(says("reading", text) for text in titles) and not is_usage:
            return any(each.rises and not each.falls for each in trends)
        least = 2 if self._vehicles and not is_usage else 4
        return any(each.is_high and each.rises >= least for each in trends) or (
            not is_usage and any(each.is_like_register and each.rises > _LONG_RISE for each in trends)
        )

    def _take_register_columns(self) -> None:
        columns = self._columns
        if self._vehicles and "meter" not in columns.settled:
            # Each vehicle has its own odometer, and a column of drivers or of models may be headed alike.
            columns.assign("meter", max(self._vehicles, key=lambda at: len(columns.values(at))))
        for field, role in (("register", "register"), ("multiplier", "multiplier")):
            for at in columns.free():
                if field in columns.settled or columns.words(at) not in words_for(role):
                    continue
                cells = columns.values(at)
                # A rate may be a price. Rows of another channel are left to be refused.
                is_name = not any(
                    (is_number(cell) and not cell.isdigit()) or (is_other_channel(cell) and not says("export", cell))
                    for cell in cells
                )
                if cells and (is_name if field == "register" else columns.mostly(at, is_number)):
                    columns.assign(field, at)

    @cached_property
    def _groups(self) -> dict[tuple[int, str], dict[tuple[str, ...], _Series]]:
        """Holds each meter's series, by quantity column and activity."""
        groups: dict[tuple[int, str], dict[tuple[str, ...], _Series]] = defaultdict(lambda: defaultdict(dict))
        for at, sources in enumerate(self._sources):
            # Where each period has a column, a row is a series.
            is_wide = bool(self._sources[1:]) and not sources.constants.keys().isdisjoint(("date", "month"))
            if "quantity" in sources.columns and (is_wide or sources.columns.keys() & {"date", "end", "month"}):
                for fields, moment, value in self._figures(sources, is_wide):
                    meter = tuple(fields.get(name, "").casefold() for name in ("site", "meter", "unit", "series"))
                    series = groups[0 if is_wide else at, activity_named(fields.get("activity", ""))][meter]
                    series[moment] = max(value, series.get(moment, value))
        return groups

    def _figures(self, sources: FieldReader, is_wide: bool) -> Iterator[tuple[Fields, int, Decimal]]:
        columns, found = self._columns, self._columns.found
        conditions = [
            (columns.table.require(header), {name_key(label(value)) for value in values}, filters is found.where)
            for filters in (found.where, found.unless)
            for header, values in filters.items()
        ]
        rows = [
            sources.read(cells) | {"series": str(number) if is_wide else " ".join(cells[at] for at in self._vehicles)}
            for number, cells in enumerate(columns.sample[: _ROWS_OF_PERIODS if is_wide else None])
            if all((name_key(cells[at]) in values) == is_wanted for at, values, is_wanted in conditions)
        ]

        def cells(*names: str) -> Iterator[str]:
            return (fields[name] for fields in rows for name in names if fields.get(name))

        # Where the rows show no format, either one sorts them well enough.
        numbers = [NumberColumn(lambda: cells("quantity"), "", mark, in_text=True) for mark in (found.decimal, ".")]
        dates = [DateColumns(lambda: cells("date", "end"), order) for order in (found.date_order, "dmy")]
        periods = [PeriodReader(sources, each, False) for each in dates]
        for fields in rows:
            moment = value = None
            for reader, column in zip(periods, numbers, strict=True):
                with suppress(BadValue):
                    moment = moment or reader.rough_moment(fields)
                with suppress(BadValue):
                    if value is None:
                        value = parse_decimal(column.read_within(fields["quantity"]).partition(" ")[0])
            if moment and value is not None and not hourly_amount(fields.get("unit", "")):
                yield fields, moment, max(value, ZERO)
