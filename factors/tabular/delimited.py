"""Reads CSV and TSV whatever the encoding, the separator, or the title rows above the header."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, TYPE_CHECKING

from factors.errors import BadValue, Invalid, Problem, Refused
from factors.text import folded, quoted, suggestion

if TYPE_CHECKING:
    from _csv import Reader

MAX_COLUMNS = 1000
MAX_LINE_LENGTH = 1_000_000
_HEADER_SEARCH_ROWS = 100
_BLOCK_BYTES = 1 << 16
_SEPARATORS = ",;\t|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"SQLite format": "a database",
}


class Table:
    """A seekable file of delimited text. Its rows can be read several times, also at once.

    The header is the row, and the separator the character, that show the most of the `expected` column names.
    Rows are numbered as a spreadsheet shows them.
    """

    def __init__(self, file: IO[bytes], expected: Iterable[str]) -> None:
        self._file = file
        self.encoding = self._detect_encoding()
        self.separator, self.header_number, header = self._find_header({folded(name) for name in expected})
        while header and not header[-1]:
            header.pop()
        if len(header) > MAX_COLUMNS:
            raise Refused(f"the file has {len(header):,} columns; the limit is {MAX_COLUMNS:,}")
        self.header = header
        self._folded_header = [folded(name) for name in header]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row below the header that is not blank, with its number. Cells are trimmed, and none is lacking."""
        width, number = len(self.header), self.header_number
        reader = self._reader(self.separator, strict=True, skip_lines=self._header_end_line)
        try:
            for number, raw in enumerate(reader, start=self.header_number + 1):
                cells = [cell.strip() for cell in raw]
                if any(cells):
                    cells += [""] * (width - len(cells))
                    # Exports that were joined end to end repeat their header.
                    if cells[:width] != self.header:
                        yield number, cells
        except csv.Error as error:
            cause = "a cell is too long" if "field limit" in str(error) else "a quotation mark is stray or not closed"
            raise Invalid([Problem(f"the file is broken here: {cause}", number + 1)]) from None

    def check_width(self, cells: Sequence[str]) -> None:
        if len(cells) > len(self.header) and any(cells[len(self.header) :]):
            raise BadValue(
                f"it has more cells than the header's {len(self.header)}; "
                f"put quotation marks around any value that holds {self.separator!r}"
            )

    def find(self, name: str) -> int | None:
        """The column with this header, letter case and spacing aside."""
        found = [index for index, header in enumerate(self._folded_header) if header == folded(name)]
        if len(found) > 1:
            raise Refused(f"the file has {len(found)} columns called {quoted(name)}; rename all but one")
        return found[0] if found else None

    def require(self, name: str) -> int:
        if (index := self.find(name)) is None:
            hint = suggestion(name, {header: quoted(header) for header in self.header}, self.describe_header())
            raise Refused(f"the file has no column {quoted(name)}{hint}")
        return index

    def describe_header(self) -> str:
        return f"its columns are {', '.join(quoted(name) for name in self.header[:30] if name)}"

    def unused_columns(self, used: Iterable[int]) -> list[str]:
        """A warning that names the columns that are not in `used`, if there are any."""
        indexes = set(used)
        names = [quoted(name) for index, name in enumerate(self.header) if name and index not in indexes]
        return [f"columns ignored: {', '.join(names)}"] if names else []

    def _find_header(self, expected: set[str]) -> tuple[str, int, list[str]]:
        best: tuple[tuple[int, int], str, int, list[str], int] | None = None
        for separator in _SEPARATORS:
            reader = self._reader(separator, strict=False, skip_lines=0)
            try:
                for number, cells in enumerate(islice(reader, _HEADER_SEARCH_ROWS), start=1):
                    named = len(expected.intersection(map(folded, cells[:MAX_COLUMNS])))
                    # With no name recognised, the widest row is the best guess to show in the refusal.
                    score = (named, 0 if named else sum(1 for cell in cells if cell.strip()))
                    if score > (best[0] if best else (0, 0)):
                        best = (score, separator, number, [cell.strip() for cell in cells], reader.line_num)
            except csv.Error:
                continue
        if best is None:
            raise Refused("the file is empty, or is not a table; it needs a header row and one row for each entry")
        _, separator, number, header, self._header_end_line = best
        return separator, number, header

    def _reader(self, separator: str, strict: bool, skip_lines: int) -> "Reader":
        # Spaces after a closing quotation mark are harmless, but the strict reader takes them for damage.
        padding = re.compile(rf'" +(?={re.escape(separator)}|[\r\n]*$)')
        lines = (padding.sub('"', line) if '" ' in line else line for line in islice(self._lines(), skip_lines, None))
        return csv.reader(lines, delimiter=separator, strict=strict, skipinitialspace=True)

    def _blocks(self) -> Iterator[bytes]:
        offset = 0
        while True:
            self._file.seek(offset)
            if not (block := self._file.read(_BLOCK_BYTES)):
                return
            offset += len(block)
            yield block

    def _lines(self) -> Iterator[str]:
        rest = ""
        try:
            for text in codecs.iterdecode(self._blocks(), self.encoding):
                rest += text
                # A final CR waits for the next block, which may start with its LF.
                end = max(rest.rfind("\n"), rest.rfind("\r", 0, len(rest) - 1)) + 1
                yield from _LINE.findall(rest, 0, end)
                rest = rest[end:]
                if len(rest) > MAX_LINE_LENGTH:
                    raise Refused(f"the file has a line of more than {MAX_LINE_LENGTH:,} characters; is it a CSV?")
        except UnicodeDecodeError:
            raise Refused("the file is damaged, or its text encoding is unknown; save it as CSV UTF-8") from None
        # DOS programs end a file with Ctrl-Z.
        if rest := rest.rstrip("\x1a"):
            yield rest

    def _detect_encoding(self) -> str:
        start = next(self._blocks(), b"")
        for signature, what in _OTHER_FORMATS.items():
            if start.startswith(signature):
                raise Refused(f"the file is {what}, not text; save the table as CSV")
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
            return "utf-16-le" if odd > even else "utf-16-be"
        if even + odd > len(start) / 1000 + 1:
            raise Refused("the file is not text; save the table as CSV")
        try:
            for _ in codecs.iterdecode(self._blocks(), "utf-8"):
                pass
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8"
