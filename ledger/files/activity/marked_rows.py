"""Finds the records that another cell of their row puts in doubt, as `Cancelled`, `Budget` or a negative cost does."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from operator import itemgetter

from factors.reference.languages import any_of, words_with
from ghgledger.common.messages import Notice, notice
from ledger.files.activity.headings import ABOUT_MONEY, is_money, words_of
from ledger.files.tables.table import Table

_MARK = re.compile(rf"{any_of('not-actual')}( \d{{4}}| ?[-(:,].*)?|{any_of('of-which')}\b.*", re.IGNORECASE)
_start_of = itemgetter(slice(4))
_STARTS = {
    _start_of(spelt(word))
    for word in (*words_with("not-actual"), *words_with("of-which"))
    for spelt in (str.lower, str.upper, str.title, str.capitalize)
}
"""Looking up how a cell starts is much quicker than a match."""
_NEGATIVE = re.compile(r"[^\d]{0,4}[-\u2212(][^\d]{0,4}[0.,]*[1-9].*|[\d.,]+-")
_FIGURE = re.compile("[1-9]")
_OF_PAYMENT = re.compile(rf"\b{any_of('amount', 'net', 'gross', 'fare')}\b")
_MAY_BE_NEGATIVE = re.compile(rf"\b{any_of('no-amount', 'signed')}\b")
_OF_VENDOR = re.compile(rf"\b{any_of('vendor')}\b")
ROWS_NAMED = 10


class MarkedRows:
    """A refund may cancel another row or only its own, so no row is left out unasked."""

    def __init__(self, table: Table, watched: Collection[int], quantities: Sequence[int], is_spend: bool) -> None:
        self._table, self._quantities = table, quantities
        headings = {at: " ".join(words_of(table.header[at][:200])).casefold() for at in watched}
        # In a table of months, a column of money speaks of no one quantity.
        has_cost = not is_spend and len(quantities) < 4
        self._costs = [at for at, words in headings.items() if has_cost and _is_of_cost(words)]
        # Budget hires out cars, and Target is a shop.
        self._worded = [at for at, words in headings.items() if not _OF_VENDOR.search(words)]
        self._found: dict[int, list[tuple[int, str]]] = defaultdict(list)

    def offsets_in(self, columns: Sequence[Sequence[str]]) -> Iterator[int]:
        """Yields the offsets of a block's rows that may be marked."""
        for at in self._worded:
            has_letters = (text := "".join(columns[at])).lower() != text.upper()
            if has_letters and not _STARTS.isdisjoint(map(_start_of, distinct := set(columns[at]))):
                marks = {cell for cell in distinct if _start_of(cell) in _STARTS and _MARK.fullmatch(cell.strip())}
                yield from (offset for offset, cell in enumerate(columns[at]) if cell in marks)
        for at in self._costs:
            if any(map("".join(columns[at]).__contains__, "-\u2212(")):
                yield from (offset for offset, cell in enumerate(columns[at]) if _NEGATIVE.fullmatch(cell.strip()))

    def see(self, number: int, cells: list[str]) -> None:
        marked = [at for at in self._worded if _start_of(cells[at]) in _STARTS and _MARK.fullmatch(cells[at])]
        marked += [at for at in self._costs if _NEGATIVE.fullmatch(cells[at])]
        if marked and self._adds(cells):
            self._found[at := marked[0]].append((number, cells[at]))
            if len(self._found[at]) == ROWS_NAMED:
                # The rest of a long file need not be read slowly to say the same.
                (self._worded if at in self._worded else self._costs).remove(at)

    def _adds(self, cells: list[str]) -> bool:
        figures = [cells[at] for at in self._quantities if cells[at]]
        return not self._quantities or any(_FIGURE.search(each) and not _NEGATIVE.fullmatch(each) for each in figures)

    def warnings(self) -> Iterator[Notice]:
        for at, found in self._found.items():
            (_, text), rows = found[0], [number for number, _ in found]
            # A word that every row has, as Payment may be, sets none apart.
            if _NEGATIVE.fullmatch(text) or any(cell != text for cell in self._table.cells_of(at)()):
                yield notice("rows-marked", column=self._table.name_of(at), text=text, rows=rows)


def _is_of_cost(words: str) -> bool:
    is_paid = ABOUT_MONEY.search(words) or _OF_PAYMENT.search(words) or any(map(is_money, words.upper().split()))
    return bool(is_paid) and not _MAY_BE_NEGATIVE.search(words)
