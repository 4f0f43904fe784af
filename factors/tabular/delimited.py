"""Text read as CSV with one separator."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

from factors.errors import Invalid, Problem
from factors.tabular.grid import TOP_ROWS, Row
from factors.tabular.text import Text

if TYPE_CHECKING:
    from _csv import Reader

SEPARATORS = ",;\t|"


class Delimited:
    name = ""

    def __init__(self, text: Text, separator: str) -> None:
        self._text, self.separator = text, separator

    def top(self, count: int = TOP_ROWS) -> list[Row]:
        rows = []
        with suppress(csv.Error):
            for number, cells in enumerate(islice(self._reader(strict=False), count), start=1):
                rows.append((number, [cell.strip() for cell in cells]))
        return rows

    def after(self, number: int) -> Iterator[Row]:
        # A title may have a stray quotation mark, and a header a line break.
        above = self._reader(strict=False)
        for _ in islice(above, number):
            pass
        try:
            for cells in self._reader(strict=True, skip_lines=above.line_num):
                number += 1
                yield number, [cell.strip() for cell in cells]
        except csv.Error as error:
            cause = "a cell is too long" if "field limit" in str(error) else "a quotation mark is stray or not closed"
            raise Invalid([Problem(f"the file is broken here: {cause}", number + 1)]) from None

    def _reader(self, strict: bool, skip_lines: int = 0) -> "Reader":
        # Spaces after a closing quotation mark are harmless, but the strict reader takes them for damage.
        padding = re.compile(rf'" +(?={re.escape(self.separator)}|[\r\n]*$)')
        lines = islice(self._text.lines(), skip_lines, None)
        trimmed = (padding.sub('"', line) if '" ' in line else line for line in lines)
        return csv.reader(trimmed, delimiter=self.separator, strict=strict, skipinitialspace=True)
