"""Reads numbers. The decimal mark is decided once for a whole column, never cell by cell."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import filterfalse

from ghgledger.common.errors import BadValue
from ghgledger.common.exact import PLAIN_PLACES, PLAIN_WHOLE, parse_decimal
from ghgledger.common.text import one_of
from ledger.files.tables.grid import TypedCell

_MARK_NAMES = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}
_SPACERS = " \u00a0\u202f\u2009'\u2019"
# Full-width forms and the minus sign only: NFKC as a whole would read 10² as 102.
_PLAIN_SIGNS = {wide: unicodedata.normalize("NFKC", chr(wide)) for wide in range(0xFF01, 0xFF5F)} | {0x2212: "-"}
_NUMBER_IN_TEXT = re.compile(rf"(?<![\w.,])[.,]?\d(?:[\d.,]|[{_SPACERS}](?=\d))*(?:[eE][+-]?\d+)?")
_INDIAN_GROUPS = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_PATTERNS = {
    mark: re.compile(rf"([+-]?)({whole}|\d*)(?:[{mark}](\d*))?([eE][+-]?\d+)?", re.ASCII)
    for mark, whole in {
        ".": rf"[1-9]\d{{0,2}}(?:[,{_SPACERS}]\d{{3}})+|{_INDIAN_GROUPS}",
        ",": rf"[1-9]\d{{0,2}}(?:[.{_SPACERS}]\d{{3}})+",
    }.items()
}
_BOTH_WAYS = [re.compile(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}", re.ASCII) for mark in ".,"]
_PLAIN_ENDS = {"": "$"} | {mark: rf"[{mark}]{PLAIN_PLACES}(?=0{{0,9}}$)|(?=[{mark}]0{{1,9}}$)|$" for mark in ".,"}
# Each line gives its number with no trailing zeros, or else nothing.
_PLAIN_LINES = {
    mark: re.compile(rf"^((?:{PLAIN_WHOLE})(?:{end}))?.*", re.ASCII | re.MULTILINE) for mark, end in _PLAIN_ENDS.items()
}


class NumberColumn:
    """Rewrites the numbers of one column with a decimal point and no separators. Other text passes unchanged.

    `cells` gives the column's cells, and then those of any that can settle its mark where it cannot.
    """

    def __init__(
        self, cells: Callable[[], Iterator[str]], separator: str, decimal: str | None, in_text: bool = False
    ) -> None:
        self._cells, self._separator, self._in_text = cells, separator, in_text
        self.assumed = ""
        """A number such as 1,234 whose decimal mark was assumed from the file's separator alone, if there is one."""
        self.mark = _MARK_NAMES[one_of(decimal, _MARK_NAMES, "decimal mark")] if decimal else None
        """The decimal mark, or None until a number has shown it."""
        self._searched = False

    def read(self, text: str) -> str:
        if isinstance(text, TypedCell) or (text.isascii() and text.isdigit()):
            return str(text)
        readings = readings_of(text)
        if len(set(readings.values())) == 1 and len(readings) == 2:
            return readings["."]
        if not readings:
            return text
        if self.mark is None:
            self.mark = next(iter(readings)) if len(readings) == 1 else self._settle(text)
        if self.mark not in readings:
            raise BadValue("mixed-decimal-marks", text=text, mark=self.mark)
        return readings[self.mark]

    def figure(self, cell: str) -> Decimal | None:
        """Gives None for a cell that holds no number, or one that cannot be read."""
        try:
            return parse_decimal(self.read(cell)) if is_number(cell) else None
        except BadValue:
            return None

    def read_plain(self, cells: Sequence[str]) -> list[str]:
        """Quickly normalises each cell that has only digits and this column's mark. Any other cell comes back empty."""
        numbers: list[str] = _PLAIN_LINES[self.mark or ""].findall("\n".join(cells))
        if len(numbers) != len(cells):
            return [""] * len(cells)
        return "\n".join(numbers).replace(",", ".").split("\n") if self.mark == "," else numbers

    def read_percent(self, text: str) -> str:
        if isinstance(text, TypedCell) and re.fullmatch(r"0\.\d+", text):
            # A spreadsheet holds 5% as 0.05, and its format is not read.
            raise BadValue("percent-or-fraction", text=text)
        return self.read(text.removesuffix("%").rstrip() if "%" in text else text)

    def read_within(self, text: str) -> str:
        """Rewrites each number inside a text, such as `32,5 GJ/t` or `106,36 + 537,53`."""
        if isinstance(text, TypedCell):
            return str(text)
        return _NUMBER_IN_TEXT.sub(lambda match: self.read(match[0]), text)

    def _settle(self, text: str) -> str:
        """Finds the decimal mark of a column that starts with an ambiguous number, such as 1,234."""
        marks_seen = set()
        if not self._searched:
            self._searched = True
            for number in self._numbers():
                readings = readings_of(number)
                if len(readings) == 1:
                    return next(iter(readings))
                if len(set(readings.values())) == 2:
                    marks_seen.add("," if "," in number else ".")
        # Spreadsheets separate cells with semicolons exactly where the comma is the decimal mark.
        usual = "," if self._separator == ";" else "."
        if marks_seen == {usual}:
            self.assumed = text
            return usual
        raise BadValue("ambiguous-number", text=text, readings=readings_of(text).values())

    def _numbers(self) -> Iterator[str]:
        """Yields the column's numbers. An ambiguous one such as 1.234 is yielded only once for each mark."""
        cells, shapes = self._cells(), list(_BOTH_WAYS)
        while (cell := next(cells, None)) is not None:
            if not isinstance(cell, TypedCell):
                if shape := next((each for each in shapes if each.fullmatch(cell)), None):
                    shapes.remove(shape)
                    cells = filterfalse(shape.fullmatch, cells)
                yield from _NUMBER_IN_TEXT.findall(cell) if self._in_text else (cell,)


def is_number(text: str) -> bool:
    return bool(readings_of(text))


@lru_cache(maxsize=16)
def readings_of(text: str) -> Mapping[str, str]:
    """Returns the value of `text` under each decimal mark that it fits."""
    text = text if text.isascii() else text.translate(_PLAIN_SIGNS)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if (match := pattern.fullmatch(text)) and (match[2] or match[3]):
            whole = match[2] if match[2].isdigit() else re.sub(r"\D", "", match[2])
            readings[mark] = match[1] + whole + (f".{match[3]}" if match[3] else "") + (match[4] or "")
    return readings
