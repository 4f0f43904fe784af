"""Recognises a meter's interval readings, and fills in what a distributor's export leaves out."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise

from msgspec.structs import replace

from factors.reference.catalogue import activity_words
from ghgledger.common.errors import BadValue, Refused
from ghgledger.common.messages import quoted
from ghgledger.common.text import word_key
from ledger.files.activity.columns import Columns
from ledger.files.activity.headings import POWER, interval_runs, known_unit, words_of
from ledger.files.activity.maps import CUMULATIVE
from ledger.files.activity.meter_words import activity_named, hourly_amount, says
from ledger.files.tables.dates import DateColumns, is_one_day, minutes_of_day
from ledger.periods import HOUR, parse_start

_ACTIVITY_OF_METER = {"cups": "electricity", "mpan": "electricity", "mprn": "natural-gas"}
_NOT_CONSUMPTION = re.compile(r"va[r _\d]|va$|flag|type|status|quality|export|cost", re.IGNORECASE)
_TIME_HEADINGS = (
    "hora",
    "hour",
    "time",
    "start time",
    "reading time",
    "read time",
    "interval start",
    "end time",
    "interval end",
    "time ending",
    "hour ending",
    "hour beginning",
)
_HALF_HOUR_HEADINGS = ("period", "settlement period", "hh period")
_TAKEN = re.compile(r"ai|(active )?(import(ed)?|consumption)( .*)?|active( energy)?|delivered|[km]?wh", re.IGNORECASE)
_NOT_TAKEN = re.compile(
    r"ae|ri|re|(active )?(export(ed)?|generation)( .*)?|reactive( .*)?|received|[km]?var?h?|[km]w", re.IGNORECASE
)


def take_intervals(columns: Columns) -> None:
    table, free = columns.table, columns.free()
    names = [heading[-1] if heading and at in free else "" for at, heading in enumerate(table.headings)]
    runs = [run for run in interval_runs(names) if not _NOT_CONSUMPTION.search(table.header[run[0]])]
    of_energy = [run for run in runs if not POWER.search(table.header[run[0]])]
    if len(runs := of_energy or runs) > 1:
        raise Refused("several-interval-runs", columns=columns.names(run[0] for run in runs))
    for run in runs:
        columns.adopt(replace(columns.found, intervals=(table.name_of(run[0]), table.name_of(run[-1]))))
        units = [word for word in words_of(re.sub(r"\d+", " ", table.header[run[0]])) if word.lower().endswith("wh")]
        units += POWER.findall(table.header[run[0]])
        if units and not any("unit" in each.fields for each in free.values()):
            columns.imply("unit", units[0])


def complete_meter_export(columns: Columns) -> None:
    meter = columns.index_of("meter")
    words = [] if meter is None else columns.words(meter).split()
    kind = next((word for word in words if word in _ACTIVITY_OF_METER), "")
    date = columns.index_of("date")
    if date is not None and "hour" not in columns.settled and not columns.found.intervals:
        _take_hours(columns, date, kind)
    is_curve = bool(columns.found.intervals) or "hour" in columns.filled
    if is_curve and "unit" not in columns.settled:
        _take_unit_of_curve(columns, kind)
    # A CUPS may be of gas too, but only electricity is read by the hour.
    if kind and (is_curve or kind != "cups") and "activity" not in columns.settled:
        columns.imply("activity", _ACTIVITY_OF_METER[kind])
    if kind:
        columns.found = replace(columns.found, date_order=columns.found.date_order or "dmy")


def take_interval_ends(columns: Columns) -> None:
    """Takes a column such as `Interval end` for the date, if it is a curve's only time."""
    found = columns.found
    if columns.filled & {"date", "year", "month"} or {"start", "end"} <= columns.filled or "date" in columns.settled:
        return
    named = [at for name in ("start", "end") if (at := columns.index_of(name)) is not None]
    named += [
        at for at in columns.free() if any(says(f"time-of-{each}", columns.words(at)) for each in ("start", "end"))
    ]
    if len(curves := [at for at in named if _has_moments_of_a_curve(columns, at)]) == 1:
        others = {name: header for name, header in found.columns.items() if name not in ("start", "end")}
        columns.adopt(replace(found, columns=others | {"date": columns.name(curves[0])}))


def _take_hours(columns: Columns, date: int, kind: str) -> None:
    found, quantity = columns.found, columns.index_of("quantity")
    # Power and registers cannot do without their times, however those are spaced.
    needs_times = (
        found.times
        or found.readings == CUMULATIVE
        or any(map(hourly_amount, _units(columns)))
        or (quantity is not None and says("reading", columns.words(quantity)))
    )
    for at in columns.free():
        words = columns.words(at)
        if (
            (kind == "cups" and words == "hora")
            or (kind == "mpan" and words in _HALF_HOUR_HEADINGS and columns.mostly(at, str.isdigit))
            or (words in _TIME_HEADINGS and _has_times_of_a_curve(columns, date, at))
            or (words in _TIME_HEADINGS and needs_times and columns.share(at, _is_time) == 1)
        ):
            columns.assign("hour", at)
            return
    if kind == "cups" and _has_moments_of_a_curve(columns, date):
        columns.assign("hour", date)


def _units(columns: Columns) -> Iterable[str]:
    at = columns.index_of("unit")
    return [columns.found.constants.get("unit", "")] if at is None else columns.values(at)


def _is_time(cell: str) -> bool:
    return minutes_of_day(cell) is not None


def _has_times_of_a_curve(columns: Columns, date: int, time: int) -> bool:
    """Tells whether the times are those of interval readings, and not of purchases or of one reading a day."""
    by_day = defaultdict(list)
    for cells in columns.sample:
        if (minutes := minutes_of_day(cells[time])) is not None and minutes % 15 == 0:
            by_day[cells[date]].append(60 * minutes)
        elif is_one_day(cells[date]):
            return False
    return any(map(_has_neighbours, by_day.values()))


def _has_moments_of_a_curve(columns: Columns, index: int) -> bool:
    dates, seconds = DateColumns(columns.table.cells_of(index), columns.found.date_order or "dmy"), []
    for cell in columns.values(index):
        with suppress(BadValue):
            seconds.append(parse_start(dates.read(cell)))
    return _has_neighbours(seconds)


def _has_neighbours(seconds: list[int]) -> bool:
    return any(later - earlier <= HOUR for earlier, later in pairwise(sorted(set(seconds))))


def _take_unit_of_curve(columns: Columns, kind: str) -> None:
    for at in columns.free():
        if columns.mostly(at, lambda cell: known_unit(cell).endswith("Wh") or bool(hourly_amount(cell))):
            columns.assign("unit", at)
            return
    quantity = columns.index_of("quantity")
    # Spanish distributors give whole watt-hours, or kWh with decimals.
    has_decimals = quantity is not None and any(
        re.fullmatch(r"0[.,]\d*[1-9]\d*", cell) for cell in columns.values(quantity)
    )
    if kind == "mpan" or (kind == "cups" and has_decimals):
        columns.imply("unit", "kWh")


def is_other_channel(cell: str) -> bool:
    return _NOT_TAKEN.fullmatch(cell) is not None


def refuse_other_channels(columns: Columns) -> None:
    """Refuses rows of exported or reactive energy, which would otherwise be read as consumption."""
    table, found = columns.table, columns.found
    is_of_meters = found.intervals or "hour" in columns.filled or "meter" in found.columns
    activities = (
        [found.constants.get("activity", "")]
        if (kinds := columns.index_of("activity")) is None
        else columns.values(kinds)
    )
    has_electricity = "electricity" in map(activity_named, activities)
    if not (is_of_meters or has_electricity):
        return
    # This heading is also that of a shipment's detail.
    direction = [at] if (at := columns.index_of("direction")) is not None and has_electricity else []
    filtered = set(map(table.require, (*found.where, *found.unless)))
    is_of_exports = activity_words().get(word_key(found.constants.get("activity", ""))) == "renewables-exported"
    for at in (*columns.free(), *direction):
        if at in filtered or not columns.mostly(
            at, lambda cell: bool(_TAKEN.fullmatch(cell) or _NOT_TAKEN.fullmatch(cell))
        ):
            continue
        channels = [cell for cell in dict.fromkeys(table.cells_of(at)()) if cell]
        other = next(filter(_NOT_TAKEN.fullmatch, channels), "")
        if other and (is_of_meters or says("export", other)) and not (is_of_exports and len(channels) == 1):
            name, taken = columns.name(at), next(filter(_TAKEN.fullmatch, channels), "VALUE")
            condition = quoted(condition) if " " in (condition := f"{name}={taken}") else condition
            raise Refused("rows-not-consumption", column=name, value=other, wanted=taken, condition=condition)
