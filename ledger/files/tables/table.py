"""Opens a file as a table with a header, and finds its columns by name."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import IO

from ghgledger.common.errors import BadValue, Invalid, Problem, Refused
from ghgledger.common.messages import Notice, notice, quoted
from ghgledger.common.text import suggestion
from ledger.files import readers
from ledger.files.journals.reader import journals_in
from ledger.files.tables.delimited import Delimited
from ledger.files.tables.grid import InputFile, Row, name_key
from ledger.files.tables.headers import MAX_COLUMNS, Header, Score, best_header
from ledger.files.tables.numbers import is_number
from ledger.files.tables.workbook import Worksheet

MAX_FILE_BYTES = 4 << 30
_MOST_NAMED = 30
LEVELS = " / "
"""Joins the rows of a header in a column's name."""


class Table:
    """A header and its rows, numbered as a spreadsheet shows them. Several passes over the rows may run at once."""

    def __init__(self, header: Header, other_sheets: Sequence[Header] = ()) -> None:
        if len(header.headings) > MAX_COLUMNS:
            raise Refused("too-many-columns", count=len(header.headings), limit=MAX_COLUMNS)
        self._grid, self.headings, self.score = header.grid, header.headings, header.score
        self.sheet, self.separator = header.grid.name, header.grid.separator
        self.header_rows = (header.first, header.last)
        self.header = [LEVELS.join(heading) for heading in header.headings]
        self.looks = header.grid.looks if isinstance(header.grid, Worksheet) else {}
        self.other_sheets = other_sheets
        """The sheets that were not chosen, and are neither empty nor hidden."""

    def rows(self) -> Iterator[Row]:
        """Yields each row below the header that is not blank, padded to the header's width."""
        for number, cells in self._grid.after(self.header_rows[1]):
            if self.is_entry(cells):
                yield number, cells

    def titles(self) -> list[tuple[int, str]]:
        """Returns the texts above the header, each with its row's number."""
        above = self._grid.top(self.header_rows[0] - 1) if self.header_rows[0] > 1 else []
        return [(number, cell) for number, cells in above for cell in cells[:MAX_COLUMNS] if cell]

    def checked_rows(self) -> Iterator[Row]:
        """Yields the rows, and refuses the file at the first that is wider than the header."""
        for number, cells in self.rows():
            try:
                self.check_width(cells)
            except BadValue as error:
                raise Invalid([Problem.of(error.notice, number)]) from None
            yield number, cells

    def blocks(self) -> Iterator[tuple[int, list[list[str]]]] | None:
        """Returns the raw rows in blocks, each with its first row's number. Only delimited text has blocks."""
        return self._grid.blocks(self.header_rows[1]) if isinstance(self._grid, Delimited) else None

    def is_entry(self, cells: list[str]) -> bool:
        """Pads the row to the header's width, and tells whether it is neither blank nor a repeated header."""
        if not any(cells):
            return False
        width, header = len(self.header), self.header
        cells += [""] * (width - len(cells))
        # Exports that were joined end to end repeat their header, and any byte-order mark.
        return cells[1:width] != header[1:] or cells[0].lstrip("\ufeff").strip('"') != header[0]

    def cells_of(self, *indexes: int) -> Callable[[], Iterator[str]]:
        """Returns a function that reads these columns afresh, one after the other."""
        return lambda: chain.from_iterable(chain.from_iterable(map(self._pieces_of, indexes)))

    def _pieces_of(self, index: int) -> Iterator[Iterable[str]]:
        if (blocks := self.blocks()) is None:
            yield (cells[index] for _, cells in self.rows())
            return
        for _, block in blocks:
            column = [cells[index].strip() if index < len(cells) else "" for cells in block]
            # Only a row that is empty here, or that has the heading, can be blank or a second header.
            if all(column) and self.header[index] not in "\n".join(column):
                yield column
            else:
                rows = (list(map(str.strip, cells)) for cells in block)
                yield [cells[index] for cells in rows if self.is_entry(cells)]

    def check_width(self, cells: Sequence[str]) -> None:
        """In a workbook, a cell beside the table cannot have pushed the others aside."""
        if len(cells) > len(self.header) and self.separator and any(cells[len(self.header) :]):
            raise BadValue("row-too-wide", width=len(self.header), separator=self.separator)

    def find(self, name: str) -> int | None:
        """Finds the column whose header is or ends with `name`, ignoring case, accents and spacing."""
        found = [index for index, header in enumerate(self.header) if name_key(header) == name_key(name)]
        found = found or [index for index, heading in enumerate(self.headings) if name_key(name) in names_of(heading)]
        if not found and (numbered := re.fullmatch(r"(.*) #([1-9]\d{0,3})", name)):
            found = self._by_key.get(name_key(numbered[1]), [])[int(numbered[2]) - 1 :][:1]
        if len(found) > 1:
            raise Refused("repeated-column", count=len(found), name=name, example=self.name_of(found[-1]))
        return found[0] if found else None

    def name_of(self, index: int) -> str:
        """Returns the shortest name by which `find` finds this column. The second of two called Unit is `Unit #2`."""
        if self.header[index] and len(namesakes := self.namesakes(index)) > 1:
            return f"{self.header[index]} #{namesakes.index(index) + 1}"
        if len(heading := self.headings[index]) < 2:
            return self.header[index]
        others = {name for at, other in enumerate(self.headings) if at != index for name in names_of(other)}
        endings = (LEVELS.join(heading[start:]) for start in reversed(range(len(heading))))
        return next((name for name in endings if name_key(name) not in others), self.header[index])

    def namesakes(self, index: int) -> list[int]:
        """Returns every column that has the same header as this one."""
        return self._by_key[name_key(self.header[index])]

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        indexes = defaultdict(list)
        for index, header in enumerate(self.header):
            indexes[name_key(header)].append(index)
        return dict(indexes)

    def require(self, name: str) -> int:
        if (index := self.find(name)) is None:
            hint = suggestion(name, {header: quoted(header) for header in self.header}, self.describe_header())
            raise Refused("unknown-column", name=name, hint=hint)
        return index

    def describe_header(self) -> Notice:
        names = (self.name_of(at) for at, name in enumerate(self.header[:_MOST_NAMED]) if name)
        return notice("columns-of-file", names=names)

    def unused_columns(self, used: Iterable[int]) -> list[Notice]:
        """Returns a warning that names the columns that are not in `used`, if there are any."""
        indexes = set(used)
        names = [self.name_of(index) for index, name in enumerate(self.header) if name and index not in indexes]
        more = notice("and-more-columns", count=len(names) - _MOST_NAMED) if names[_MOST_NAMED:] else ""
        return [notice("columns-ignored", names=names[:_MOST_NAMED], more=more)] if names else []

    def unread_figures(self, quantities: Collection[int]) -> list[Notice]:
        """Warns of quantities above the header, and of figures in the first rows that stand under no heading."""
        above, unheaded, least_cells = [], set(), max(sum(map(bool, self.header)) - 1, 2)
        for number, cells in self._grid.top():
            figures = {index for index, cell in enumerate(cells[:MAX_COLUMNS]) if is_number(cell)}
            if number > self.header_rows[1]:
                # A data frame writes its row numbers in a first column that has no heading.
                unheaded |= {index + 1 for index in figures if index and not any(self.header[index : index + 1])}
            elif number < self.header_rows[0] and figures & set(quantities) and sum(map(bool, cells)) >= least_cells:
                above.append(number)
        warnings = [notice("figures-above-header", header=self.header_rows[0], rows=above[:10])] if above else []
        return warnings + ([notice("figures-without-heading", numbers=sorted(unheaded)[:10])] if unheaded else [])

    def unread_sheets(self) -> list[Notice]:
        names = [each.grid.name for each in self.other_sheets]
        return [notice("sheets-ignored", sheet=self.sheet, others=names[:20])] if names else []


def is_remark(cells: Sequence[str]) -> bool:
    """A heading or a footnote among the rows has one cell of text, where an entry needs several."""
    return (
        len(cells) > 2
        and cells.count("") == len(cells) - 1
        and any(char.isalpha() or char in "`*=" for char in max(cells))
    )


def open_table(file: IO[bytes], expected: Iterable[str], countries: Collection[str] = ()) -> Table:
    return best_table(InputFile(file, countries=countries), score_by_names(expected))


def check_size(file: IO[bytes]) -> None:
    if file.seek(0, os.SEEK_END) > MAX_FILE_BYTES:
        raise Refused("table-too-large", gigabytes=MAX_FILE_BYTES >> 30)


def best_table(source: InputFile, score: Score, header_rows: tuple[int, int] | None = None) -> Table:
    """Chooses the sheet or the separator, and the header's rows, that get the highest `score`."""
    check_size(source.file)
    if not (reader := next((each for each in readers.READERS if each.recognises(source)), None)):
        raise Refused("markup-file")
    grids = reader.read(source)
    # A map that gives the header's row speaks of the file as it stands.
    grids = grids if header_rows else [*journals_in(grids, source), *grids]
    headers = [header for grid in grids if (header := best_header(grid, score, header_rows))]
    if not any(header.headings for header in headers):
        raise Refused("empty-header-row", row=header_rows[0]) if header_rows else Refused("empty-file")
    best = max(headers, key=lambda each: each.merit)
    return Table(best, [each for each in headers if each.grid.name != best.grid.name])


def score_by_names(expected: Iterable[str]) -> Score:
    keys = set(map(name_key, expected))
    return lambda headings: len(keys.intersection(name for heading in headings for name in names_of(heading)))


def names_of(heading: Sequence[str]) -> set[str]:
    return {name_key(LEVELS.join(heading[start:])) for start in range(len(heading))}
