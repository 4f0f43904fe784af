"""Finds bills and readings that a site seems to have twice. Equal receipts for fuel or journeys are ordinary."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from operator import attrgetter, itemgetter, le

from factors.reference.units import Units
from ghgledger.common.messages import Notice, notice
from ledger.checks.findings import DUPLICATE, Finding
from ledger.checks.outliers import SUPPLIES
from ledger.checks.supplies import Supply
from ledger.checks.survey import Series, Survey, unit_ratio
from ledger.events import RecordEvent
from ledger.footprints.postings import Piece
from ledger.periods import DAY, Span
from ledger.postings.streams import Stream
from ledger.records import ADJUSTMENT, BILL, ESTIMATE, Record

_TELLING_DIGITS = 3
"""Two quantities with this many significant digits are seldom equal by chance."""
_MOST_COMPARED = 20
_MONTH, _YEAR = 28 * DAY, 360 * DAY
"""The shortest of each."""
_EQUAL_WITHIN = 1 + 2e-8
"""Two sizes that `_size` spells alike are nearer than this ratio."""

_ByUnit = list[tuple[str, list[Piece]]]
"""The pieces of one supply in a month: those of each series, with its unit."""


def is_supplied(kind: Stream | Record) -> bool:
    """Tells whether a second record like one of this kind would be suspicious, however short its time."""
    return kind.kind != ADJUSTMENT and kind.activity in SUPPLIES


def _may_repeat(record: Record) -> bool:
    return is_supplied(record) or (record.kind == BILL and record.span.seconds > DAY)


def duplicates(survey: Survey) -> Iterator[Finding]:
    shared: dict[tuple[Supply, int], list[Series]] = defaultdict(list)
    for series in survey.series:
        if series.activity in SUPPLIES or any(stream.kind == BILL for stream in series.streams.values()):
            for month in survey.searched(series):
                shared[series.supply, month.start].append(series)
    crowded = {key: some for key, some in shared.items() if len(some) > 1 or some[0].months[key[1]].pieces > 1}
    twins = {(series, month) for (_, month), some in crowded.items() for series in _twins(survey, some, month)}
    others = [(each, month) for (_, month), some in crowded.items() for each in some if (each, month) not in twins]
    estimated = {key[0] for key, some in crowded.items() if any(map(_has_estimates, some))}
    found: dict[int, Finding] = {}
    for wanted, are_twins in ((twins, True), (others, False)):
        groups = list(_groups(survey, list(wanted), estimated, are_twins))
        events = survey.events({position for group in groups for position in group})
        for group in groups:
            for finding in _repeats(survey, {each: events[each] for each in sorted(group)}, are_twins):
                found.setdefault(finding.position, finding)
    yield from found.values()


def _has_estimates(series: Series) -> bool:
    return any(stream.kind == ESTIMATE for stream in series.streams.values())


def _size(survey: Survey, quantity: float, unit: str) -> str:
    """Spells a quantity so that equal ones match, in whichever unit they are."""
    return f"{abs(quantity) * _to_base_unit(survey.units, unit):.9g}"


@lru_cache(maxsize=1 << 10)
def _to_base_unit(units: Units, unit: str) -> float:
    return next((ratio for base in ("kWh", "m3", "kg") if (ratio := unit_ratio(units, unit, base))), 1)


def _twins(survey: Survey, some: list[Series], month: int) -> Iterator[Series]:
    """Yields the series whose many readings have the same total in a month as another's."""
    by_total = defaultdict(list)
    for series in some if len(some) > 1 else ():
        if (total := series.months[month]).pieces > _MOST_COMPARED and total.quantity:
            by_total[total.pieces, _size(survey, total.quantity, series.unit)].append(series)
    return (series for alike in by_total.values() if len(alike) > 1 for series in alike)


def _groups(
    survey: Survey, wanted: list[tuple[Series, int]], estimated: set[Supply], are_twins: bool
) -> Iterator[list[int]]:
    """Yields the versions that have a piece with the same supply and time, and as a rule the same size."""
    for _, of_month in groupby(survey.pieces(wanted, from_midnight=not are_twins), itemgetter(1)):
        by_supply: dict[Supply, _ByUnit] = defaultdict(list)
        unmetered = set()
        for series, _, pieces in of_month:
            by_supply[series.supply].append((series.unit, pieces))
            if not series.meter and any(each.end - each.start >= _MONTH for each in pieces):
                unmetered.add(series.supply)
        for supply, some in by_supply.items():
            # A year's figure may stand beside those of its months, whatever their sizes.
            if supply in unmetered and len(whole := _of_whole_month(some)) > 1:
                yield whole
            if supply in estimated or _has_equal_sizes(survey, some):
                yield from _alike(survey, some, supply in estimated, shortest=0 if are_twins else DAY)


def _of_whole_month(by_unit: _ByUnit) -> list[int]:
    pieces = (each for _, some in by_unit for each in some)
    return [each.position for each in pieces if each.quantity and each.end - each.start >= _MONTH]


def _has_equal_sizes(survey: Survey, by_unit: _ByUnit) -> bool:
    """Most months have none, which sorting shows several times as fast as spelling each size would."""
    ratios = ((_to_base_unit(survey.units, unit), pieces) for unit, pieces in by_unit)
    sizes = sorted([abs(each.quantity) * ratio for ratio, pieces in ratios for each in pieces])
    return any(map(le, sizes[1:], [each * _EQUAL_WITHIN for each in sizes]))


def _alike(survey: Survey, by_unit: _ByUnit, has_estimates: bool, shortest: int) -> Iterator[list[int]]:
    slots: dict[tuple[int, int], list[tuple[Piece, str]]] = defaultdict(list)
    for unit, some in by_unit:
        for piece in some:
            if piece.quantity and piece.end - piece.start >= shortest:
                slots[piece.start, piece.end].append((piece, unit))
    for (start, end), pieces in sorted(slots.items()):
        if len(pieces) > 1:
            by_size = defaultdict(list)
            for piece, unit in pieces:
                by_size[_size(survey, piece.quantity, unit)].append(piece.position)
            yield from (group for group in by_size.values() if len(group) > 1)
            # An estimate may stand beside a figure of any size.
            if has_estimates and end - start > DAY:
                yield [piece.position for piece, _ in pieces]


def _repeats(survey: Survey, events: dict[int, RecordEvent], are_twins: bool) -> Iterator[Finding]:
    records = {position: event.record for position, event in events.items() if event.record}
    credits = [Decimal(record.quantity).copy_abs() for record in records.values() if record.quantity[0] == "-"]
    earlier, unmatched = dict[int, Record](), 0
    for position, record in records.items():
        if record.quantity[0] == "-" or not _may_repeat(record):
            continue
        if credits and (quantity := Decimal(record.quantity)) in credits:
            credits.remove(quantity)
            continue
        for at, other in earlier.items():
            if code := _likeness(survey, record, other, are_twins):
                found = _worded(code, f"{record.quantity} {record.unit}", record.activity, record.span, events[at].id)
                yield Finding(DUPLICATE, position, found, survey.series_of(record).name, other=at)
                break
        else:
            # A record that is just like an earlier one would add nothing to compare with.
            if (unmatched := unmatched + 1) <= _MOST_COMPARED and record not in earlier.values():
                earlier[position] = record


@lru_cache(maxsize=1 << 8)
def _worded(code: str, quantity: str, activity: str, period: Span, other: str) -> Notice:
    """Many repeats of one record share one message."""
    return notice(code, quantity=quantity, activity=activity, period=period, other=other)


def _likeness(survey: Survey, record: Record, other: Record, are_twins: bool) -> str:
    """Returns the code of the message that says how one record repeats another, or nothing if it does not."""
    if _are_told_apart(record, other):
        return ""
    if record.span != other.span:
        part, whole = sorted((record.span, other.span), key=attrgetter("seconds"))
        is_within = whole.seconds >= max(_YEAR, 2 * part.seconds) and whole.shared_with(part) == part
        return "year-beside-its-part" if is_within and not (record.meter and other.meter) else ""
    has_two_meters = bool(record.meter and other.meter) and record.meter.casefold() != other.meter.casefold()
    is_period = record.span.seconds > DAY
    if is_period and not has_two_meters and (record.kind == ESTIMATE) != (other.kind == ESTIMATE):
        # On one meter, the figure has displaced the estimate.
        return "" if record.meter and other.meter else "estimate-beside-figure"
    if _size(survey, float(record.quantity), record.unit) != _size(survey, float(other.quantity), other.unit):
        return ""
    is_telling = len(record.quantity.replace(".", "").strip("0")) >= _TELLING_DIGITS
    if has_two_meters:
        is_likely = are_twins or (is_period and is_telling and record.kind != ESTIMATE)
    else:
        is_likely = are_twins or is_period or is_telling or record.kind == other.kind == BILL
    return "same-quantity-twice" if is_likely else ""


def _are_told_apart(record: Record, other: Record) -> bool:
    """Two records are for different things if both give a tag or a detail, and differ in it."""
    pairs = ((record.details, other.details), (record.tags, other.tags))
    differ = any(theirs.get(name, text) != text for mine, theirs in pairs for name, text in mine.items())
    return differ or (record.scope, record.region, record.date[10:]) != (other.scope, other.region, other.date[10:])
