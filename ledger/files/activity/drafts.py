"""Writes a draft of a map for the user to keep or complete, with the ways to complete it in comments."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ghgledger.common.errors import Problem
from ghgledger.common.messages import Notice
from ledger.files.activity.columns import Columns
from ledger.files.activity.maps import FileMap, as_document, as_toml
from ledger.files.activity.period_columns import period_in

_MOST_CHOICES = 200
_Key = tuple[str, ...]
_Choice = tuple[str, _Key, Any]
"""A note, and a key and its value that the user may add to the map."""
_OF_WIDE_TABLES = (
    *("activity-in-two-columns", "unknown-activity-column", "misspelt-activity-column", "unclear-period-column"),
    "activity-column-in-doubt",
    *("repeated-period", "months-cross-year", "heading-in-other-year", "bad-period-heading"),
)
_AGAINST_REGISTERS = ("one-reading-only", "reading-falls")
_HOW = "# To use a line, remove the # before it, and fill in any empty value."
_NEEDED = ("activity", "quantity", "unit", "date")
_ONE_OF = "Choose one."


def draft_of(file_map: FileMap, problems: Sequence[Problem] = (), columns: Columns | None = None) -> str:
    """Guesses are written as comments, so that none takes effect until someone has read it.

    Every key is written in full, with no [table] above it, so that the map is valid whichever comments are used.
    """
    if not problems:
        return as_toml(file_map)
    document, faults = as_document(file_map), [each.message_notice for each in problems if each.message_notice]
    entries, skipped = document.pop("each", ()), document.pop("skip_rows", ())
    settled = dict(_flat(document))
    # The figures were taken for a register's, and the user may now say otherwise.
    if any(fault.code in _AGAINST_REGISTERS for fault in faults):
        settled.pop(("readings",), None)
    by_note: dict[str, dict[str, None]] = defaultdict(dict)
    for fault in dict.fromkeys(faults):
        for note, key, value in _choices(fault, file_map.columns.get("unit")):
            # A value that the map's own lookup gives is put right there.
            is_given = key[0] == "lookup" and any(each[0] == "lookup" and to == key[-1] for each, to in settled.items())
            if key not in settled and not is_given:
                by_note[note][f"# {_line(key, value)}"] = None
    is_wide = any(map(_may_need_entries, faults))
    lines = [_line(key, value) for key, value in settled.items()]
    if columns:
        lines += ["", f"# The file's columns are {_written(columns.table.header[:_MOST_CHOICES])}."]
    if columns and not by_note and not is_wide:
        unnamed = (key for field in _NEEDED if (key := ("columns", field)) not in settled)
        by_note["Name any column that is not recognised."] = {f"# {_line(key, '')}": None for key in unnamed}
    for note, choices in by_note.items():
        more = [f"# There are {len(choices) - _MOST_CHOICES:,} more."] if len(choices) > _MOST_CHOICES else []
        lines += ["", f"# {note}", *list(choices)[:_MOST_CHOICES], *more]
    lines += _skipping(skipped, sorted({each.row for each in problems if each.row}))
    for entry in entries:
        lines += ["", "[[each]]", *(_line(key, value) for key, value in _flat(entry))]
    if columns and is_wide and not entries and (offered := list(_entries(columns))):
        lines += ["", "# To read several columns of quantities, use one of these for each.", *offered]
    how = ["", _HOW] if any(line.startswith("# ") and " = " in line for line in lines) else []
    return "\n".join([*lines, *how]).strip() + "\n"


def _may_need_entries(fault: Notice) -> bool:
    given: Mapping[str, Any] = fault.parameters
    return fault.code in _OF_WIDE_TABLES or (fault.code == "columns-missing" and "quantity" in given["fields"])


def _choices(fault: Notice, unit_column: str | None) -> Iterator[_Choice]:
    given: Mapping[str, Any] = fault.parameters
    match fault.code:
        case "activity-not-known" | "unknown-unit" | "ambiguous-unit" | "ambiguous-unit-in-country" | "unknown-sign":
            field = next(name for name in ("activity", "unit", "sign") if name in fault.code)
            guess = given["hint"].parameters.get("names", ("",))[0] if "hint" in given else ""
            yield f"Say which {field} each of these is.", ("lookup", field, given["text"]), guess
        case "activity-in-doubt":
            yield from ((_ONE_OF, ("lookup", "activity", given["text"]), name) for name in given["choices"])
        case "place-in-doubt" | "place-not-in-area" | "unknown-place":
            key = ("lookup", given["detail"], given["text"])
            yield from ((f"Say which place {given['text']!r} is.", key, name) for name in given.get("choices", [""]))
        case "worksheet-question":
            yield f"{given['label']}: {given['hint']}", ("set", given["field"]), ""
        case "worksheet-word-unknown":
            yield f"Say which {given['what']} each of these is.", ("lookup", given["field"], given["text"]), ""
        case "worksheet-columns-alike":
            yield from ((_ONE_OF, ("columns", given["field"]), name) for name in given["names"])
        case "worksheet-unit-unknown":
            yield from ((_ONE_OF, ("columns", field), given["header"]) for field in given["fields"])
        case "refrigerant-column-in-doubt":
            yield from ((_ONE_OF, ("columns", "quantity"), name) for name in given["names"])
        case "columns-missing":
            for field in given["fields"]:
                note = f"Give the heading of the column for {field}, or one value for every row."
                yield from ((note, (table, field), "") for table in ("columns", "set"))
        case "ambiguous-column" | "repeated-field-column":
            yield from ((_ONE_OF, ("columns", given["field"]), name) for name in given["names"])
        case "activity-columns-disagree":
            yield from ((_ONE_OF, ("columns", "activity"), name) for name in given["columns"])
        case "dates-outside-years":
            yield from ((_ONE_OF, ("columns", field), given[f"{field}s"]) for field in ("date", "year"))
        case "date-of-bill":
            note = "Choose a date, or give the headings of a start and an end."
            yield from ((note, ("columns", "date"), name) for name in (given["date"], *given["others"]))
            yield from ((note, ("columns", field), "") for field in ("start", "end"))
        case "column-in-other-unit":
            yield "Give the heading of the column for quantity.", ("columns", "quantity"), ""
        case "rows-marked-credit" | "column-of-credits" | "column-of-counts" | "column-of-factors":
            note = f"Use the column for {given['field']}, or ignore it."
            yield from ((note, ("columns", given["field"]), name) for name in (given["column"], ""))
        case "column-scaled":
            note = "Multiply every figure, or read it as it is written."
            yield from ((note, (table, "multiplier"), text) for table, text in (("set", "1000"), ("columns", "")))
        case "earlier-column-missing":
            yield f"Give the new heading of the column for {given['field']}.", ("columns", given["field"]), ""
        case "two-readings-at-once":
            yield "Give the heading of any column that tells the registers apart.", ("columns", "register"), ""
        case "interval-unknown":
            yield from (("Give the headings of a start and an end.", ("columns", end), "") for end in ("start", "end"))
        case "flow-in-two-units" if unit_column:
            units = (given["unit"], given["other_unit"])
            yield from (("Leave out the rows in one unit.", ("unless", unit_column), unit) for unit in units)
        case "demand-not-energy" if unit_column:
            yield "Leave out the rows of demand.", ("unless", unit_column), given["unit"]
        case "dates-without-year":
            yield "Put the year in the place of YYYY.", ("templates", "date"), given["template"]
        case "several-sheets":
            yield from (("Import each sheet in turn.", ("sheet",), name) for name in given["sheets"])
        case "rows-not-consumption":
            yield "Read only these rows.", ("where", given["column"]), given["wanted"]
        case "day-or-month-first" | "day-or-year-first":
            orders = ("dmy", "mdy", "ymd")
            yield from (("Choose the order of day, month and year.", ("date_order",), order) for order in orders)
        case "ambiguous-number":
            yield from (("Choose the decimal mark.", ("decimal",), mark) for mark in ".,")
        case "meter-periods-share-a-day":
            yield "Use this if each period starts on the day that the one before ended.", ("end_excluded",), True
        case code if code in ("register-or-usage", *_AGAINST_REGISTERS):
            yield from (("Say what the figures are.", ("readings",), kind) for kind in ("cumulative", "usage"))
        case "start-or-end-of-interval" | "reading-in-period":
            yield from (("Say which end of its interval a time is.", ("times",), end) for end in ("start", "end"))
        case "file-of-other-country":
            yield from (("Say where the records are.", ("set", "region"), given[key]) for key in ("shown", "country"))
        case "unclear-factor-unit":
            yield from (("Choose the factor's unit.", ("set", "factor_unit"), unit) for unit in ("kg", "t/unit"))


def _skipping(skipped: Sequence[int], at_fault: Sequence[int]) -> list[str]:
    note = ["", "# Rows that cannot be put right can be left out. The totals will then lack them."] if at_fault else []
    if len(at_fault) > _MOST_CHOICES:
        note, at_fault = [], []
    if not skipped:
        return [*note, f"# skip_rows = {list(at_fault)}"] if at_fault else []
    more = [f"# {', '.join(map(str, at_fault))}"] if at_fault else []
    return [*note, "skip_rows = [", *(f"  {row}," for row in skipped), *more, "]"]


def _entries(columns: Columns) -> Iterator[str]:
    """Offers an entry for each column of figures, with as much as its heading says."""
    for at, match in (free := columns.free()).items():
        period = period_in(columns, at)
        if not (period or match.activity or (match.fields in ((), ("quantity",)) and columns.has_figures(at))):
            continue
        entry = {("columns", "quantity"): columns.name(at)} | {("set", name): text for name, text in period.items()}
        if not period:
            entry["set", "activity"] = match.activity
            if "unit" in match.fields:
                continue
            if at + 1 in free and "unit" in free[at + 1].fields:
                entry["columns", "unit"] = columns.name(at + 1)
            elif not columns.unit_in_heading(at) and "unit" not in columns.found.fields:
                entry["set", "unit"] = ""
        yield from ("", "# [[each]]", *(f"# {_line(key, value)}" for key, value in entry.items()))


def _flat(table: Mapping[str, Any], within: _Key = ()) -> Iterator[tuple[_Key, Any]]:
    for name, value in table.items():
        yield from _flat(value, (*within, name)) if isinstance(value, dict) else [((*within, name), value)]


def _line(key: _Key, value: Any) -> str:
    names = (name if re.fullmatch("[A-Za-z0-9_-]+", name) else _written(name) for name in key)
    return f"{'.'.join(names)} = {_written(value)}"


def _written(value: Any) -> str:
    # JSON's strings and lists are TOML's too, once this one control character is escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
