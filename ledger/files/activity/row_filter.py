"""Tells which rows a map leaves out, and which are a table's totals, balances, headings and notes."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from factors.reference.catalogue import SPEND
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import label
from ledger.files.activity.maps import FileMap
from ledger.files.activity.row_fields import FieldReader
from ledger.files.activity.second_look import SecondLook
from ledger.files.activity.totals import TotalRows
from ledger.files.balances import names_a_balance
from ledger.files.tables.grid import name_key
from ledger.files.tables.table import Table, is_remark


class RowFilter:
    def __init__(self, table: Table, file_map: FileMap, sources: FieldReader, quantities: Collection[int]) -> None:
        self._table, self._skipped = table, set(file_map.skip_rows)
        self.conditions = [
            (table.require(header), {name_key(label(value)) for value in values}, is_wanted)
            for is_wanted, filters in ((True, file_map.where), (False, file_map.unless))
            for header, values in filters.items()
        ]
        self._quantities = sorted(quantities)
        self._totals = TotalRows(table, sources, self._quantities, file_map.decimal, self.filtered)
        self._dates, self.is_dated = self._totals.dates, self._totals.is_dated
        self._has_records = False
        is_ledger = "account" in sources.columns and sources.constants.get("activity") == SPEND
        self._texts = sources.columns_of(("note", "supplier")) if is_ledger else ()
        self._second_look = SecondLook(table, file_map, sources, self._quantities, self._totals, self.filtered)

    def filtered(self, number: int, cells: list[str]) -> Notice | None:
        for index, values, is_wanted in self.conditions:
            if (name_key(cells[index]) in values) != is_wanted:
                return _filtered_by(self._table.name_of(index), cells[index])
        return notice("skipped-by-map") if number in self._skipped else None

    def needing_full_read(self, first: int, columns: Sequence[Sequence[str]]) -> set[int]:
        """Returns the offsets of a block's rows that may be left out even if a cached row has the same cells."""
        offsets = {number - first for number in self._skipped if 0 <= number - first < len(columns[0])}
        for index, cells in enumerate(columns):
            if names := self._totals.names_like_totals_in(index, cells):
                offsets.update(offset for offset, cell in enumerate(cells) if cell in names)
        for index in self._texts:
            offsets.update(offset for offset, cell in enumerate(columns[index]) if names_a_balance(cell))
        return offsets.union(self._second_look.see_block(first, columns))

    def non_data_reason(self, number: int, cells: list[str]) -> Notice | None:
        if reason := self._reason(number, cells):
            self._second_look.see_other(number, cells, is_note=reason.code == "row-of-text")
        else:
            self._second_look.see_record(number, cells)
        return reason

    def warnings(self) -> list[Notice]:
        """It is asked after every row has been read."""
        return list(self._second_look.warnings())

    def _reason(self, number: int, cells: list[str]) -> Notice | None:
        if any(names_a_balance(cells[index]) for index in self._texts):
            return notice("row-of-balance")
        is_dated = self.is_dated(cells)
        if self._totals.is_total(number, cells, is_dated):
            return notice("row-of-totals")
        if not is_dated and (reason := self._undated(cells)):
            return reason
        self._has_records = True
        return None

    def _undated(self, cells: list[str]) -> Notice | None:
        # A figure that is not shown to be a total is read as a record, and so is refused for its lack of a date.
        if any(char.isdigit() for index in self._quantities for char in cells[index]):
            return None
        # Units or hints may stand under the header.
        may_be_hint = self._dates and not self._has_records
        is_hint = may_be_hint and not any(char.isdigit() for cell in cells for char in cell.replace("m3", ""))
        is_text = is_remark(cells) or (is_hint and any(cells[index] for index in self._quantities))
        return notice("row-of-text") if is_text else None


@lru_cache(maxsize=1 << 12)
def _filtered_by(column: str, value: str) -> Notice:
    return notice("filtered-by-value" if value else "filtered-as-empty", column=column, value=value)
