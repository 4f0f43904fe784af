"""Warns of what people see around a table's figures, and the reading does not: notes, formats and other columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from factors.reference.catalogue import activity_words
from factors.reference.languages import any_of
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import word_key
from ledger.files.activity.headings import is_money, known_unit, words_of
from ledger.files.activity.marked_rows import ROWS_NAMED
from ledger.files.activity.row_fields import FieldReader
from ledger.files.activity.scales import scale_in, scale_in_heading
from ledger.files.activity.translated_cells import activity_meant
from ledger.files.confined.looks import HIDDEN, SCALED, STRUCK, WHOLE_ROW
from ledger.files.fields import field_label
from ledger.files.tables.dates import looks_like_date, month_number
from ledger.files.tables.grid import Row
from ledger.files.tables.numbers import is_number
from ledger.files.tables.table import Table

_ROWS_SAMPLED, _MOST_KINDS = 20, 50
_TO_DATE, _PER_DAY = (re.compile(rf"\b{any_of(role)}\b", re.IGNORECASE) for role in ("to-date", "per-day"))
_TOTAL = re.compile(rf"\b{any_of('total')}\b", re.IGNORECASE)
_CHANGES_FIGURE = re.compile(any_of("changes-figure"), re.IGNORECASE)
_NOT_NEUTRAL = re.compile(r"(?!(0|1|100)([.,]0+)? ?%?$)\d")
_VEHICLES = ("car", "van", "truck", "taxi", "bus", "coach", "rail", "flight", "motorcycle")
_WARNINGS = {HIDDEN: "rows-hidden", STRUCK: "rows-struck-out", SCALED: "figures-shown-scaled"}

Sample = Sequence[list[str]]


def scale_warnings(
    table: Table, columns: Collection[int], units: Collection[str], notes: Sequence[tuple[int, str]]
) -> Iterator[Notice]:
    """A note may speak only of costs, and the user may have given a larger unit, so neither is refused."""
    scaled = [(table.header_rows[0], table.header[at]) for at in columns if scale_in_heading(table.header[at], units)]
    scaled += [each for each in (*table.titles(), *notes) if scale_in(each[1])]
    for row, text in scaled[:1]:
        yield notice("figures-may-be-scaled", row=row, text=text, label="Multiplier")


def period_warnings(table: Table, quantities: Collection[int]) -> Iterator[Notice]:
    """A title may say `year to date` of the months that are listed, so only a heading counts for that."""
    headings = [table.header[at] for at in quantities]
    found = [*filter(_TO_DATE.search, headings), *filter(_PER_DAY.search, (*headings, *dict(table.titles()).values()))]
    return (notice("figures-of-other-period", text=text) for text in found[:1])


def turn_of_year(sources: FieldReader, records: Sequence[Row]) -> Iterator[Notice]:
    """Months that run from April to March under one year are a financial year, and some belong in another."""
    if "month" not in sources.columns:
        return
    latest: dict[tuple[str | None, ...], int] = {}
    for number, cells in records:
        text = (fields := sources.read(cells))["month"]
        month = int(text) if text in ("1", "01", "12") else month_number(text)
        series = tuple(map(fields.get, ("year", "site", "meter", "activity")))
        if month == 1 and latest.get(series) == 12:
            yield notice("months-in-one-year", row=number, year=fields.get("year", ""))
            return
        # A series that has had its January is in a calendar year.
        if latest.get(series) != 1:
            latest[series] = month or 0


def rival_columns(table: Table, unread: Collection[int], sources: FieldReader, sample: Sample) -> Iterator[Notice]:
    """One activity or unit for every row is in doubt if a column that is ignored has that one and others."""
    for field, meaning in (("activity", _activity_in), ("unit", known_unit)):
        if not (meant := meaning(sources.constants.get(field, ""))):
            continue
        # A currency that has a word more in its heading is that of another amount.
        for at in (at for at in unread if not is_money(meant) or len(words_of(table.header[at])) == 1):
            cells = list(dict.fromkeys(cells[at][:100] for cells in sample))
            named = {meaning(cell): cell for cell in cells} if len(cells) <= _MOST_KINDS else {}
            if meant in named and (others := [cell for name, cell in named.items() if name not in ("", meant)]):
                about = {"column": table.name_of(at), "text": others[0], "meant": meant}
                yield notice("column-of-other-kinds", field=field, label=field_label(field), **about)


def further_figures(table: Table, unread: Collection[int], sources: FieldReader, sample: Sample) -> Iterator[Notice]:
    """Nearly every file has ignored columns, so one that may change each quantity gets a warning of its own."""
    quantity = sources.headers.get("quantity", "")
    if "multiplier" in sources.fields or not quantity or _TOTAL.search(quantity):
        return
    for at in unread:
        is_named = _CHANGES_FIGURE.fullmatch(" ".join(words_of(table.header[at][:200])))
        if is_named and any(_NOT_NEUTRAL.match(cells[at]) for cells in sample):
            yield notice("column-may-change-figure", column=table.name_of(at), quantity=quantity)


def metres_travelled(sources: FieldReader, sample: Sample) -> Iterator[Notice]:
    at = sources.columns.get("unit")
    rows = (sources.read(cells) for cells in sample if at is not None and cells[at] == "m")
    if any(fields["unit"] == "m" and _activity_in(fields.get("activity", "")) in _VEHICLES for fields in rows):
        yield notice("metres-or-miles")


def _activity_in(text: str) -> str:
    return activity_words().get(word_key(text)) or activity_meant(text)


def look_warnings(
    table: Table, used: Collection[int], quantities: Collection[int], records: Iterator[Row]
) -> Iterator[Notice]:
    by_row = defaultdict(list)
    for (column, kind), numbers in table.looks.items():
        if column == WHOLE_ROW or column in (used if kind == STRUCK else quantities):
            for number in numbers:
                by_row[number].append((column, kind))
    rows: dict[str, dict[int, None]] = defaultdict(dict)
    units: dict[int, dict[str, int]] = defaultdict(dict)
    for number, cells in islice(records, max(by_row, default=0)):
        for column, kind in by_row.get(number, ()):
            if kind not in _WARNINGS:
                units[column].setdefault(kind, number)
            elif not quantities or any(cells[at].strip("0") for at in quantities):
                rows[kind][number] = None
    yield from (notice(_WARNINGS[kind], rows=list(numbers)[:ROWS_NAMED]) for kind, numbers in rows.items())
    for at, shown in units.items():
        if len(shown) > 1:
            yield notice("figures-shown-in-units", column=table.name_of(at), units=[*shown], rows=[*shown.values()])
            return


def side_by_side(table: Table, quantities: Collection[int], dates: Sequence[int]) -> Iterator[Notice]:
    """Two tables that an empty column divides each have their own dates, and only one column of dates is read."""
    gaps = [at for at, heading in enumerate(table.header) if not heading]
    sample = [cells for _, cells in islice(table.rows(), _ROWS_SAMPLED)] if gaps and dates else []

    def side(column: int) -> int:
        return sum(gap < column for gap in gaps)

    apart = {side(at): at for at in quantities if sample and side(at) not in map(side, dates)}
    for at in range(len(table.header)):
        if side(at) in apart and any(
            looks_like_date(cells[at]) and not is_number(cells[at]) and cells[at] != cells[dates[0]] for cells in sample
        ):
            names = {"column": apart[side(at)], "read": dates[0], "own": at}
            yield notice("tables-side-by-side", **{key: table.name_of(index) for key, index in names.items()})
            return
