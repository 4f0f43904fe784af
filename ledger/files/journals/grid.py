"""Presents a journal's lines of expenses and fixed assets as a table of `spend`, which is read as any other is."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from factors.reference.catalogue import SPEND
from factors.reference.languages import phrase_key
from ghgledger.common.errors import MAX_PROBLEMS, BadValue, Invalid, Problem
from ghgledger.common.exact import WIDE, ZERO, is_decimal, parse_decimal, plain
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import MAX_PROSE_LENGTH, tidy
from ledger.files.tables.grid import TOP_ROWS, Grid, InputFile, Row, TypedCell, name_key
from ledger.files.tables.numbers import NumberColumn

_AMOUNTS = ("amount", "debit", "credit")
_CODES = ("account", "contra", "tax_key", "reversal")
ROWS_NAMED = 10
_PASSED_ON = "column:"

Cells = dict[str, str]
"""A row of a journal, by the reader's names for its columns. A column that the file lacks is empty."""


class Line(NamedTuple):
    date: str
    amount: Decimal
    """With any VAT. A credit is negative."""
    currency: str
    account: str
    account_name: str
    supplier: str
    note: str
    vat: Decimal = ZERO
    cost_centre: str = ""
    may_be_balance: bool = False
    """Its journal, its date or the account opposite is one at which balances are carried over."""


def columns_in(cells: Sequence[str], headings: dict[str, tuple[str, ...]]) -> dict[str, int]:
    """Finds the columns that have one of their headings, whatever its case, accents, spacing and punctuation."""
    places = {_heading_key(cell): at for at, cell in reversed(list(enumerate(cells)))}
    return {name: places[key] for name, texts in headings.items() for key in map(_heading_key, texts) if key in places}


def _heading_key(text: str) -> str:
    return phrase_key(text).replace(" ", "")


class Journal:
    """A grid that works out its rows on each pass. Only the first pass reports, so an unused journal says nothing."""

    separator = ""
    HEADINGS: dict[str, tuple[str, ...]]

    def __init__(self, grid: Grid, header: Row, source: InputFile) -> None:
        self.name, self._grid, self._source = grid.name, grid, source
        self._header_row, self._headings = header
        self._columns = columns_in(self._headings, self.HEADINGS)
        self._given = source.answers.constants if source.answers else {}
        self._numbers = NumberColumn(self._amount_cells, ";", None)
        names = ["activity", "date", "quantity", "unit", "supplier", "account", "account_name", "chart", "note"]
        names += ["tag:cost centre"] * ("cost_centre" in self._columns)
        names += ["formula", "input:booked", "input:VAT"] * ("tax_key" in self._columns)
        self._header = [name for name in names if name not in self._given]
        # A map that names the column of amounts reads the file as it stands, so that one is not passed on.
        wanted = set(map(name_key, source.named)) - set(map(name_key, self._header))
        amounts = {self._columns.get(name) for name in _AMOUNTS}
        passed_on = {
            text: at for at, text in enumerate(self._headings) if name_key(text) in wanted and at not in amounts
        }
        self._header += passed_on
        self._columns |= {_PASSED_ON + text: at for text, at in passed_on.items()}

    @property
    def chart(self) -> str:
        raise NotImplementedError

    def lines_in(self, number: int, cells: Cells) -> list[Line] | Notice:
        """Gives a row's purchases, or the reason why it has none."""
        raise NotImplementedError

    def warnings(self) -> list[Notice]:
        """It is asked after every row has been read."""
        return []

    def top(self, count: int = TOP_ROWS) -> list[Row]:
        return [(0, self._header)]

    def after(self, number: int) -> Iterator[Row]:
        if self._problems:
            raise Invalid(self._problems)
        for at, cells in self.rows():
            if at > number and isinstance(lines := self.lines_in(at, cells), list):
                yield from ((at, self._cells_of(line, cells)) for line in lines)

    def rows(self) -> Iterator[tuple[int, Cells]]:
        empty = dict.fromkeys(self.HEADINGS, "")
        for number, cells in self._grid.after(self._header_row):
            # Exports that were joined end to end repeat their header.
            if any(cells) and cells[1:3] != self._headings[1:3] and self.is_entry(number, cells):
                named = empty | {name: cells[at] for name, at in self._columns.items() if at < len(cells)}
                # A data frame writes a column of whole numbers that has an empty cell as 4930.0.
                yield number, named | {name: named[name].removesuffix(".0") for name in _CODES if name in named}

    def is_entry(self, number: int, cells: list[str]) -> bool:
        if self._grid.separator and any(cells[len(self._headings) :]):
            cause = notice("row-too-wide", width=len(self._headings), separator=self._grid.separator)
            raise Invalid([Problem.of(cause, number)])
        return True

    def amount(self, cells: Cells, name: str) -> Decimal:
        try:
            if not is_decimal(text := self._numbers.read(cells[name])):
                raise BadValue("amount-not-a-number", text=cells[name])
            return parse_decimal(text)
        except BadValue as error:
            raise BadValue(error.notice, name) from None

    def _amount_cells(self) -> Iterator[str]:
        return (cells.get(name, "") for _, cells in self.rows() for name in _AMOUNTS)

    @cached_property
    def _problems(self) -> list[Problem]:
        problems: list[Problem] = []
        doubted = []
        for number, cells in self.rows():
            try:
                if isinstance(lines := self.lines_in(number, cells), Notice):
                    self._source.omissions.add(lines, number)
                elif any(line.may_be_balance for line in lines):
                    doubted.append(number)
            except BadValue as error:
                at = self._columns.get(error.field or "")
                problems.append(Problem.of(error.notice, number, None if at is None else self._headings[at]))
            if len(problems) >= MAX_PROBLEMS:
                break
        self._source.warnings += self.warnings()
        if doubted:
            self._source.warnings.append(notice("may-be-balances", count=len(doubted), rows=doubted[:ROWS_NAMED]))
        return problems

    def _cells_of(self, line: Line, cells: Cells) -> list[str]:
        fields = {
            "activity": SPEND,
            "date": line.date,
            "quantity": TypedCell(plain(WIDE.subtract(line.amount, line.vat))),
            "unit": line.currency,
            "supplier": tidy(line.supplier),
            "account": line.account,
            "account_name": tidy(line.account_name),
            "chart": self.chart,
            "note": tidy(line.note, MAX_PROSE_LENGTH),
            "tag:cost centre": tidy(line.cost_centre),
        }
        if line.vat:
            booked, vat = TypedCell(plain(line.amount)), TypedCell(plain(line.vat))
            fields |= {"formula": "{booked} - {VAT}", "input:booked": booked, "input:VAT": vat}
        return [cells.get(_PASSED_ON + name, fields.get(name, "")) for name in self._header]
