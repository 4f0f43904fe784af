"""Reads the sheets of an Excel or OpenDocument workbook as text."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO

from factors.errors import Refused
from factors.exact import plain

MAX_UNPACKED_BYTES = 500 << 20
MAX_CELLS = 30_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>/]*>')
_DAMAGED = "the file is a damaged workbook, one locked by a password, or some other archive; save it again as .xlsx"


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(4) in (_ZIP, _OLD_EXCEL)


class Workbook:
    def __init__(self, file: IO[bytes]) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        with _refusing_damage():
            file.seek(0)
            if file.read(4) == _ZIP:
                _check_size(file)
            file.seek(0)
            self._book = CalamineWorkbook.from_filelike(file)
        self.names = [sheet.name for sheet in self._book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]

    def rows(self, name: str, limit: int | None = None) -> list[list[str]]:
        """From cell A1, all of one width. A number is written with a decimal point, and a date as in ISO 8601."""
        with _refusing_damage():
            cells = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=limit)
        return [[cell.strip() if isinstance(cell, str) else _as_text(cell) for cell in row] for row in cells]


def column_name(index: int) -> str:
    """A for 0, AA for 26."""
    return (column_name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # Spreadsheets show 15 digits. The rest is the noise of binary fractions.
        text = f"{cell:.15g}"
        return plain(Decimal(text)) if "e" in text else text
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _check_size(file: IO[bytes]) -> None:
    """A sheet is laid out whole in memory, so one stray cell in its far corner would take gigabytes."""
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise Refused(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB; save the table as CSV")
        for name in archive.namelist():
            if "worksheets/" in name and (cells := _FILLED_CELL.findall(archive.read(name))):
                last_column = max({column for column, _ in cells}, key=lambda column: (len(column), column))
                width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last_column)))
                if width * (height := int(cells[-1][1])) > MAX_CELLS:
                    raise Refused(
                        f"a sheet reaches column {last_column.decode()} and row {height:,}, which makes more than "
                        f"{MAX_CELLS:,} cells; delete what is stray, or save the table as CSV"
                    )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise Refused(_DAMAGED) from None
    except BaseException as error:
        # The reader is written in Rust, whose panics are no ordinary exceptions.
        if type(error).__name__ == "PanicException":
            raise Refused(_DAMAGED) from None
        raise
