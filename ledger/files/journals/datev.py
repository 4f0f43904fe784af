"""Reads a DATEV batch of postings (Buchungsstapel), in which one row debits an account and credits another."""

import re
from bisect import bisect_right
from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from factors.reference.charts import charts
from factors.reference.details import parse_detail
from ghgledger.common.errors import BadValue, Refused
from ghgledger.common.messages import Notice, notice
from ledger.files.answers import Unanswered
from ledger.files.journals.grid import ROWS_NAMED, Cells, Journal, Line, columns_in
from ledger.files.tables.grid import Grid, InputFile, Row

_MARKS, _POSTINGS = ("EXTF", "DTVF"), "21"
_REQUIRED = {"amount", "side", "account", "date"}
_CREDITORS = ("P7", "P8", "P9")
_CARRIED_FORWARD = "9"
"""The class of accounts for balances brought forward, in both charts."""
_INPUT_VAT = {"7": 16, "8": 7, "9": 19, "97": 16, "98": 7, "99": 19, "401": 19, "402": 7}
# Key 40 turns the automatic VAT off. With the others the buyer owes the tax, so the amount has none.
_WITHOUT_VAT = re.compile(r"40|1[0-9]?|9[1245]|[57]\d\d")
_REVERSED_KEYS = {"2": "", "3": "9", "6": "1", "7": "5", "8": "4"}
"""The first of a key's two digits marks a reversal, and gives that of the key which it reverses."""
_LOWER_VAT, _LOWER_VAT_DAYS = {19: 16, 7: 5}, ("2020-07-01", "2020-12-31")
_CENTS = Context(prec=60, rounding=ROUND_HALF_UP)


class _Batch(NamedTuple):
    """What the line above the headings says."""

    year_start: date
    account_length: int
    last_day: date
    currency: str
    chart: str


def journal_in(grid: Grid, top: list[Row], source: InputFile) -> "Datev | None":
    for above, header in pairwise(top):
        if not _is_batch_line(above[1]):
            continue
        if not (absent := sorted(_REQUIRED - columns_in(header[1], Datev.HEADINGS).keys())):
            return Datev(grid, header, source, above)
        if source.answers and not source.named:
            raise Refused("datev-headings-missing", row=header[0], names=[Datev.HEADINGS[name][0] for name in absent])
    return None


def _is_batch_line(cells: list[str]) -> bool:
    return len(cells) > 2 and cells[2] == _POSTINGS and cells[0].strip('\ufeff"') in _MARKS


def _batch_of(number: int, cells: list[str]) -> _Batch:
    field = dict(enumerate(cells, start=1))
    try:
        year_start, last_day = (date.fromisoformat(field[at]) for at in (13, 16))
        length = ("4", "5", "6", "7", "8", "9").index(field[14]) + 4
    except (KeyError, ValueError):
        raise Refused("datev-header-unreadable", row=number) from None
    if not year_start <= last_day or (last_day - year_start).days > 365:
        raise Refused("datev-not-one-year", row=number, start=year_start, last=last_day)
    return _Batch(year_start, length, last_day, field.get(22) or "EUR", field.get(27, "")[-2:].lstrip("0"))


class Datev(Journal):
    HEADINGS = {
        "amount": ("Umsatz", "Umsatz (ohne Soll/Haben-Kz)"),
        "side": ("S/H", "Soll/Haben-Kennzeichen"),
        "currency": ("WKZ Umsatz",),
        "base_amount": ("Basis-Umsatz", "Basisumsatz"),
        "base_currency": ("WKZ Basis-Umsatz", "WKZ Basisumsatz"),
        "account": ("Konto", "Kontonummer"),
        "contra": ("Gegenkonto", "Gegenkonto (ohne BU-Schlüssel)"),
        "tax_key": ("BU-Schlüssel", "BU-Schluessel"),
        "date": ("Belegdatum",),
        "voucher": ("Belegfeld 1",),
        "discount": ("Skonto",),
        "text": ("Buchungstext",),
        "cost_centre": ("KOST1", "KOST1 - Kostenstelle"),
        "reversal": ("Generalumkehr", "Generalumkehr (GU)"),
        # These two are not in the format, but some programs add them.
        "account_name": ("Kontobezeichnung", "Kontobeschriftung"),
        "supplier": ("Kreditor", "Lieferant"),
    }

    def __init__(self, grid: Grid, header: Row, source: InputFile, batch_line: Row) -> None:
        super().__init__(grid, header, source)
        self._batch_lines = [batch_line]
        self._batches: dict[int, _Batch] = {}
        self._unknown_keys: dict[str, None] = {}
        self._unpaired: dict[int, None] = {}
        self._discounted: dict[int, None] = {}

    def is_entry(self, number: int, cells: list[str]) -> bool:
        if _is_batch_line(cells):
            self._batch_lines += [(number, cells)] * (number > self._batch_lines[-1][0])
            return False
        return super().is_entry(number, cells)

    def _batch_at(self, number: int) -> _Batch:
        at, cells = self._batch_lines[bisect_right(self._batch_lines, number, key=itemgetter(0)) - 1]
        if at not in self._batches:
            self._batches[at] = _batch_of(at, cells)
        return self._batches[at]

    @cached_property
    def _stated_chart(self) -> str:
        if given := self._given.get("chart"):
            return parse_detail("chart", given)
        stated = self._batch_at(self._header_row).chart
        if stated and f"skr0{stated}" not in charts() and self._source.answers:
            raise Unanswered("datev-chart-unknown", number=stated)
        return f"skr0{stated}" if f"skr0{stated}" in charts() else ""

    @cached_property
    def chart(self) -> str:
        if self._stated_chart:
            return self._stated_chart
        debits: Counter[str] = Counter()
        for number, cells in self.rows():
            with suppress(BadValue):
                for account, _, sign in self._sides(number, cells):
                    debits.update({name: sign for name, each in charts().items() if account.startswith(each.telling)})
        if len(fitting := list(+debits)) != 1 and self._source.answers:
            raise Unanswered("datev-chart-unclear")
        return fitting[0] if len(fitting) == 1 else "other"

    def warnings(self) -> list[Notice]:
        found = [] if self._stated_chart else [notice("chart-inferred", title=charts()[self.chart].title)]
        if self._unknown_keys:
            found.append(notice("tax-keys-unknown", keys=list(self._unknown_keys)[:ROWS_NAMED]))
        if self._unpaired:
            found.append(notice("reversals-unpaired", rows=list(self._unpaired)[:ROWS_NAMED]))
        if rows := list(self._discounted):
            found.append(notice("cash-discounts-not-subtracted", count=len(rows), rows=rows[:ROWS_NAMED]))
        return found

    def lines_in(self, number: int, cells: Cells) -> list[Line] | Notice:
        chart, batch = charts()[self.chart], self._batch_at(number)
        if batch.chart != self._batch_at(self._header_row).chart:
            raise Refused("datev-charts-differ", row=number)
        sides = self._sides(number, cells)
        bought = [side for side in sides if chart.is_purchase(side[0], side[1].startswith(chart.not_bought))]
        # A discount stands on the payment, which does not say what was bought, so no account can be lowered by it.
        if cells["discount"].strip("0.,") and (bought or any(other.startswith(_CREDITORS) for _, other, _ in sides)):
            self._discounted[number] = None
        if not bought:
            is_asset = any(account.startswith(chart.assets) for account, _, _ in sides)
            return notice("asset-not-bought" if is_asset else "account-of-no-purchase")
        day, (key, is_reversal) = _day_of(cells["date"], batch), _tax_key(cells)
        # The amount in the books' own currency is what was paid, at the day's rate.
        is_converted = bool(cells["base_currency"] and cells["base_amount"].strip("0.,"))
        amount = self.amount(cells, "base_amount" if is_converted else "amount")
        currency = cells["base_currency"] if is_converted else cells["currency"] or batch.currency
        amount = amount.copy_negate() if is_reversal and self._repeats_its_side(number, cells) else amount
        note = " ".join(filter(None, (cells["text"], cells["voucher"] and f"({cells['voucher']})")))
        lines = []
        for account, other, sign in bought:
            signed = amount if sign > 0 else amount.copy_negate()
            # Between two such accounts, a key is that of the contra account.
            rate = self._vat_rate(key if account == bought[-1][0] or key == "40" else "", account, day)
            vat = _CENTS.quantize(_CENTS.divide(_CENTS.multiply(signed, rate), 100 + rate), Decimal("0.01"))
            name = cells["account_name"] if account.lstrip("0") == cells["account"].lstrip("0") else ""
            supplier = cells["supplier"] or (other[1:] if other.startswith(_CREDITORS) else "")
            supplier = f"Kreditor {supplier}" if supplier.isdecimal() else supplier
            line = Line(day, signed, currency, account, name, supplier, note, vat, cells["cost_centre"])
            lines.append(line._replace(may_be_balance=True) if other.startswith(_CARRIED_FORWARD) else line)
        return lines

    def _sides(self, number: int, cells: Cells) -> list[tuple[str, str, int]]:
        """Gives each account of the general ledger, the account opposite, and 1 for a debit or -1 for a credit."""
        if (side := cells["side"].upper()) not in ("S", "H"):
            raise BadValue("side-unknown", "side", text=cells["side"], marks=("S", "H"))
        length, sign = self._batch_at(number).account_length, 1 if side == "S" else -1
        account = _account(cells, "account", length)
        contra = _account(cells, "contra", length) if "contra" in self._columns else ""
        return [each for each in ((account, contra, sign), (contra, account, -sign)) if each[0].isdecimal()]

    def _vat_rate(self, key: str, account: str, day: str) -> int:
        # An extract that has no tax keys gives what stands on the accounts, and that has no VAT.
        if "tax_key" not in self._columns or _WITHOUT_VAT.fullmatch(key):
            return 0
        if key and key not in _INPUT_VAT:
            self._unknown_keys[key] = None
        rate = _INPUT_VAT.get(key, 0) if key else charts()[self.chart].automatic_vat(account)
        return _LOWER_VAT.get(rate, rate) if _LOWER_VAT_DAYS[0] <= day <= _LOWER_VAT_DAYS[1] else rate

    def _repeats_its_side(self, number: int, cells: Cells) -> bool:
        """A reversal has the opposite side, but some programs repeat the posting as it was. The posting tells which."""
        debit, credit, amount = self._posting(cells)
        if (credit, debit, amount) in self._reversible:
            return False
        if (debit, credit, amount) not in self._reversible:
            self._unpaired[number] = None
        return number not in self._unpaired

    @cached_property
    def _reversible(self) -> set[tuple[str, str, Decimal]]:
        postings = set()
        for _, cells in self.rows():
            with suppress(BadValue):
                postings |= set() if _tax_key(cells)[1] else {self._posting(cells)}
        return postings

    def _posting(self, cells: Cells) -> tuple[str, str, Decimal]:
        one, other = cells["account"].lstrip("0"), cells["contra"].lstrip("0")
        debit, credit = (one, other) if cells["side"].upper() == "S" else (other, one)
        return debit, credit, self.amount(cells, "amount")


def _account(cells: Cells, name: str, length: int) -> str:
    """A supplier's or a customer's account has one more digit than those of the ledger, and gets a P in front."""
    digits = cells[name].lstrip("0")
    if not re.fullmatch(rf"[0-9]{{1,{length + 1}}}", digits):
        raise BadValue("datev-account-unreadable", name, text=cells[name], length=length)
    return f"P{digits}" if len(digits) > length else digits.zfill(length)


def _tax_key(cells: Cells) -> tuple[str, bool]:
    """Gives the key without any mark of a reversal, and whether the row is one."""
    key = cells["tax_key"].lstrip("0")
    if len(key) == 2 and key[0] in _REVERSED_KEYS:
        return (_REVERSED_KEYS[key[0]] + key[1]).lstrip("0"), True
    return key, cells["reversal"].upper() in ("1", "G")


def _day_of(text: str, batch: _Batch) -> str:
    """A date has only its day and month. Its year is the one that puts it into the financial year."""
    if not re.fullmatch(r"[0-9]{3,4}", text):
        whole = re.fullmatch(r"([0-9]{1,2})([0-9]{2})([0-9]{4})", text)
        return f"{whole[3]}-{whole[2]}-{whole[1]:0>2}" if whole else text
    start, month, day = batch.year_start, int(text[-2:]), int(text[:-2])
    with suppress(ValueError):
        if (found := date(start.year + ((month, day) < (start.month, start.day)), month, day)) <= batch.last_day:
            return found.isoformat()
    raise BadValue("datev-date-outside", "date", text=text, start=start, last=batch.last_day)
