"""Recognises a table that has a column for each fuel, each month, or each half-hour."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import islice

from msgspec.structs import replace

from factors.catalogue import activity_words
from factors.errors import BadValue, Refused
from factors.spellings import names_a_unit, parse_unit
from factors.tabular.table import Table
from factors.text import quoted
from factors.units import bundled_units
from ledger.intake.files.headings import Meaning, interval_runs, period_field, words_of
from ledger.intake.files.maps import FileMap, Part

_NOT_CONSUMPTION = re.compile(r"va[r ]|va$|flag|type|status|quality|export|cost", re.IGNORECASE)
_BESIDE_CONSUMPTION = re.compile(r"cost|price|precio|preu|import|target|budget|saving|tank|capacity|reading|lectura")
_LEAST_LIKENESS = 80
_SAMPLE_ROWS = 2000


def with_wide_columns(table: Table, found: FileMap, free: Mapping[int, Meaning]) -> FileMap:
    if found.each or found.intervals or "quantity" in found.fields:
        return found
    if run := _intervals(table, free):
        units = [word for word in words_of(re.sub(r"\d+", " ", table.header[run[0]])) if word.lower().endswith("wh")]
        is_given = "unit" in found.fields or any("unit" in each.fields for each in free.values())
        constants = found.constants | ({"unit": units[0]} if units and not is_given else {})
        return replace(found, intervals=(table.name_of(run[0]), table.name_of(run[-1])), constants=constants)
    if not found.fields & {"date", "start", "month"} and (periods := _periods(table, free)):
        return replace(found, each=periods)
    if "activity" in found.columns or "activity" in found.templates:
        return found
    return replace(found, each=_activities(table, free, found.constants.get("activity", "")))


def _intervals(table: Table, free: Mapping[int, Meaning]) -> list[int]:
    names = [heading[-1] if heading and at in free else "" for at, heading in enumerate(table.headings)]
    runs = [run for run in interval_runs(names) if not _NOT_CONSUMPTION.search(table.header[run[0]])]
    if len(runs) > 1:
        starts = " or ".join(quoted(table.header[run[0]]) for run in runs)
        raise Refused(f"the day's readings could start at {starts}; give a map with intervals = [FIRST, LAST]")
    return runs[0] if runs else []


def _periods(table: Table, free: Mapping[int, Meaning]) -> tuple[Part, ...]:
    fields = {at: field for at in free if (field := period_field(table.headings[at]))}
    # A year's column beside its months is their total.
    finer = {at: field for at, field in fields.items() if not table.headings[at][-1].isdigit()} or fields
    parts = []
    for at, field in finer.items():
        *above, period = table.headings[at]
        years = {"year": above[-1]} if above and field == "month" and re.fullmatch(r"(19|20)\d\d", above[-1]) else {}
        parts.append(Part(columns={"quantity": table.name_of(at)}, constants={field: period} | years))
    return tuple(parts) if len(parts) > 1 else ()


def _activities(table: Table, free: Mapping[int, Meaning], only: str) -> tuple[Part, ...]:
    unit_columns = {each.subject: at for at, each in free.items() if each.activity and each.fields == ("unit",)}
    by_subject: dict[str, list[int]] = defaultdict(list)
    for at, each in free.items():
        is_wanted = each.activity and (not only or each.activity == activity_words().get(only.casefold(), only))
        if is_wanted and each.subject and each.fields != ("unit",) and not _is_money(each.unit):
            by_subject[each.subject].append(at)
    parts = []
    for subject, (at, *others) in by_subject.items():
        if others:
            names = " and ".join(quoted(table.header[each]) for each in (at, *others))
            raise Refused(
                f"{names} may be the same {subject} twice; name one with --column quantity=HEADER, or use a map"
            )
        columns = {"quantity": table.name_of(at)}
        columns |= {"unit": table.name_of(unit_columns[subject])} if subject in unit_columns else {}
        unit = {"unit": free[at].unit} if free[at].unit and "unit" not in columns else {}
        parts.append(Part(columns=columns, constants={"activity": free[at].activity} | unit))
    if parts and not only:
        _refuse_near_misses(table, free)
    return tuple(parts)


def _refuse_near_misses(table: Table, free: Mapping[int, Meaning]) -> None:
    """Ignoring one fuel among several would leave a total that looks whole."""
    from rapidfuzz import fuzz, process

    for at, each in free.items():
        if (
            len(table.headings[at]) > 1
            and each.fields == ("quantity",)
            and not each.activity
            and any(islice(table.cells_of(at)(), _SAMPLE_ROWS))
        ):
            raise Refused(
                f"the column {quoted(table.name_of(at))} names no known activity; list those to read in a map"
            )
        is_measured = (
            names_a_unit(each.unit) and not _is_money(each.unit) and not _BESIDE_CONSUMPTION.search(each.subject)
        )
        if is_measured and each.subject and not each.activity:
            for word in (each.subject, *each.subject.split()):
                if near := process.extractOne(
                    word, list(activity_words()), scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS
                ):
                    raise Refused(
                        f"the column {quoted(table.header[at])} names no known activity; did you mean "
                        f"{activity_words()[near[0]]}? Rename it, or give a map that lists each column to read"
                    )


def _is_money(unit: str) -> bool:
    try:
        return bundled_units().is_money(parse_unit(unit))
    except BadValue:
        return unit == "$"
