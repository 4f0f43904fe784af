"""Reads a workbook with calamine, which is native code. All of this runs in the child process.

A cell is sent as its text; as bytes if it is a number or a date; or, where a merged cell covers it, as a pair of its
own content and the merged cell's. A blank row has no cells.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain, islice, repeat
from typing import IO, Any
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ledger.files.confined.failed_cells import Cell, finder_for, sheet_parts, xlsx_cells
from ledger.files.confined.looks import Look

_CELLS_PER_BLOCK = 20_000
_HEADING_ROWS = 100
_MOST_LOOKS_ALIKE = 1000
_LABELS_ROWS = re.compile(
    r"((reporting|starting|financial|fiscal) )?year|a[nñ]i?o|any|ejercicio|exercici|month|mes|day|d[ií]a|scope|"
    r"mpan|mprn|(meter|site|contador|comptador)( (id|no|number|code))?",
    re.IGNORECASE,
)


def sheet_names(file: IO[bytes]) -> Iterator[list[str]]:
    yield list(_worksheets(CalamineWorkbook.from_filelike(file)))


def sheet_blocks(file: IO[bytes], *numbers: str) -> Iterator[Any]:
    """Yields the rows of the sheets with these numbers, or else of the visible ones, in blocks.

    The last item lists each sheet's name, its counts of blocks and of cells, and its rows by column and look.
    """
    book, contents = CalamineWorkbook.from_filelike(file), []
    failed_cells = finder_for(file, book.sheet_names)
    for number, (name, is_visible) in enumerate(_worksheets(book).items(), start=1):
        if str(number) in numbers if numbers else is_visible:
            (failed, looks), sheet = _sorted_out(failed_cells(name)), book.get_sheet_by_name(name)
            corners = [sheet.end or (-1, -1), *(cell[:2] for cell in failed)]
            height, width = (max(corner[axis] for corner in corners) + 1 for axis in (0, 1))
            rows = _with_merged_labels(_rows(sheet, failed, height, width), sheet, width)
            blocks = cells = 0
            while block := list(islice(rows, _CELLS_PER_BLOCK // (width + 1) + 1)):
                blocks, cells = blocks + 1, cells + sum(map(len, block))
                yield block
            contents.append((name, blocks, cells, looks))
            del sheet
    yield contents


def stray_cell(file: IO[bytes]) -> Iterator[tuple[str, int, int]]:
    """Yields the sheet, row and column of the cell that stretches a nearly empty xlsx sheet furthest, if one does."""
    archive = ZipFile(file)
    for name, part in sheet_parts(archive).items():
        places = [(row, column) for row, column, cell in xlsx_cells(archive.open(part)) if len(cell)]
        height, width = (max((place[axis] for place in places), default=0) + 1 for axis in (0, 1))
        if height * width > max(1_000_000, 20 * len(places)):
            yield name, *max(places, key=lambda place: (place[0] + 1) * (place[1] + 1))
            return


def _sorted_out(found: Iterable[Cell]) -> tuple[list[Cell], dict[tuple[int, str], list[int]]]:
    failed, looks = [], dict[tuple[int, str], list[int]]()
    for cell in found:
        if not isinstance(cell, Look):
            failed.append(cell)
        elif len(rows := looks.setdefault((cell.column, cell.kind), [])) < _MOST_LOOKS_ALIKE:
            rows.append(cell.row + 1)
    return failed, looks


def _worksheets(book: CalamineWorkbook) -> dict[str, bool]:
    """Tells of each worksheet, by name, whether it is visible."""
    sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}


def _rows(sheet: CalamineSheet, failed: list[Cell], height: int, width: int) -> Iterator[list[Any]]:
    errors = defaultdict(list)
    for row, column, text in failed:
        errors[row].append((column, text))
    # calamine gives the empty rows above the first value, but not the empty columns to its left.
    margin = [""] * (sheet.start[1] if sheet.start else 0)
    given: Iterable[list[Any]] = chain(sheet.iter_rows() if sheet.start else (), repeat([]))
    for row, values in enumerate(islice(given, height)):
        if values.count("") == len(values) and row not in errors:
            yield []
            continue
        cells = [*margin, *map(_as_sent, values), *repeat("", width - len(margin) - len(values))]
        for column, text in errors.get(row, ()):
            cells[column] = text
        yield cells


def _with_merged_labels(rows: Iterable[list[Any]], sheet: CalamineSheet, width: int) -> Iterator[list[Any]]:
    """A cell that is merged downwards holds for each of its rows. A figure there is still one quantity."""
    starts = defaultdict(list)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top:
            starts[top].append((left, bottom))
    labelled: set[int] = set()
    carried: list[tuple[int, int, str | bytes]] = []
    for row, cells in enumerate(rows):
        if carried := [each for each in carried if each[1] >= row]:
            cells = cells or [""] * width
            for left, label in {left: label for left, _, label in carried}.items():
                cells[left] = (cells[left], label)
        for left, bottom in starts.get(row, ()):
            # A number labels its rows only under a heading such as Year.
            if (
                left < len(cells)
                and type(cells[left]) is not tuple
                and (left in labelled or not _is_number(cells[left]))
            ):
                carried.append((left, bottom, cells[left]))
        if starts and row < _HEADING_ROWS:
            labelled.update(at for at, cell in enumerate(cells) if type(cell) is str and _LABELS_ROWS.fullmatch(cell))
        yield cells


def _is_number(cell: str | bytes) -> bool:
    return isinstance(cell, bytes) and b"-" not in cell[1:]


def _as_sent(cell: object) -> str | bytes:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        # Spreadsheets show 15 digits. The rest is the noise of binary fractions.
        text = b"%.15g" % cell
        return f"{Decimal(text.decode()):f}".encode() if b"e" in text else text
    if isinstance(cell, datetime):
        moment = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
        return (moment.date() if moment.time() == time() else moment).isoformat().encode()
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return (cell.isoformat() if isinstance(cell, date | time) else str(cell)).encode()
