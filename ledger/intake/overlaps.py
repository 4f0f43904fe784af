"""Two periods of one kind on one meter may not overlap: that would count the same energy twice."""

from factors.errors import MAX_PROBLEMS, Problem
from factors.text import quoted
from ledger.events import RecordEvent
from ledger.log.meters import Claim, claims_within
from ledger.log.reader import versions_at
from ledger.log.writer import BatchWriter
from ledger.periods import DAY


def overlaps(batch: BatchWriter) -> list[Problem]:
    """Judges the batch as a whole, so that one file can move the end of a bill and the start of the next."""
    batch.flush()
    pairs = []
    for claims in claims_within(batch.connection, batch.org, batch.meter_windows).values():
        furthest: dict[int, Claim] = {}
        for claim in claims:
            if not claim.holds_at(batch.position):
                continue
            other = furthest.get(claim.rank)
            if other and claim.overlaps(other):
                pairs.append(sorted((other, claim)))
            if not other or claim.end > other.end:
                furthest[claim.rank] = claim
    pairs = pairs[:MAX_PROBLEMS]
    events = versions_at(batch.connection, batch.org, {claim.position for pair in pairs for claim in pair})
    return [_problem(older, newer, events, batch.first) for older, newer in pairs]


def _problem(older: Claim, newer: Claim, events: dict[int, RecordEvent], first_in_batch: int) -> Problem:
    event, other_row = events[newer.position], events[older.position].row
    other = f"row {other_row}" if older.position >= first_in_batch and other_row else f"the record {older.record}"
    shared = newer.span.shared_with(older.span)
    if shared and shared.seconds == DAY and newer.span != older.span:
        fix = "if each period ends on the day that the next starts, add --end-excluded"
    else:
        fix = "correct the dates or the meter, or give one of them the kind adjustment"
    meter = quoted(event.record.meter if event.record else "")
    message = f"this {newer.kind} of meter {meter} ({newer.span}) overlaps {other} ({older.span}); {fix}"
    return Problem(message, event.row or None, "start")
