"""Recognises a table of purchases: amounts of money by supplier or account, with no activity."""

import re
from collections.abc import Callable
from functools import cache

from msgspec.structs import replace

from factors.reference.catalogue import ACCOUNT_DETAILS, SPEND, activity_code
from factors.reference.languages import phrase_key, words_with
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import field_key
from ledger.files.activity.columns import Columns
from ledger.files.activity.headings import CONSUMED, is_money, match_heading
from ledger.files.activity.quantity_helpers import CREDIT, DEBIT, side_of
from ledger.files.activity.translation import in_english
from ledger.files.tables.dates import is_one_day
from ledger.files.tables.numbers import is_number

_MONEY_IN_CELL = re.compile(r"([€£$]|[A-Z]{3} )? ?([-+(]?[\d.,' ]*\d\)?-?) ?([€£$]|[A-Z]{3})?")
_OF_OTHER_TABLES = {"meter", "factor", "sector"}


def take_purchases(columns: Columns, is_activity: Callable[[str], object]) -> list[Notice]:
    """Sets the activity to `spend` and takes the columns, if the table is one of purchases. Returns any warnings."""
    parties = _headed(columns, "vendor") or [at for at, each in columns.free().items() if "supplier" in each.fields]
    accounts = _headed(columns, "account")
    is_named = not columns.filled.isdisjoint(("supplier", "account", "account_name"))
    if not (parties or accounts or is_named) or not _may_be_purchases(columns, is_activity):
        return []
    amounts = _amounts(columns)
    if not (amounts or _sides(columns) or "quantity" in columns.filled):
        return []
    columns.imply("activity", SPEND)
    _take_one(columns, "supplier", [at for at in parties if not columns.mostly(at, is_number)] or parties)
    _take_accounts(columns, accounts or _headed(columns, "kind-of-cost")[:1])
    _take_one(columns, "note", _headed(columns, "line-text")[:1])
    _take_amount(columns, amounts)
    _take_date(columns)
    if (quantity := columns.index_of("quantity")) is None or _has(columns, quantity, "net"):
        return []
    may_have_vat = _has(columns, quantity, "gross") or any(
        _has(columns, at, "vat") and columns.has_figures(at) for at in columns.free()
    )
    return [notice("amounts-may-include-vat", column=columns.name(quantity))] * may_have_vat


def take_account_details(columns: Columns) -> None:
    """Takes the columns that have these details' own names, where some rows are spend."""
    at = columns.index_of("activity")
    activities = [columns.found.constants.get("activity", "")] if at is None else columns.values(at)
    for index in columns.free():
        name = field_key(columns.table.header[index])
        if name in ACCOUNT_DETAILS and name not in columns.settled and SPEND in map(activity_code, activities):
            columns.assign_unique(name, index)


def _may_be_purchases(columns: Columns, is_activity: Callable[[str], object]) -> bool:
    """A list of energy bills has suppliers, accounts and amounts too, and must not be counted by its cost."""
    found = columns.found
    if columns.filled & _OF_OTHER_TABLES or found.each or not is_money(found.constants.get("unit", "EUR")):
        return False
    # A plain `sector` may be that of a plant which burns fuel, but a NAICS code is a purchase's.
    if any(each.fields[:1] == ("factor",) or each[:2] == (("sector",), 0) for each in columns.free().values()):
        return False
    if "activity" in columns.settled:
        return activity_code(found.constants.get("activity", "")) == SPEND
    for at in columns.free():
        heading = in_english(columns.table.headings[at], frozenset())
        match = match_heading(heading)
        if match.activity or "meter" in match.fields or (match.fields and match.unit and not is_money(match.unit)):
            return False
        if CONSUMED.search(" ".join(heading).casefold()) or (
            "activity" in match.fields and columns.mostly(at, lambda cell: bool(is_activity(cell)))
        ):
            return False
        if "unit" in match.fields and columns.values(at) and not columns.mostly(at, is_money):
            return False
    return True


@cache
def _phrases(role: str) -> frozenset[str]:
    return frozenset(map(phrase_key, words_with(role)))


def _words(columns: Columns, at: int) -> list[str]:
    heading = columns.table.headings[at][-1] if columns.table.headings[at] else ""
    return phrase_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).split()


def _has(columns: Columns, at: int, role: str) -> bool:
    return not _phrases(role).isdisjoint(_words(columns, at))


def _headed(columns: Columns, role: str) -> list[int]:
    """Finds the filled columns whose heading is one of a role's phrases, with or without a word such as `name`."""
    return [
        at
        for at in columns.free()
        if " ".join(word for word in _words(columns, at) if word not in _phrases("of-a-name")) in _phrases(role)
        or " ".join(_words(columns, at)) in _phrases(role)
        if columns.values(at)
    ]


def _take_one(columns: Columns, field: str, candidates: list[int]) -> None:
    if field in columns.settled or not candidates:
        return
    if len(candidates) > 1:
        raise columns.ambiguity(field, candidates)
    columns.assign(field, candidates[0])


def _take_accounts(columns: Columns, candidates: list[int]) -> None:
    numbers = [at for at in candidates if columns.mostly(at, lambda cell: cell[0].isdigit())]
    _take_one(columns, "account", numbers)
    names = [at for at in candidates if at not in numbers]
    _take_one(columns, "account_name" if "account" in columns.settled else "account", names)


def _amounts(columns: Columns) -> list[int]:
    return [
        at
        for at in columns.free()
        if _names_an_amount(columns, at)
        and columns.mostly(at, lambda cell: is_number(cell) or _MONEY_IN_CELL.fullmatch(cell) is not None)
    ]


def _names_an_amount(columns: Columns, at: int) -> bool:
    """`Net` and `Amount excl. VAT` do, but `Net weight` and `VAT amount` do not."""
    words, is_net_or_gross = _words(columns, at), _has(columns, at, "net") or _has(columns, at, "gross")
    if _has(columns, at, "no-amount") or (_has(columns, at, "vat") and not is_net_or_gross):
        return False
    return _has(columns, at, "amount") or (bool(words) and all(is_money(word) for word in _qualifiers(columns, at)))


def _qualifiers(columns: Columns, at: int) -> set[str]:
    return set(_words(columns, at)).difference(*map(_phrases, ("amount", "net", "gross", "vat")))


def _sides(columns: Columns) -> dict[str, int]:
    """Finds a column of debits and one of credits."""
    sides = {}
    for at in columns.free():
        words = [word for word in _words(columns, at) if word not in _phrases("amount") and not is_money(word)]
        if len(words) == 1 and len(words[0]) > 1 and not columns.mostly(at, lambda cell: cell[0].isalpha()):
            sides[side_of(words[0].removesuffix("s"))] = at
    return sides if {DEBIT, CREDIT} <= sides.keys() else {}


def _take_amount(columns: Columns, amounts: list[int]) -> None:
    """On an account of expenses, a debit is a purchase. On a supplier's it is a payment, so then the import asks."""
    has_accounts, sides = "account" in columns.filled, _sides(columns)
    if sides and "quantity" not in columns.settled:
        columns.assign("quantity", sides[DEBIT])
        _take_one(columns, "credit", [sides[CREDIT]] * has_accounts)
    before_tax = [at for at in amounts if _has(columns, at, "net")] or amounts
    in_currency = [at for at in before_tax if _currency_of(columns, at, amounts) is not None]
    _take_one(columns, "quantity", in_currency or before_tax)
    if (quantity := columns.index_of("quantity")) is None:
        return
    if "unit" not in columns.settled:
        currency = _currency_of(columns, quantity, amounts)
        if isinstance(currency, str):
            columns.imply("unit", currency)
        elif currency is not None:
            columns.assign("unit", currency)
        elif _currency_columns(columns):
            columns.adopt(replace(columns.found, columns=columns.found.columns | {"unit": ""}))
    marks = [at for at in columns.free() if {side_of(cell) for cell in columns.values(at)} == {DEBIT, CREDIT}]
    is_signed = any(re.search(r"[-(\u2212]", cell) for cell in columns.table.cells_of(quantity)())
    _take_one(columns, "sign", marks if has_accounts and not is_signed and not sides else [])


def _currency_columns(columns: Columns) -> list[int]:
    return [at for at in columns.free() if _has(columns, at, "currency") and not columns.mostly(at, is_number)]


def _currency_of(columns: Columns, amount: int, amounts: list[int]) -> str | int | None:
    """Gives the currency in an amount's heading, or its column. That of an original amount is not a billed one's."""
    written = re.findall(r"[€£$]|\b[A-Z]{3}\b", columns.table.header[amount].replace("_", " "))
    if symbol := next((text for text in written if is_money(text)), None):
        return str(symbol)
    qualifiers = _qualifiers(columns, amount)
    for at in _currency_columns(columns):
        if set(_words(columns, at)) - _phrases("currency") - _phrases("of-a-name") == qualifiers:
            return at
    only = _currency_columns(columns)
    is_plain = len(only) == 1 and set(_words(columns, only[0])) <= _phrases("currency") | _phrases("of-a-name")
    return only[0] if is_plain and set(amounts) <= {amount} else None


def _take_date(columns: Columns) -> None:
    """Any one column of days will do, where none has a usual heading."""
    if columns.settled & {"date", "year", "start"} or any(
        {"date", "start"} & {*each.fields} for each in columns.matches
    ):
        return
    days = [at for at in columns.free() if columns.mostly(at, lambda cell: is_one_day(cell) and not is_number(cell))]
    _take_one(columns, "date", days)
