"""Gathers the doubts about rows that were read as records. It only warns, and so never changes a file's records."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count, islice

from factors.reference.catalogue import SPEND
from factors.reference.languages import any_of
from ghgledger.common.exact import ZERO, exact_sum
from ghgledger.common.messages import Notice, notice
from ledger.files.activity import surroundings
from ledger.files.activity.headings import words_of
from ledger.files.activity.maps import CUMULATIVE, QUANTITY_HELPERS, FileMap
from ledger.files.activity.marked_rows import ROWS_NAMED, MarkedRows
from ledger.files.activity.row_fields import FieldReader, headers_in
from ledger.files.activity.summaries import Entry, balances_among, repeats_among, sums_among
from ledger.files.activity.totals import TotalRows
from ledger.files.tables.grid import Row
from ledger.files.tables.numbers import NumberColumn
from ledger.files.tables.table import Table

_FIGURES_ADDED, _PURCHASES_ADDED = 2000, 10_000
"""How far a file is searched for sums and balances. A longer one is a program's export, in which they recur."""
_LAST_ROWS = 3
_MOST_NOTES = 1000
_UNIT_IN_CELL = re.compile(r" ?[€£$] ?|^[A-Z]{3} | ?[^\W\d][\w ]*$")
_OF_REFERENCE = re.compile(rf"\b{any_of('reference')}\b", re.IGNORECASE)


class SecondLook:
    def __init__(
        self,
        table: Table,
        file_map: FileMap,
        sources: FieldReader,
        quantities: Sequence[int],
        totals: TotalRows,
        is_filtered: Callable[[int, list[str]], object],
    ) -> None:
        self._table, self._map, self._sources = table, file_map, sources
        self._quantities, self._totals, self._is_filtered = quantities, totals, is_filtered
        self._is_spend = sources.constants.get("activity") == SPEND
        self._used = {*map(table.require, headers_in(file_map)), *quantities}
        self._unread = set(range(len(table.header))) - self._used
        watched = (self._unread | sources.columns_of(("site", "meter", "note"))) - set(
            map(table.require, file_map.where)
        )
        self._marked = MarkedRows(table, sorted(watched), quantities, self._is_spend)
        self._left_out: set[int] = set()
        self._notes: list[tuple[int, str]] = []
        self._first_record = 0
        self._last: deque[tuple[int, str]] = deque([(0, "")], _LAST_ROWS)
        """The last rows' numbers, and their first quantities."""

    def see_block(self, first: int, columns: Sequence[Sequence[str]]) -> Iterator[int]:
        """Returns the offsets of the rows that must be seen one by one."""
        cells = columns[self._quantities[0]]
        filled = ((number, cell) for number, cell in zip(count(first + len(cells) - 1, -1), reversed(cells)) if cell)
        self._last.extend(sorted(islice(filled, _LAST_ROWS)))
        return self._marked.offsets_in(columns)

    def see_record(self, number: int, cells: list[str]) -> None:
        self._marked.see(number, cells)
        self._first_record = self._first_record or number
        if number > self._last[-1][0]:
            self._last.append((number, cells[self._quantities[0]] if self._quantities else ""))

    def see_other(self, number: int, cells: list[str], is_note: bool) -> None:
        self._left_out.add(number)
        if is_note and len(self._notes) < _MOST_NOTES:
            self._notes.append((number, " ".join(filter(None, cells))))

    def warnings(self) -> Iterator[Notice]:
        table, quantities = self._table, self._quantities
        if named_like_totals := self._totals.named_like_totals[:ROWS_NAMED]:
            yield notice("named-like-totals", rows=named_like_totals)
        yield from self._marked.warnings()
        # A table with no row of headings comes from a reader that knows its format.
        if not table.header_rows[0]:
            return
        most_figures = _PURCHASES_ADDED if self._is_spend else _FIGURES_ADDED
        records = list(islice(self._records(), most_figures + 1))
        if self._map.readings != CUMULATIVE:
            yield from self._summaries(records, most_figures) if quantities and not self._map.intervals else ()
            yield from surroundings.period_warnings(table, quantities)
        if "multiplier" not in {*self._map.columns, *self._sources.fields}:
            units = {each.constants.get("unit", "") for each in (self._map, *self._map.each)}
            yield from surroundings.scale_warnings(table, quantities, units, self._notes)
        if among := next((each for each in self._notes if self._first_record < each[0] < self._last[-1][0]), None):
            yield notice("headings-among-rows", row=among[0], text=among[1])
        first = records[:_FIGURES_ADDED]
        sample, unread = [cells for _, cells in first], sorted(self._unread)
        yield from surroundings.turn_of_year(self._sources, first)
        yield from surroundings.metres_travelled(self._sources, sample)
        if not self._map.each[1:]:
            yield from surroundings.rival_columns(table, unread, self._sources, sample)
            yield from surroundings.further_figures(table, unread, self._sources, sample)
        yield from surroundings.side_by_side(table, quantities, self._totals.dates)
        yield from surroundings.look_warnings(table, self._used, quantities, self._records())

    def _records(self) -> Iterator[Row]:
        return (row for row in self._table.rows() if row[0] not in self._left_out and not self._is_filtered(*row))

    def _summaries(self, records: Sequence[Row], most_figures: int) -> Iterator[Notice]:
        totals, header, entries = self._totals, self._table.header, []
        most = most_figures // len(self._quantities) + 1
        first = records[:most]
        written = [[_UNIT_IN_CELL.sub("", cells[at][:100]) for at in self._quantities] for _, cells in first]
        # To find the decimal mark from the whole column could take another reading of a long file.
        numbers = NumberColumn(lambda: chain.from_iterable(written), self._table.separator, self._map.decimal)
        for (number, cells), texts in zip(first, written, strict=True):
            figures = [numbers.figure(text) or ZERO for text in texts]
            entries.append(Entry(number, cells, figures, exact_sum(figures)))
        accounts = sorted(self._sources.columns_of(("account",)))
        sums = sums_among(entries, (totals.kinds, accounts))
        if len(entries) == most:
            sums |= self._sums_of_all(entries, numbers)
        sums -= set(totals.named_like_totals)
        references = [at for at in sorted(self._unread) if _OF_REFERENCE.search(" ".join(words_of(header[at][:200])))]
        alike = self._used - self._sources.columns_of(("note", "account", "account_name")) - set(self._quantities)
        found = {"may-be-sums": sums, "may-be-repeats": repeats_among(entries, references, alike)}
        if self._is_spend:
            sources = (*references, *self._sources.columns_of(("supplier", "id")))
            found["may-be-balances"] = balances_among(entries, accounts, sources) - sums
            is_as_written = self._sources.fields.isdisjoint(QUANTITY_HELPERS)
            if is_as_written and 2 * sum(entry.amount < 0 for entry in entries) > len(entries):
                yield notice("purchases-mostly-negative", label="Multiplier")
        yield from (
            notice(code, count=len(rows), rows=sorted(rows)[:ROWS_NAMED]) for code, rows in found.items() if rows
        )

    def _sums_of_all(self, entries: Sequence[Entry], numbers: NumberColumn) -> set[int]:
        """A long file's own total stands at one of its ends, and is more than all the rows that were added up."""
        totals, at = self._totals, self._quantities[0]
        least = exact_sum(entry.figures[0] for entry in entries[1:])
        ends = [(number, numbers.figure(cell.strip())) for number, cell in self._last]
        ends.append((entries[0].number, entries[0].figures[0]))
        found = {number for number, figure in ends if figure and figure > least and totals.is_sum_of_column(at, figure)}
        return found.difference(self._left_out, self._map.skip_rows)
