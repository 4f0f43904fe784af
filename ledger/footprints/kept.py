"""Keeps the latest footprints, for a server that is asked the same again while nothing has changed."""

import hashlib
import threading
from collections.abc import Sequence

import msgspec
from cachetools import LRUCache, cached

from ledger.footprints.footprint import Footprint, footprint_of
from ledger.footprints.question import Filters, Snapshot
from ledger.log.positions import head
from ledger.log.reader import hash_at
from ledger.periods import Span
from ledger.store.stamps import calculation_stamp

_MOST_ENCODED_BYTES = 4 << 20
"""As objects, footprints take about five times as much."""


def _key(snapshot: Snapshot, *question: object) -> bytes:
    """The hash settles the events, and the stamp the rows that were calculated from them, which a rebuild may repair.

    The head settles what is pending, and which sites lie within a limit.
    """
    connection, org = snapshot.connection, snapshot.org
    state = hash_at(connection, org, snapshot.position), calculation_stamp(connection, org), head(connection, org)
    view = snapshot.pending, snapshot.gwp, snapshot.boundary, snapshot.structure_on, snapshot.setup.limit.sites
    return hashlib.sha256(repr((org, state, view, question)).encode()).digest()


@cached(LRUCache(_MOST_ENCODED_BYTES, lambda kept: len(msgspec.msgpack.encode(kept))), _key, threading.Lock())
def kept_footprint(snapshot: Snapshot, period: Span, filters: Filters, by: Sequence[str], per: str | None) -> Footprint:
    """Callers share the answer, so they must not change it. The snapshot must have the stored setup and rates."""
    return footprint_of(snapshot, period, filters, by, per)
