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


def calculate_chunk(connection: Connection, org: int, wait: bool = True, size: int = EVENTS_PER_CHUNK) -> bool:
    """Calculates the next events, and says whether there were any.

    All that it writes holds from the end of a batch, so a batch stays out of sight until its last chunk is in.
    """
    done = take_over(connection, org, wait)
    if done is None or not (batches := boundaries_from(connection, org, done + 1, min(size, _BATCHES_PER_CHUNK))):
        return False
    boundaries = [batch.position for batch in takewhile(lambda batch: batch.setup == batches[0].setup, batches)]
    last = min(done + size, boundaries[-1])
    setup = setup_at(connection, org, batches[0])
    planner, may_change_rates = PostingPlanner(connection, org, setup, boundaries), False
    has_new_rules, handovers = False, deque(handovers_between(connection, org, done, last))
    while done < last and planner.writer.changed_totals < TOTALS_PER_CHUNK:
        before = done
        if handovers and handovers[0] == done + 1:
            # It may reach past `last`, but never past its own batch.
            ids, records = take_handover(connection, org, handovers.popleft())
            planner.post_new(done + 1, ids, records)
            done += len(ids)
        else:
            done = min(done + EVENTS_PER_STEP, handovers[0] - 1 if handovers else last)
            events = events_after(connection, org, before, done)
            versions = {position: event for position, event in events if isinstance(event, RecordEvent)}
            if len(versions) < len(events):
                may_change_rates |= any(_may_change_rates(event) for at, event in events if at not in versions)
                has_new_rules |= any(isinstance(event, PurchaseRuleSet) for _, event in events)
            planner.post(versions)
        if done - before >= EVENTS_PER_STEP:
            report(f"Calculating: {done:,} of {boundaries[-1]:,} events")
    planner.writer.finish()

    assigner = RateAssigner(connection, org, setup)
    if may_change_rates or has_new_rules:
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
