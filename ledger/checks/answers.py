"""Finds a figure that was typed in answer to a request, where the site's own bills or receipts have come as well."""

from collections import defaultdict
from collections.abc import Iterator

from ghgledger.common.messages import notice
from ledger.checks.findings import DUPLICATE, Finding
from ledger.checks.supplies import Supply
from ledger.checks.survey import Series, Survey
from ledger.periods import HOUR
from ledger.records import ADJUSTMENT, ESTIMATE, Record

REQUEST_TAG = "request"
"""An answer has this tag, with its request's id."""
ANSWER_PREFIX = "answer-"
"""Its id starts with this."""


def answers_beside_figures(survey: Survey) -> Iterator[Finding]:
    """An answer is all that was used in its time, so anything else for that time counts twice, whatever its size."""
    supplies: dict[Supply, list[Series]] = defaultdict(list)
    for series in survey.series:
        supplies[series.supply].append(series)
    wanted = []
    for some in supplies.values():
        for month in {month.start for each in some if _has_answers(each) for month in survey.searched(each)}:
            here = [each for each in some if month in each.months]
            if sum(each.months[month].pieces for each in here) > 1:
                wanted += [(each, month) for each in here]
    together: dict[tuple[Supply, int], list[int]] = defaultdict(list)
    for series, month, pieces in survey.pieces(wanted):
        together[series.supply, month] += (piece.position for piece in pieces)
    events = survey.events({position for some in together.values() for position in some})
    reported = set()
    for positions in together.values():
        records = {at: record for at in sorted(positions) if (record := events[at].record)}
        for at in (at for at in records if events[at].id.startswith(ANSWER_PREFIX) and at not in reported):
            if other := next((each for each in records if each != at and _repeats(records[at], records[each])), None):
                reported |= {at, other}
                answer, later, earlier = records[at], max(at, other), min(at, other)
                found = notice(
                    "answer-beside-figure",
                    activity=answer.activity,
                    period=answer.span,
                    answer=events[at].id,
                    other=events[other].id,
                )
                yield Finding(DUPLICATE, later, found, survey.series_of(records[later]).name, other=earlier)


def _has_answers(series: Series) -> bool:
    return any(name == REQUEST_TAG for stream in series.streams.values() for name, _ in stream.tags)


def _repeats(answer: Record, other: Record) -> bool:
    """Two meters are two things, and on one meter a bill has displaced the answer. A "none" repeats nothing."""
    if answer.meter and other.meter and (answer.meter.casefold() != other.meter.casefold() or not other.date):
        return False
    if other.kind in (ADJUSTMENT, ESTIMATE) or other.quantity[0] == "-":
        return False
    shared = answer.span.shared_with(other.span)
    is_shared = bool(shared and (shared.seconds > HOUR or shared == other.span))
    return is_shared and all(each.quantity.strip("0.NAE") for each in (answer, other))
