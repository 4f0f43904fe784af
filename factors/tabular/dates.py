"""Day first or month first, decided for all the date columns of a file together."""

import re
from collections.abc import Sequence
from functools import lru_cache

from factors.errors import BadValue
from factors.tabular.delimited import Table
from factors.text import one_of, quoted

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), start=1) for spelling in (name, name[:3])
} | {"sept": 9}
_CENTURY_PIVOT = 69

_TIME = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?):(?P<rest>\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|[+-][\d:]+)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(form + _TIME, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<first>\d\d?)/(?P<second>\d\d?)/{_YEAR}",
        r"(?P<first>\d\d?)-(?P<second>\d\d?)-(?P<year>\d{4})",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/ ](?P<month>[a-z]+)\.?,?[-/ ]{_YEAR}",
        r"(?P<month>[a-z]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]


class DateColumns:
    """Rewrites dates and times as ISO 8601. Other text passes unchanged."""

    def __init__(self, table: Table, indexes: Sequence[int], order: str | None) -> None:
        self._table, self._indexes = table, indexes
        self._order = one_of(order, ("dmy", "mdy"), "date order") if order else None
        self._searched = False
        self.read = lru_cache(maxsize=1 << 15)(self._read)

    def _read(self, text: str) -> str:
        if not (parts := _parts(text)):
            return text
        if "first" in parts:
            first, second = parts["first"], parts["second"]
            day, month = (first, second) if self._order_for(text, parts) == "dmy" else (second, first)
        else:
            day, month = parts["day"], parts["month"]
        month_number = int(month) if month.isdigit() else _MONTH_NUMBERS.get(month.lower())
        if month_number is None:
            return text
        year = int(parts["year"])
        if len(parts["year"]) == 2:
            year += 2000 if year < _CENTURY_PIVOT else 1900
        return f"{year:04}-{month_number:02}-{int(day):02}{_time(parts)}"

    def _order_for(self, text: str, parts: dict[str, str]) -> str:
        shown = _order_shown_by(parts)
        if self._order is None:
            if not shown and int(parts["first"]) == int(parts["second"]):
                return "dmy"
            self._order = shown or self._search()
        if self._order is None:
            raise BadValue(
                f"{quoted(text)} could be day first or month first; add --date-order dmy or --date-order mdy"
            )
        if shown not in (None, self._order):
            first = "day" if self._order == "dmy" else "month"
            raise BadValue(
                f"{quoted(text)} does not fit this file, whose dates are {first} first; "
                "write every date the same way, or set --date-order"
            )
        return self._order

    def _search(self) -> str | None:
        if self._searched:
            return None
        self._searched = True
        for _, cells in self._table.rows():
            for index in self._indexes:
                if (parts := _parts(cells[index])) and "first" in parts and (shown := _order_shown_by(parts)):
                    return shown
        return None


def _parts(text: str) -> dict[str, str] | None:
    text = " ".join(text.split())
    return next((match.groupdict("") for form in _FORMS if (match := form.fullmatch(text))), None)


def _order_shown_by(parts: dict[str, str]) -> str | None:
    first_is_day, second_is_day = int(parts["first"]) > 12, int(parts["second"]) > 12
    return None if first_is_day == second_is_day else "dmy" if first_is_day else "mdy"


def _time(parts: dict[str, str]) -> str:
    if not parts["hour"]:
        return ""
    hour = int(parts["hour"])
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    return f"T{hour:02}:{parts['rest']}{parts['zone'].upper().replace('UTC', 'Z')}"
