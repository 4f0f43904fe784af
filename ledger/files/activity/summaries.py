"""Finds the records that may be subtotals, balances or repeats, whatever their words."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from operator import itemgetter, ne
from typing import NamedTuple

from ghgledger.common.exact import WIDE, ZERO, exact_sum

_MOST_ROUNDING = Decimal("0.00002")
_LEAST_EVIDENCE = 5
"""The rows summed, plus the digits that agree. 10 and 20 make 30 by chance, but 1,350 and 420 seldom make 1,770."""
_WITHOUT_DIGITS = str.maketrans("", "", "0123456789.,")


class Entry(NamedTuple):
    number: int
    cells: list[str]
    figures: list[Decimal]
    amount: Decimal
    """The sum of its figures."""


class _Run:
    """A group's running total, and where it stood at the last sum and at the last gap between rows."""

    def __init__(self) -> None:
        self.now = self.at_sum = self.at_gap = (ZERO, 0)
        self.gaps = 0

    def rows_making(self, amount: Decimal) -> int:
        total, rows = self.now
        before, margin = WIDE.subtract(total, amount), amount.copy_abs() * _MOST_ROUNDING
        for start, earlier in ((ZERO, 0), self.at_sum, self.at_gap):
            if WIDE.subtract(before, start).copy_abs() <= margin and rows - earlier > 1:
                return rows - earlier
        return 0


def sums_among(entries: Sequence[Entry], groupings: Iterable[Sequence[int]]) -> set[int]:
    """Returns the rows that add up those above them or below them: all, or those that share a grouping's cells."""
    columns = {(), *map(tuple, groupings)}
    found = {number for rows in (entries, entries[::-1]) if rows for number in _sums_of_earlier(rows, columns)}
    filled = [entry for entry in entries if entry.amount]
    # A row may be wider than the others.
    return found.union(
        *(_sums_of_blocks(filled, cells) for cells in zip(*(each.cells for each in filled), strict=False))
    )


def _sums_of_blocks(entries: Sequence[Entry], column: Sequence[str]) -> set[int]:
    """A file may be sorted by any column. Its blocks have subtotals if most end with their sum, or come before it."""
    if 4 * sum(map(ne, column, column[1:])) > 3 * len(column):
        return set()
    blocks = [[entry for _, entry in pairs] for _, pairs in groupby(zip(column, entries, strict=True), itemgetter(0))]
    found = set()
    for block, later in pairwise([*blocks, []]):
        for *parts, last in (block, [*block, *later[:1]]):
            if (
                parts[1:]
                and last.amount != parts[-1].amount
                and last.amount == exact_sum(each.amount for each in parts)
            ):
                found.add(last.number)
    return found if len(found) > 1 and 2 * len(found) > sum(len(block) > 1 for block in blocks) else set()


def _sums_of_earlier(entries: Sequence[Entry], groupings: Collection[tuple[int, ...]]) -> Iterator[int]:
    runs: dict[tuple[object, ...], _Run] = defaultdict(_Run)
    gaps, previous, part = 0, entries[0], entries[0]
    for entry in entries:
        gaps, previous = gaps + (abs(entry.number - previous.number) > 1), entry
        if not entry.amount:
            continue
        own = [runs[columns, *[entry.cells[at] for at in columns]] for columns in groupings]
        rows = max([run.rows_making(entry.amount) for run in own])
        # A bill that is credited and issued again adds up too, and only repeats its neighbour.
        if rows and entry.amount != part.amount and _is_telling(entry, rows):
            for run in own:
                run.at_sum = run.now
            if _words(entry) != _words(part):
                yield entry.number
            continue
        part = entry
        for run in own:
            if run.gaps != gaps:
                run.gaps, run.at_gap = gaps, run.now
            run.now = (WIDE.add(run.now[0], entry.amount), run.now[1] + 1)


def _is_telling(entry: Entry, rows: int) -> bool:
    digits = sum(len(figure.normalize(WIDE).as_tuple().digits) for figure in entry.figures if figure)
    return rows + digits >= _LEAST_EVIDENCE


def _words(entry: Entry) -> str:
    """A meter's intervals differ only in their digits, and a sum has something else to show for itself."""
    return ",".join(entry.cells).translate(_WITHOUT_DIGITS)


def balances_among(entries: Sequence[Entry], accounts: Sequence[int], sources: Iterable[int]) -> set[int]:
    """Returns the first and last lines of each account, if they alone lack a supplier, or alone lack a reference."""
    by_account = defaultdict(list)
    for entry in entries:
        if entry.amount:
            by_account[tuple([entry.cells[at] for at in accounts])].append(entry)
    found = set()
    for at in sources:
        if 3 * sum([bool(entry.cells[at]) for entry in entries]) < len(entries):
            continue
        for lines in (entries, *by_account.values()):
            lacking = {entry.number for entry in lines if not entry.cells[at]}
            if len(lacking) < len(lines) and lacking <= {lines[0].number, lines[-1].number}:
                found |= lacking
    return found


def repeats_among(entries: Sequence[Entry], references: Iterable[int], alike: Collection[int]) -> set[int]:
    """Returns an invoice's further lines, if in every invoice they have the figure of its first: that is its total."""
    for at in references:
        invoices = defaultdict(list)
        for entry in entries:
            if entry.amount and entry.cells[at]:
                invoices[tuple([entry.cells[index] for index in (at, *alike)])].append(entry)
        further = [(lines[0], entry) for lines in invoices.values() for entry in lines[1:]]
        # Two journeys of one passenger each are equal by nature.
        if all(first.amount == entry.amount and _is_telling(entry, 2) for first, entry in further) and further:
            return {entry.number for _, entry in further}
    return set()
