"""Completes a map with the columns that can be recognised. A near miss is suggested, and never assumed."""

from collections import Counter
from collections.abc import Callable
from itertools import islice

from msgspec.structs import replace

from factors.catalogue import activity_words
from factors.errors import Refused
from factors.spellings import names_a_unit
from factors.tabular.dates import looks_like_date
from factors.tabular.numbers import is_number
from factors.tabular.table import Table
from factors.text import quoted, word_key
from ledger.intake.fields import parse_field
from ledger.intake.files.headings import Meaning, meaning_of, words_of
from ledger.intake.files.maps import FileMap
from ledger.intake.files.parts import headers_in
from ledger.intake.files.wide import with_wide_columns
from ledger.intake.validation import names_a_kind

_SAMPLE_ROWS = 2000
_LEAST_ROWS_TO_JUDGE_IDS = 20
_ACTIVITY_OF_METER = {"cups": "electricity", "mpan": "electricity", "mprn": "natural-gas"}
_TRANSLATIONS = (1, 2)
"""The ranks of a field's own name in Spanish and Catalan."""
_LAST_PLAIN_WORD = meaning_of(("dato de actividad",)).rank
_FIRST_VAGUE_WORD = meaning_of(("amount",)).rank


class Recognition:
    """`file_map` is the given map with all that was recognised."""

    def __init__(self, table: Table, given: FileMap, own_activities: frozenset[str]) -> None:
        self._table, self._own = table, own_activities
        self._sample = [cells for _, cells in islice(table.rows(), _SAMPLE_ROWS)]
        self._meanings = [meaning_of(heading, own_activities) for heading in table.headings]
        self._claimed = {table.require(header) for header in headers_in(given)}
        self._columns, self._constants = dict(given.columns), dict(given.constants)
        self._settled = {*given.columns, *given.fields, *(name for part in given.each for name in part.fields)}
        self.warnings: list[str] = []
        self._take("activity", self._fits_activity, by_fit=True)
        self._take_dates()
        wide = with_wide_columns(table, self._map(given), self._free())
        if wide.each or wide.intervals:
            self._settled |= {"quantity", *(name for part in wide.each for name in part.fields)}
            self._claimed |= {table.require(header) for header in headers_in(wide)}
            self._constants = dict(wide.constants)
        self._take_quantity()
        self._take("unit", lambda cell: not is_number(cell))
        self._take_the_rest()
        self.file_map = self._for_meter_format(self._map(wide))

    def _map(self, base: FileMap) -> FileMap:
        return replace(base, columns=dict(self._columns), constants=dict(self._constants))

    def _free(self) -> dict[int, Meaning]:
        return {index: meaning for index, meaning in enumerate(self._meanings) if index not in self._claimed}

    def _candidates(self, field: str, fits: Callable[[str], bool] | None) -> dict[int, float]:
        """The best named first, each with the share of its cells that fit. A field's own name needs none to."""
        named = {at: each for at, each in self._free().items() if field in each.fields and not each.subject}
        exact = [at for at, each in named.items() if (each.fields[0], each.rank) == (field, 0)]
        if len(exact) > 1:
            raise Refused(f"the file has {len(exact)} columns called {quoted(field)}; rename all but one")
        in_order = exact or sorted(named, key=lambda at: named[at].rank or len(self._meanings))
        shares = {at: self._share(at, fits) if fits else 1 for at in in_order}
        fitting = {at: share for at, share in shares.items() if exact or share > 0}
        # Then its rows say what is wrong with them.
        is_needed = field in ("activity", "quantity", "unit", "date")
        return fitting or {
            at: 0.0 for at in in_order if is_needed and named[at].rank in _TRANSLATIONS and not named[at].unit
        }

    def _share(self, index: int, fits: Callable[[str], bool]) -> float:
        cells = Counter(row[index] for row in self._sample if row[index])
        return sum(count for cell, count in cells.items() if fits(cell)) / (cells.total() or 1)

    def _take(self, field: str, fits: Callable[[str], bool] | None = None, by_fit: bool = False) -> int | None:
        if field in self._settled or not (shares := self._candidates(field, fits)):
            return None
        return self._claim(field, max(shares, key=shares.__getitem__) if by_fit else next(iter(shares)))

    def _claim(self, field: str, index: int) -> int:
        self._columns[field] = self._table.name_of(index)
        self._claimed.add(index)
        self._settled.add(field)
        return index

    def _fits_activity(self, cell: str) -> bool:
        """With a factor on each row, any name will do."""
        has_factors = "factor" in self._settled or any("factor" in each.fields for each in self._meanings)
        return (
            word_key(cell) in activity_words() or word_key(cell) in self._own or (has_factors and not is_number(cell))
        )

    def _take_dates(self) -> None:
        if not self._settled & {"date", "year", "month"}:
            is_named = self._settled & {"start", "end"}
            is_exact = any(each[:2] in ((("start",), 0), (("end",), 0)) for each in self._meanings)
            if is_named or is_exact or all(self._candidates(name, looks_like_date) for name in ("start", "end")):
                self._take("start", looks_like_date)
                self._take("end", looks_like_date)
            # A period and a date may stand side by side, each for its own rows; but not a bill's date.
            if not is_named and ("start" not in self._settled or any(e[:2] == (("date",), 0) for e in self._meanings)):
                self._take("date", looks_like_date)
        if not self._settled & {"date", "start", "end"}:
            for field in ("year", "month", "day"):
                self._take(field)

    def _take_quantity(self) -> None:
        if "quantity" in self._settled or not (shares := self._candidates("quantity", is_number)):
            return
        first, *others = shares
        # Beside a column that is called a quantity, an amount or a value is money. Among vaguer ones, nothing tells.
        is_plain = not self._meanings[first].unit and self._meanings[first].rank <= _LAST_PLAIN_WORD
        if (rivals := [at for at in others if not is_plain and self._meanings[at].rank < _FIRST_VAGUE_WORD]) or (
            others and self._meanings[first].rank >= _FIRST_VAGUE_WORD
        ):
            names = " or ".join(quoted(self._table.header[at]) for at in (first, *(rivals or others)))
            raise Refused(f"the quantity could be in {names}; name one with --column quantity=HEADER")
        self._claim("quantity", first)

    def _take_the_rest(self) -> None:
        quantity = self._table.find(self._columns["quantity"]) if self._columns.get("quantity") else None
        if "unit" not in self._settled and quantity is not None and names_a_unit(self._meanings[quantity].unit):
            self._constants["unit"] = self._meanings[quantity].unit
        self._take("kind", names_a_kind)
        if (factor := self._take("factor", is_number)) is not None and self._meanings[factor].unit:
            self._constants.setdefault("factor_unit", self._meanings[factor].unit)
        self._take_ids()
        only_with_factor = () if "factor" in self._settled else ("factor_unit", "co2e_kg", "co2e_t")
        done = ("activity", "quantity", "unit", "kind", "factor", "id", "date", "start", "end", "year", "month", "day")
        for index, meaning in self._free().items():
            if meaning.fields == ("tag",):
                if (tag := parse_field(self._table.headings[index][-1])) not in self._settled:
                    self._claim(tag, index)
            elif meaning.fields and (field := meaning.fields[0]) not in (*done, *only_with_factor):
                self._take(field, bool)

    def _take_ids(self) -> None:
        for index in self._candidates("id", None) if "id" not in self._settled else ():
            ids = [cells[index] for cells in self._sample if cells[index]]
            distinct_rows = len({tuple(cells) for cells in self._sample if cells[index]})
            if len(ids) >= _LEAST_ROWS_TO_JUDGE_IDS and 2 * len(set(ids)) < distinct_rows:
                self.warnings.append(f"the column {quoted(self._table.header[index])} repeats, so it is no record's id")
                self._columns["id"] = ""
            else:
                self._claim("id", index)
            return

    def _for_meter_format(self, found: FileMap) -> FileMap:
        """What a distributor's export leaves unsaid, because its kind of meter number says it."""
        kind = " ".join(words_of(found.columns.get("meter", ""))).casefold()
        if kind not in _ACTIVITY_OF_METER:
            return found
        hours = [at for at in self._free() if word_key(self._table.header[at]) == "hora"]
        if kind == "cups" and "hour" not in self._settled and "date" in found.columns:
            has_times = self._share(self._table.require(found.columns["date"]), lambda cell: ":" in cell) > 0
            if hours or has_times:
                column = self._table.name_of(hours[0]) if hours else found.columns["date"]
                found = replace(found, columns=found.columns | {"hour": column})
        # A CUPS may be of gas too, but only electricity is read by the hour.
        is_curve = bool(found.intervals) or "hour" in found.columns
        implied = {"activity": _ACTIVITY_OF_METER[kind]} if is_curve or kind != "cups" else {}
        implied |= {"unit": "kWh"} if found.intervals and kind == "mpan" else {}
        implied = {name: text for name, text in implied.items() if name not in self._settled}
        return replace(found, constants=implied | found.constants, date_order=found.date_order or "dmy")
