"""Finds the streams of one site and activity, without reading those of all the other sites each time."""

import threading
from collections import defaultdict
from collections.abc import Collection

from cachetools import LRUCache, cached
from sqlalchemy import Connection

from ledger.log.reader import hash_at
from ledger.postings.streams import Stream, streams_of
from ledger.store.sql import Sql

Supply = tuple[str, str]
"""A site, case folded, and an activity."""

_NEWEST = Sql("SELECT id FROM stream WHERE org = :org AND activity = :activity ORDER BY activity DESC, id DESC LIMIT 1")
_MOST_STREAMS_KEPT = 50_000


def streams_of_supplies(connection: Connection, org: int, supplies: Collection[Supply]) -> dict[int, Stream]:
    by_site = {
        activity: _by_site(connection, org, activity, hash_at(connection, org, newest[0]))
        for activity in {activity for _, activity in supplies}
        if (newest := _NEWEST.row(connection, org=org, activity=activity))
    }
    return dict(each for site, activity in supplies for each in by_site.get(activity, {}).get(site, ()))


# The log up to the first record of an activity's newest stream settles all its streams, so no entry can be stale.
@cached(
    LRUCache(_MOST_STREAMS_KEPT, getsizeof=lambda by_site: sum(map(len, by_site.values()))),
    key=lambda connection, org, activity, log_hash: log_hash,
    lock=threading.Lock(),
)
def _by_site(connection: Connection, org: int, activity: str, log_hash: str) -> dict[str, list[tuple[int, Stream]]]:
    by_site = defaultdict(list)
    for number, stream in streams_of(connection, org, activity).items():
        by_site[stream.site.casefold()].append((number, stream))
    return dict(by_site)
