"""Asks about columns that would change every figure: credits, counts, scales, factors, and dates with no year."""

import re
from collections.abc import Iterator

from msgspec.structs import replace

from factors.reference.catalogue import activity_code
from factors.reference.languages import any_of
from ghgledger.common.errors import Invalid, Problem
from ghgledger.common.messages import Notice, notice
from ledger.files.activity.columns import Columns
from ledger.files.activity.headings import is_money, known_unit, words_of
from ledger.files.activity.maps import FileMap
from ledger.files.activity.quantity_helpers import CREDIT, DEBIT, side_of
from ledger.files.activity.scales import scale_in_heading
from ledger.files.fields import field_label
from ledger.files.tables.grid import name_key
from ledger.files.tables.headers import YEAR

_OF_SIGNS = re.compile(
    r"\b(s ?h|d ?[ch]|c ?d|d[rb] ?cr|cr ?d[rb]|shkzg|sign[oe]?|debit\w*|credit\w*|soll\w*|haben|debe|haber)\b"
)
_COUNT_OF = r"((number|no|n|num|numero) (of |de )?)?({})( count)?"
_OF_FACTORS = re.compile(r"\b(emissions? factors?|factor de emision|factor d emissio)\b")
_ABOUT_FACTORS = re.compile(r"\b(id|code|ref\w*|source|year|version|name|type|units?|fuente)\b")
_FIGURE = re.compile(r"[0.,]*[1-9]")
_PASSENGERS = re.compile(_COUNT_OF.format(any_of("people")))
_TRIPS = re.compile(_COUNT_OF.format(any_of("trips")))
_ROOMS = re.compile(_COUNT_OF.format(any_of("rooms")))
_SEVERAL = re.compile(r"[2-9]|1\d")
_BY_PASSENGER = {"flight", "rail", "bus", "coach", "ferry"}
_LENGTHS = {"km", "mi", "nmi"}
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])(0[1-9]|1[0-2])")


def take_passengers(columns: Columns, given: FileMap) -> None:
    """Counts flights by their passengers where each has a route, since the route gives the distance."""
    found = columns.found
    counts = [at for at in columns.free() if _PASSENGERS.fullmatch(columns.words(at)) and columns.values(at)]
    is_open = (
        not given.fields & {"quantity", "unit"} and "multiplier" not in given.columns and "factor" not in found.fields
    )
    is_by_distance = known_unit(found.constants.get("unit", "")) in _LENGTHS and _activities(columns) == {"flight"}
    if is_open and is_by_distance and "route" in found.fields and len(counts) == 1:
        route = columns.index_of("route")
        if route is None or all(cells[route] for cells in columns.sample):
            columns.assign("quantity", counts[0])
            columns.adopt(replace(columns.found, constants=found.constants | {"unit": "passenger"}))


def refuse_doubtful_columns(columns: Columns, given: FileMap) -> None:
    doubts = [
        *_marks_of_credit(columns),
        *_credits(columns),
        *_counts(columns),
        *_scales(columns, given),
        *_factors(columns),
        *_dates_without_year(columns),
    ]
    if doubts:
        raise Invalid([Problem.of(doubt, column=str(doubt.parameters["column"])) for doubt in doubts])


def _wordings(columns: Columns, at: int) -> tuple[str, str]:
    """A translation drops some words, such as the D of D/C, so the heading is also taken as it is written."""
    return columns.words(at), " ".join(words_of(columns.table.header[at])).casefold()


def _doubt(code: str, field: str, column: str, **more: str) -> Notice:
    return notice(code, field=field, label=field_label(field), column=column, **more)


def _marks_of_credit(columns: Columns) -> Iterator[Notice]:
    """Which side is a purchase depends on the account, so a credit is subtracted only when the user says so."""
    if "sign" in columns.settled:
        return
    found, table, quantity = columns.found, columns.table, columns.index_of("quantity")
    for at in columns.free():
        marks = [cell for cell in columns.values(at) if side_of(cell)]
        # A letter alone may name a van or a class.
        is_clear = any(len(mark) > 2 for mark in marks) or (
            columns.mostly(at, lambda cell: bool(side_of(cell)))
            and (any(len(mark) > 1 for mark in marks) or any(map(is_money, _written(columns, "unit"))))
            and (set(marks) != {"-"})
        )
        if not is_clear and not any(map(_OF_SIGNS.search, _wordings(columns, at))):
            continue
        credits = {cell for cell in set(table.cells_of(at)()) if side_of(cell) == CREDIT}
        credits -= set() if "+" in marks else {"-"}
        for is_wanted, filters in ((True, found.where), (False, found.unless)):
            for values in (values for header, values in filters.items() if table.require(header) == at):
                credits = {cell for cell in credits if (name_key(cell) in map(name_key, values)) == is_wanted}
        rows = (cells for _, cells in table.rows() if cells[at] in credits) if credits else ()
        if row := next(
            (cells for cells in rows if quantity is None or not re.search(r"[-(\u2212]", cells[quantity])), None
        ):
            yield _doubt("rows-marked-credit", "sign", columns.name(at), text=row[at])


def _credits(columns: Columns) -> Iterator[Notice]:
    if "credit" in columns.settled or (quantity := columns.index_of("quantity")) is None:
        return

    def side(at: int) -> str:
        words = [word.removesuffix("s") for word in columns.words(at).split()]
        sides = {side_of(word) for word in words if re.fullmatch("[dc]r|deb.*|deure|credit.?|soll|ha[bv]e[nr]", word)}
        return sides.pop() if len(sides) == 1 and not {"card", "limit", "account", "konto"} & set(words) else ""

    if columns.is_translated and _activities(columns) == {"refrigerant"}:
        # Gas that was recovered may have been put back, or may have come from a unit that was taken out.
        for at in columns.free():
            if "recovered" in columns.words(at).split() and columns.has_figures(at):
                yield _doubt("column-of-credits", "credit", columns.name(at), quantity=columns.name(quantity))
    if side(quantity) or any(map(is_money, _written(columns, "unit"))):
        opposite = DEBIT if side(quantity) == CREDIT else CREDIT
        for at in columns.free():
            if side(at) == opposite and columns.has_figures(at):
                yield _doubt("column-of-credits", "credit", columns.name(at), quantity=columns.name(quantity))


def _counts(columns: Columns) -> Iterator[Notice]:
    """A distance beside a number of passengers may be that of each, or that of them all."""
    found = columns.found
    headers = [header for sources in (found, *found.each) if (header := sources.columns.get("quantity"))]
    if "multiplier" in columns.settled or not headers:
        return
    quantity = columns.table.require(headers[0])
    for at in columns.free():
        words = columns.words(at)
        if _TRIPS.fullmatch(words) or (_PASSENGERS.fullmatch(words) and _activities(columns) & _BY_PASSENGER):
            units = _LENGTHS
        elif _ROOMS.fullmatch(words) and "room" not in columns.words(quantity):
            units = {"night"}
        else:
            continue
        is_several = map(_SEVERAL.match, columns.table.cells_of(at)())
        in_cells = (cell.lstrip("0123456789., ") for cell in columns.values(quantity))
        if units & set(map(known_unit, (*_written(columns, "unit"), *in_cells))) and any(is_several):
            yield _doubt("column-of-counts", "multiplier", columns.name(at), quantity=columns.name(quantity))


def _scales(columns: Columns, given: FileMap) -> Iterator[Notice]:
    """A unit that the user gives may allow for the scale, as MWh does for thousands of kWh."""
    at, is_open = columns.index_of("quantity"), "multiplier" not in columns.settled and "unit" not in given.constants
    if at is None or not is_open or "unit" not in columns.filled:
        return
    if scale := scale_in_heading(columns.table.header[at], _written(columns, "unit")):
        yield _doubt("column-scaled", "multiplier", columns.name(at), text=scale)


def _factors(columns: Columns) -> Iterator[Notice]:
    """A heading or cells that say more than the usual must not let another factor take the place of the file's."""
    if "factor" in columns.settled:
        return
    for at in columns.free():
        is_factor = any(_OF_FACTORS.search(each) and not _ABOUT_FACTORS.search(each) for each in _wordings(columns, at))
        if is_factor and any(map(_FIGURE.match, columns.table.cells_of(at)())):
            yield _doubt("column-of-factors", "factor", columns.name(at))


def _dates_without_year(columns: Columns) -> Iterator[Notice]:
    """DATEV writes 20 December as 2012, which would be read as a year."""
    if (at := columns.index_of("date")) is None or "date" in columns.found.templates:
        return
    cells, name = list(columns.values(at)), columns.name(at)
    are_years = "belegdatum" not in columns.words(at) and all(map(YEAR.fullmatch, cells))
    if cells and not are_years and all(map(_DAY_AND_MONTH.fullmatch, cells)):
        yield notice("dates-without-year", column=name, text=cells[0], template=f"{{{name}}}.YYYY")


def _written(columns: Columns, field: str) -> list[str]:
    """Returns what the first rows give for a field, with whatever the map's lookup may turn that into."""
    found, at = columns.found, columns.index_of(field)
    given = [each.constants.get(field, "") for each in (found, *found.each)] if at is None else columns.values(at)
    return [*given, *(text for text in found.lookup.get(field, {}).values() if isinstance(text, str))]


def _activities(columns: Columns) -> set[str]:
    return set(map(activity_code, _written(columns, "activity")))
