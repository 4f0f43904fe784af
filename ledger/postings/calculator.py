"""Turns the next events of a log into postings, and moves the cursor in the same transaction."""

from collections import deque
from functools import cache
from itertools import takewhile

from sqlalchemy import Connection

from factors.reference.catalogue import SPEND
from ledger.events import (
    Event,
    FactorsAdopted,
    FactorsWithdrawn,
    PolicySet,
    PurchaseRuleSet,
    RecordEvent,
    ReferenceAdopted,
    SiteSet,
)
from ledger.log.handover import handovers_between, take_handover
from ledger.log.positions import boundaries_from
from ledger.log.reader import events_after
from ledger.organisation.setup import setup_at
from ledger.periods import year_of
from ledger.postings.planner import PostingPlanner
from ledger.postings.progress import advance, take_over
from ledger.postings.stored_rates import RateAssigner
from ledger.watching import report

EVENTS_PER_CHUNK = 200_000
"""Each total is written once in a chunk, so a large one is cheaper by the record."""
EVENTS_PER_STEP = 5000
TOTALS_PER_CHUNK = 60_000
_BATCHES_PER_CHUNK = 5000
_HANDED_PER_EVENT = 3
"""This many whole records that were handed over take as long as one event from the log, and so count as one."""


def calculate_chunk(connection: Connection, org: int, wait: bool = True, size: int = EVENTS_PER_CHUNK) -> bool:
    """Calculates the next events, and says whether there were any.

    All that it writes holds from the end of a batch, so a batch stays out of sight until its last chunk is in.
    """
    done = take_over(connection, org, wait)
    if done is None or not (batches := boundaries_from(connection, org, done + 1, min(size, _BATCHES_PER_CHUNK))):
        return False
    boundaries = [batch.position for batch in takewhile(lambda batch: batch.setup == batches[0].setup, batches)]
    setup = setup_at(connection, org, batches[0])
    planner, others = PostingPlanner(connection, org, setup, boundaries), list[Event]()
    last = min(done + size * _HANDED_PER_EVENT, boundaries[-1])
    handovers = deque(handovers_between(connection, org, done, last))
    while done < last and size > 0 and planner.writer.changed_totals < TOTALS_PER_CHUNK:
        before = done
        if handovers and handovers[0] == done + 1:
            # It may reach past `last`, but never past its own batch.
            ids, records = take_handover(connection, org, handovers.popleft())
            cut = planner.post_new(done + 1, ids, records)
            done, size = done + len(ids), size - cut - (len(ids) - cut) // _HANDED_PER_EVENT
        else:
            done = min(done + min(size, EVENTS_PER_STEP), handovers[0] - 1 if handovers else last)
            events, size = events_after(connection, org, before, done), size - (done - before)
            planner.post({position: event for position, event in events if isinstance(event, RecordEvent)})
            others += (event for _, event in events if not isinstance(event, RecordEvent))
        if done - before >= EVENTS_PER_STEP:
            report(f"Calculating: {done:,} of {boundaries[-1]:,} events")
    planner.writer.finish()

    assigner = RateAssigner(connection, org, setup)
    may_change_rates = any(map(_may_change_rates, others))
    if may_change_rates or any(isinstance(event, PurchaseRuleSet) for event in others):
        assigner.reassign(boundaries[0], "" if may_change_rates else SPEND)
    first_needed_at: dict[tuple[int, int], int] = {}
    for month, stream, boundary in planner.writer.months_touched():
        if first_needed_at.setdefault(key := (_year_of(month), stream), boundary) > boundary:
            first_needed_at[key] = boundary
    assigner.assign_new(first_needed_at, planner.stream_ids.streams)

    advance(connection, org, done, max((boundary for boundary in boundaries if boundary <= done), default=None))
    return True


def calculate_all(connection: Connection, org: int) -> None:
    while calculate_chunk(connection, org):
        pass


_year_of = cache(year_of)


def _may_change_rates(event: Event) -> bool:
    is_moved = isinstance(event, SiteSet) and bool(event.region)
    return is_moved or isinstance(event, FactorsAdopted | FactorsWithdrawn | PolicySet | ReferenceAdopted)
