"""Checks the handovers that wait to be calculated against their events, since the next worker will trust them."""

import msgspec
from sqlalchemy import Connection

from ghgledger.common.errors import Damaged
from ghgledger.common.messages import notice
from ledger.events import RecordAdded
from ledger.log.handover import handovers_between, read_handover
from ledger.log.reader import events_after
from ledger.organisation.setup import Setup, current_setup
from ledger.postings.streams import stream_of
from ledger.store.tables import OPEN


def check_handovers(connection: Connection, org: int, calculated: int) -> None:
    for first in handovers_between(connection, org, calculated, OPEN):
        try:
            is_sound = _is_sound(connection, org, first, current_setup(connection, org))
        except (msgspec.DecodeError, ArithmeticError, LookupError, ValueError):
            is_sound = False
        if not is_sound:
            raise Damaged("calculation-differs", what=notice("the-handovers"), where=f"position {first}")


def _is_sound(connection: Connection, org: int, first: int, setup: Setup) -> bool:
    if not (handover := read_handover(connection, org, first)):
        return False
    ids, records = handover
    streams = [stream_of(each, setup) for each in records.examples]
    own = (map(streams.__getitem__, records.example_of), records.starts, records.ends, records.quantities)
    logged = [
        (event.id, stream_of(event.record, setup), *event.record.span, event.record.quantity)
        for _, event in events_after(connection, org, first - 1, first - 1 + len(ids))
        if isinstance(event, RecordAdded) and event.record
    ]
    is_each_used = set(records.example_of) == set(range(len(streams)))
    return bool(logged) and is_each_used and list(zip(ids, *own, strict=True)) == logged
