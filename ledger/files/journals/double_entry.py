"""Reads a journal with one row for each side of an entry: France's FEC, or a Spanish libro diario."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from factors.reference.charts import charts
from factors.reference.details import parse_detail
from factors.reference.languages import phrase_key
from ghgledger.common.errors import BadValue
from ghgledger.common.exact import WIDE, ZERO
from ghgledger.common.messages import Notice, notice
from ledger.files.balances import names_a_balance
from ledger.files.journals.grid import Cells, Journal, Line, columns_in
from ledger.files.tables.delimited import Delimited
from ledger.files.tables.grid import Grid, InputFile, Row

_SIGNS = {"D": 1, "+1": 1, "1": 1, "C": -1, "-1": -1}
_SUPPLIERS = ("40", "410")
_RESULT = ("120", "129")
_CARRIED = ("11", "88", "89")
"""Earlier years' results, and the opening and closing balance sheets."""
_OPENING_CODES = ("an", "ano", "ran", "anv", "a n")
_OPENING_NAMES = re.compile(r"\b(a ?nouveaux?|ouverture|apertura)\b")

_EntryKey = tuple[str, str, str]


class _Entries(NamedTuple):
    suppliers: dict[_EntryKey, str]
    """Each entry's supplier, which is empty if it has several."""
    not_bought: set[_EntryKey]
    closing: set[_EntryKey]
    carried: set[_EntryKey]
    end_days: set[str]
    """The first and the last of the dates that appear."""


def journal_in(grid: Grid, top: list[Row], source: InputFile) -> "DoubleEntry | None":
    for header in top:
        for kind in (Fec, Diario):
            found = columns_in(header[1], kind.HEADINGS).keys()
            if found >= {"entry", "date", "account"} and (found >= {"debit", "credit"} or found >= {"amount", "side"}):
                return kind(_unquoted(grid, source) if kind is Fec else grid, header, source)
    return None


def _unquoted(grid: Grid, source: InputFile) -> Grid:
    """A FEC has no quoting, so a text may start with a quotation mark. One saved from a spreadsheet has."""
    if grid.separator not in ("\t", "|") or '"EcritureNum"' in source.text.start():
        return grid
    return Delimited(source.text, grid.separator, is_quoted=False)


class DoubleEntry(Journal):
    CHART: str

    @cached_property
    def chart(self) -> str:
        return parse_detail("chart", self._given.get("chart") or self.CHART)

    def rows(self) -> Iterator[tuple[int, Cells]]:
        """A journal that is laid out for print has an entry's number and date only in its first row."""
        entry: Cells = {}
        for number, cells in super().rows():
            if cells["entry"] or cells["date"]:
                entry = {name: cells[name] for name in ("journal", "entry", "date")}
            yield number, cells | entry if cells["account"] else cells

    def lines_in(self, number: int, cells: Cells) -> list[Line] | Notice:
        chart, account, entry = charts()[self.chart], cells["account"], _entry_of(cells)
        if not re.match("[0-9]{3}", account):
            if not (account or cells["entry"] or cells["date"]):
                return notice("row-of-totals")
            raise BadValue("account-unreadable", "account", text=account)
        suppliers, not_bought, closing, *_ = self._entries
        if not chart.is_purchase(account, entry in not_bought or _is_opening(cells)):
            return notice("asset-not-bought" if account.startswith(chart.assets) else "account-of-no-purchase")
        if entry in closing:
            return notice("closing-entry")
        note = " ".join(filter(None, (cells["text"], cells["voucher"] and f"({cells['voucher']})")))
        supplier = suppliers.get(entry, "")
        line = Line(cells["date"], self._signed(cells), "EUR", account, cells["account_name"], supplier, note)
        return [line._replace(may_be_balance=self._may_be_balance(cells))]

    def _may_be_balance(self, cells: Cells) -> bool:
        """A year's journal starts with the balances of its assets, and may end with them. They name no supplier."""
        entries = self._entries
        if (key := _entry_of(cells)) in entries.suppliers:
            return False
        is_at_an_end = cells["date"] in entries.end_days and cells["account"].startswith(charts()[self.chart].assets)
        return is_at_an_end or key in entries.carried or _is_opening(cells)

    def _signed(self, cells: Cells) -> Decimal:
        if "debit" in self._columns:
            debit, credit = (self.amount(cells, side) if cells[side] else ZERO for side in ("debit", "credit"))
            return WIDE.subtract(debit, credit)
        if (sign := _SIGNS.get(cells["side"].upper())) is None:
            raise BadValue("side-unknown", "side", text=cells["side"], marks=("D", "C", "+1", "-1"))
        return WIDE.multiply(self.amount(cells, "amount"), sign)

    @cached_property
    def _entries(self) -> _Entries:
        chart = charts()[self.chart]
        suppliers: dict[_EntryKey, str] = {}
        not_bought, closing, carried, days = set(), set(), set(), dict[str, None]()
        for _, cells in self.rows():
            account, entry = cells["account"], _entry_of(cells)
            if account.startswith(_SUPPLIERS) and (name := self._supplier(cells)):
                suppliers[entry] = name if suppliers.get(entry, name) == name else ""
            if account.startswith(chart.not_bought):
                not_bought.add(entry)
            if account.startswith(_RESULT):
                closing.add(entry)
            if account.startswith(_CARRIED):
                carried.add(entry)
            days[cells["date"]] = None
        dated = list(filter(None, days))
        return _Entries(suppliers, not_bought, closing, carried, {*dated[:1], *dated[-1:]})

    def _supplier(self, cells: Cells) -> str:
        """With no subsidiary ledger, a supplier may have an account of its own, such as 40000012."""
        is_own = bool(cells["account"][4:].strip("0"))
        return cells.get("party_name") or cells.get("party") or (cells["account_name"] if is_own else "")


def _entry_of(cells: Cells) -> _EntryKey:
    """Numbers may start again each month."""
    return cells["journal"].casefold(), cells["entry"], cells["date"]


def _is_opening(cells: Cells) -> bool:
    """Some programs make an entry of each balance that they carry forward, so only its words show what it is."""
    name = phrase_key(cells.get("journal_name", ""))
    if names_a_balance(name) or names_a_balance(cells["text"]):
        return True
    return phrase_key(cells["journal"]) in _OPENING_CODES or _OPENING_NAMES.search(name) is not None


class Fec(DoubleEntry):
    """The headings are those of article A47 A-1 of the Livre des procédures fiscales. Debit and Credit are in euros."""

    CHART = "pcg"
    HEADINGS = {
        "journal": ("JournalCode",),
        "journal_name": ("JournalLib",),
        "entry": ("EcritureNum",),
        "date": ("EcritureDate",),
        "account": ("CompteNum",),
        "account_name": ("CompteLib",),
        "party": ("CompAuxNum",),
        "party_name": ("CompAuxLib",),
        "voucher": ("PieceRef",),
        "text": ("EcritureLib",),
        "debit": ("Debit",),
        "credit": ("Credit",),
        "amount": ("Montant",),
        "side": ("Sens",),
    }


class Diario(DoubleEntry):
    CHART = "pgc"
    HEADINGS = {
        "journal": ("Diario",),
        "entry": ("Asiento", "Nº asiento", "Núm. asiento"),
        "date": ("Fecha",),
        "account": ("Cuenta", "Subcuenta"),
        "account_name": ("Título", "Nombre cuenta", "Descripción cuenta", "Nombre de la cuenta"),
        "voucher": ("Documento",),
        "text": ("Concepto",),
        "debit": ("Debe",),
        "credit": ("Haber",),
    }

    def warnings(self) -> list[Notice]:
        """Journals from Latin America have the same headings."""
        return [] if "chart" in self._given else [notice("chart-and-euros-assumed", title=charts()[self.chart].title)]
