"""Finds records whose year is probably mistyped."""

from collections.abc import Iterable, Iterator
from datetime import date

from ghgledger.common.messages import notice
from ledger.checks.findings import DATE, Finding
from ledger.checks.survey import Survey
from ledger.events import RecordEvent
from ledger.log.reader import closing_event, events_after
from ledger.periods import DAY, Span, midnight, month_of

YEAR = 366 * DAY
_FAR_FROM_FILE, _FAR_FROM_LEDGER, _FAR_AHEAD = 3 * YEAR, 10 * YEAR, 31 * DAY
_LONG_AGO = midnight(date(1990, 1, 1))
_MOST_STRAYS, _ROWS_BESIDE = 24, 5


def usual_dates(today: date) -> Span:
    """Returns the time in which a record may start without being doubted for its date alone."""
    return Span(_LONG_AGO, midnight(today) + DAY + _FAR_AHEAD)


def unlikely_dates(survey: Survey, today: date) -> Iterator[Finding]:
    """Searches all years, because such a record is missing from the period in which it belongs."""
    usual, strays = usual_dates(today), _strays(survey)
    months = {each for each in survey.months if each in strays or each < usual.start or month_of(each).end > usual.end}
    wanted = [(series, month) for series in survey.series for month in months & series.months.keys()] if months else []
    positions = {piece.position for _, _, pieces in survey.pieces(wanted) for piece in pieces}
    for position, record in survey.records(positions).items():
        span = record.span
        gap = strays.get(month_of(span.start).start, 0)
        if span.start >= usual.end:
            code = "date-far-ahead"
        # An inventory may well give a few whole years that lie far apart.
        elif gap and span.seconds < YEAR - DAY and _is_far_from_its_batch(survey, position, span):
            code = "date-far-from-file"
        elif span.start < usual.start:
            code = "date-long-ago"
        # Recent records after an old base year are ordinary.
        elif gap > _FAR_FROM_LEDGER and span.seconds < YEAR - DAY and span.end + gap // 2 < max(survey.months):
            code = "date-far-from-ledger"
        else:
            continue
        yield Finding(DATE, position, notice(code, day=span.first_day), code)


def _strays(survey: Survey) -> dict[int, int]:
    """Returns the months of the few records that are years from all the others, each with that distance."""
    # A write counts only where the months that were ever used fall apart.
    if survey.unposted and len(_runs(survey.months)) < 2:
        return {}
    runs = _runs(counts := survey.count_by_month(enough=2 * _MOST_STRAYS))
    sizes = [sum(counts[month] for month in run) for run in runs]
    return {
        month: min(abs(month - other[end]) for other in runs if other is not run for end in (0, -1))
        for run, size in zip(runs, sizes, strict=True)
        if size <= _MOST_STRAYS and 2 * size <= max(sizes)
        for month in run
    }


def _runs(months: Iterable[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for month in sorted(months):
        if not runs or month - runs[-1][-1] > _FAR_FROM_FILE:
            runs.append([])
        runs[-1].append(month)
    return runs


def _is_far_from_its_batch(survey: Survey, position: int, span: Span) -> bool:
    connection, org = survey.snapshot.connection, survey.snapshot.org
    first = closing_event(connection, org, last := survey.entered_at([position])[position]).first
    events = events_after(connection, org, max(first, position - _ROWS_BESIDE) - 1, min(last, position + _ROWS_BESIDE))
    starts = [event.record.span.start for _, event in events if isinstance(event, RecordEvent) and event.record]
    return 2 * sum(abs(start - span.start) > _FAR_FROM_FILE for start in starts) > len(starts)
