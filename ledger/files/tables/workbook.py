"""Reads the sheets of an Excel or OpenDocument workbook, in a child process that no file can make take much."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import IO, Any

from ghgledger.common.errors import Refused
from ledger.files.confined.parent import Packed, read_confined
from ledger.files.tables import portfolio_manager
from ledger.files.tables.grid import TOP_ROWS, Grid, InputFile, Row, TypedCell, name_key

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def recognises(source: InputFile) -> bool:
    return is_workbook(source.file)


def read(source: InputFile) -> list[Grid]:
    """Adds a table of Portfolio Manager's entries, if any. A map that names the sheet's headings reads the sheet."""
    sheets = _wanted(source)
    if not any(sheet.name == portfolio_manager.ENTRIES for sheet in sheets):
        return [*sheets]
    every = sheets if source.sheet is None else worksheets(source.file)
    return [*portfolio_manager.tables_in(every, source.omissions), *sheets]


def _wanted(source: InputFile) -> list["Worksheet"]:
    """Returns the sheet that was asked for, by name or by number, or else all that are visible."""
    if (wanted := source.sheet) is None:
        return worksheets(source.file)
    names = _read("sheet_names", source.file)[0].unpack()
    numbered = {str(number): name for number, name in enumerate(names, start=1)}
    named = [number for number, name in numbered.items() if name_key(name) == name_key(wanted)]
    if not named and wanted not in numbered:
        raise Refused("unknown-sheet", sheet=wanted, sheets=names[:30])
    return worksheets(source.file, named or [wanted])


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(4) in (_ZIP, _OLD_EXCEL)


def worksheets(file: IO[bytes], numbers: Sequence[str] = ()) -> list["Worksheet"]:
    """Returns the sheets with these numbers, or else all that are visible."""
    try:
        *packed, contents = _read("sheet_blocks", file, *numbers)
    except Refused as refusal:
        raise (refusal.code == "file-takes-too-much-memory" and _stray_cell(file)) or refusal from None
    blocks = iter(packed)
    return [Worksheet(name, list(islice(blocks, count)), *rest) for name, count, *rest in contents.unpack()]


def column_name(index: int) -> str:
    """Returns a column's letters: A for 0, AA for 26."""
    return (column_name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class Worksheet:
    """A formula gives its last result. A number is written with a decimal point, and a date as in ISO 8601."""

    separator = ""

    def __init__(
        self, name: str, blocks: list[Packed], cell_count: int, looks: dict[tuple[int, str], list[int]]
    ) -> None:
        self.name, self._blocks, self.cell_count = name, blocks, cell_count
        self.looks = looks
        """The first rows that have each look, by its column and its kind."""

    def top(self, count: int = TOP_ROWS) -> list[Row]:
        return list(self._rows(0, count, fills_merged=False))

    def after(self, number: int) -> Iterator[Row]:
        return self._rows(number, None, fills_merged=True)

    def _rows(self, start: int, stop: int | None, fills_merged: bool) -> Iterator[Row]:
        def text_of(sent: Any) -> str:
            cell = sent[fills_merged] if type(sent) is tuple else sent
            return cell if type(cell) is str else TypedCell(cell, "ascii")

        rows = islice(chain.from_iterable(map(Packed.unpack, self._blocks)), start, stop)
        for number, cells in enumerate(rows, start + 1):
            yield number, [cell if type(cell) is str else text_of(cell) for cell in cells]


def _stray_cell(file: IO[bytes]) -> Refused | None:
    """A sheet is laid out whole in memory, so one cell in its far corner is the usual cause of running out."""
    with suppress(Refused):
        for sheet, row, column in map(Packed.unpack, _read("stray_cell", file)):
            return Refused("sheet-too-large", sheet=sheet, column=column_name(column), row=row + 1)
    return None


def _read(function: str, file: IO[bytes], *arguments: str) -> list[Packed]:
    return read_confined(f"ledger.files.confined.sheets:{function}", file, *arguments, damaged="damaged-workbook")
