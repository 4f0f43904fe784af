"""Tells a table's totals from its records. A name is not enough, since Total also sells fuel."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, cached_property
from itertools import islice, starmap

from factors.reference.languages import any_of, words_with
from factors.reference.spellings import names_a_unit
from ghgledger.common.exact import WIDE
from ledger.files.activity.row_fields import FieldReader
from ledger.files.tables.dates import is_one_day, looks_like_date
from ledger.files.tables.numbers import NumberColumn, is_number
from ledger.files.tables.table import Table

_TOTAL = re.compile(
    rf"(grand |sub[- ]?)?{any_of('total')}( {any_of('after-total')}| \d{{4}})?( ?\(.*\))?:?|.* subtotal", re.IGNORECASE
)
_PERHAPS_TOTAL = re.compile(
    rf"{any_of('perhaps-total')}(:| {any_of('article')} .*)?|(.*[ :-])?(sub)?{any_of('total')}([ :(].*)?|"
    r"all (\w+ )?(sites|buildings|schools|facilities|properties|locations|offices|departments|meters|vehicles|fuels)",
    re.IGNORECASE,
)
_WORDS = (*words_with("total"), *words_with("perhaps-total"))
_HINTS = tuple(word for word in _WORDS if not any(other in word for other in _WORDS if other != word))
"""The fewest words of which every name of a total has one. A search for them is much quicker than a match."""
_WITHOUT_FIGURES = str.maketrans("", "", "0123456789-:.,/ ")
_HINTS_WITHOUT_FIGURES = tuple(word.translate(_WITHOUT_FIGURES) for word in _HINTS)
_HINT = re.compile("|".join(map(re.escape, _HINTS)))
_WHEN = ("date", "start", "end", "year", "month")
_MOST_ROUNDING = Decimal("0.001")
_CELLS_AT_ONCE = 100_000
_ROWS_SAMPLED = 20

_Group = tuple[tuple[int, str], ...]
"""The cells that some rows share, by column."""


class _Sum:
    def __init__(self) -> None:
        self.rows = 0
        self.by_column: dict[int, Decimal] = defaultdict(Decimal)

    def add(self, figures: dict[int, Decimal], rows: int = 1) -> None:
        self.rows += rows
        for index, figure in figures.items():
            self.by_column[index] = WIDE.add(self.by_column[index], figure)


class TotalRows:
    def __init__(
        self,
        table: Table,
        sources: FieldReader,
        quantities: Sequence[int],
        decimal: str | None,
        is_filtered: Callable[[int, list[str]], object],
    ) -> None:
        def columns(*names: str) -> list[int]:
            return [sources.columns[name] for name in names if name in sources.columns]

        self._table, self._quantities, self._is_filtered = table, quantities, is_filtered
        self._numbers = NumberColumn(table.cells_of(*quantities), table.separator, decimal)
        self.dates, self._day, self._site = columns(*_WHEN), columns("date"), columns("site")
        self.subjects, self.needed = columns("activity", "site", "meter", "id"), self.dates or columns("activity")
        self.kinds, self._note = columns("activity", "unit"), columns("note")
        self._column_sum = cache(self._sum_of_column)
        self.named_like_totals: list[int] = []
        """The rows that are named like totals but are read as records: they are complete, and add up no others."""

    def is_dated(self, cells: list[str]) -> bool:
        return any(cells[index][:1].isdigit() or looks_like_date(cells[index]) for index in self.dates)

    def is_total(self, number: int, cells: list[str], is_dated: bool) -> bool:
        if not (named := self._named_like_totals(cells)):
            return not is_dated and self._is_bare(cells) and self._is_sum(number, cells)
        if self._is_labelled(cells, named, is_dated):
            return True
        if self._is_sum(number, cells) if self.dates and not is_dated else number in self._sums:
            return True
        if self._figures(cells) and not self._always_named.issuperset(named):
            self.named_like_totals.append(number)
        return False

    def _is_labelled(self, cells: list[str], named: list[int], is_dated: bool) -> bool:
        """Tells whether the row's label leaves no doubt that it is a total, whatever its figures add up to."""
        if not is_dated and not set(self.dates).isdisjoint(named):
            return True
        first = next(index for index, cell in enumerate(cells) if cell)
        labels = {*self.subjects, *self.dates, *(() if is_dated else (first,))}
        labels -= set(self._site if self._is_of_one_day(cells) else ())
        if not is_dated and self._lists_days:
            # It may be a purchase from Total that has lost its date.
            labels -= {at for at in named if at not in self.kinds and cells[at].casefold() == "total"}
        return any(index in labels and _TOTAL.fullmatch(cells[index]) for index in named)

    def _is_bare(self, cells: list[str]) -> bool:
        """Tells whether the row has only figures and units: no date, and no word of what, where or who."""
        return (
            bool(self.needed)
            and not any(cells[index] for index in (*self.needed, *self.subjects))
            and all(_is_figure_or_unit(cell) for at, cell in enumerate(cells) if cell and at not in self.kinds)
        )

    def _is_sum(self, number: int, cells: list[str]) -> bool:
        """Tries the usual case first, a total of the whole column, because that is quick in a long file."""
        figures = self._figures(cells)
        return bool(figures) and (all(starmap(self.is_sum_of_column, figures.items())) or number in self._sums)

    def is_sum_of_column(self, index: int, figure: Decimal) -> bool:
        column = self._column_sum(index)
        return column.rows > 2 and _is_near(column.by_column[index] - figure, figure, _MOST_ROUNDING)

    def _sum_of_column(self, index: int) -> _Sum:
        total, cells = _Sum(), self._table.cells_of(index)()
        while counts := Counter(islice(cells, _CELLS_AT_ONCE)):
            for cell, count in counts.items():
                if (figure := self._numbers.figure(cell)) is not None:
                    total.add({index: WIDE.multiply(figure, count)}, count)
        return total

    @cached_property
    def _lists_days(self) -> bool:
        return any(self._is_of_one_day(cells) for _, cells in islice(self._table.rows(), _ROWS_SAMPLED))

    def names_like_totals_in(self, column: int, cells: Sequence[str]) -> set[str]:
        """Returns those of a column's untrimmed cells that may name a total."""
        # Most of a large file is figures and dates, which need not be searched once for each word.
        text = " ".join(set(cells)).translate(_WITHOUT_FIGURES).lower()
        if not any(hint in text for hint in _HINTS_WITHOUT_FIGURES):
            return set()
        pattern = _TOTAL if column in self._note else _PERHAPS_TOTAL
        return {cell for cell in set(cells) if pattern.fullmatch(cell.strip()[:200])}

    def _named_like_totals(self, cells: list[str]) -> list[int]:
        if not _HINT.search(" ".join(cells).lower()):
            return []
        patterns = (_TOTAL if at in self._note else _PERHAPS_TOTAL for at in range(len(cells)))
        return [at for at, pattern in enumerate(patterns) if pattern.fullmatch(cells[at][:200])]

    @cached_property
    def _always_named(self) -> set[int]:
        """The columns that say Total in every row, as a meter's register may, and so mark no row as a total."""
        columns = set(range(len(self._table.header)))
        for _, cells in self._table.rows():
            if not (columns := columns.intersection(self._named_like_totals(cells))):
                break
        return columns

    def _is_of_one_day(self, cells: list[str]) -> bool:
        return any(is_one_day(cells[index]) for index in self._day)

    @cached_property
    def _sums(self) -> set[int]:
        """The rows that are named like totals, or are bare figures, and add up others."""
        above: dict[_Group, _Sum] = defaultdict(_Sum)
        recent: dict[_Group, _Sum] = defaultdict(_Sum)
        ordinary: dict[_Group, _Sum] = defaultdict(_Sum)
        found, open_rows = set(), []
        for number, cells in self._table.rows():
            if self._is_filtered(number, cells):
                continue
            figures = self._figures(cells)
            is_named = bool(set(self._named_like_totals(cells)) - self._always_named) or self._is_bare(cells)
            if is_named and (self._adds_up(cells, recent) or self._adds_up(cells, above)):
                found.add(number)
                recent.clear()
                continue
            if is_named:
                open_rows.append((number, cells))
            for group in {(), tuple((at, cells[at]) for at in self.kinds), *self._groups(cells)}:
                for sums in (above, recent) if is_named else (above, recent, ordinary):
                    sums[group].add(figures)
        # A total may also stand above its rows.
        return found | {number for number, cells in open_rows if self._adds_up(cells, ordinary)}

    def _groups(self, cells: list[str]) -> set[_Group]:
        """Returns the groups of rows that this row may total. A row dated one day can total only that day."""
        scopes = [self._day] if self._is_of_one_day(cells) else [[], self.dates, self._site]
        return {tuple((at, cells[at]) for at in (*scope, *kinds)) for scope in scopes for kinds in ([], self.kinds)}

    def _adds_up(self, cells: list[str], sums: dict[_Group, _Sum]) -> bool:
        # Purchases are often equal, so equalling one other row proves little, and a day's total must be exact.
        is_of_one_day = self._is_of_one_day(cells)
        names = (cell for at, cell in enumerate(cells) if at not in self._always_named)
        is_plain = any(_TOTAL.fullmatch(name) or name.lower().endswith(" total") for name in names)
        least_rows = 1 if is_plain and not is_of_one_day else 2
        rounding = Decimal() if is_of_one_day else _MOST_ROUNDING
        figures = self._figures(cells)
        return bool(figures) and any(
            each.rows >= least_rows
            and all(_is_near(each.by_column[at], figure, rounding) for at, figure in figures.items())
            for each in filter(None, map(sums.get, self._groups(cells)))
        )

    def _figures(self, cells: list[str]) -> dict[int, Decimal]:
        return {at: figure for at in self._quantities if (figure := self._numbers.figure(cells[at])) is not None}


def _is_figure_or_unit(cell: str) -> bool:
    return is_number(cell.strip("€£$ ")) or (len(cell) > 1 and names_a_unit(cell))


def _is_near(total: Decimal, figure: Decimal, rounding: Decimal) -> bool:
    return abs(total - figure) <= abs(figure) * rounding
