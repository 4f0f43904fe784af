"""Decides which postings a run of events starts and ends."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import compress

from sqlalchemy import Connection

from ledger.events import RecordEvent
from ledger.log.columns import Columns
from ledger.log.meters import last_ends, meter_key
from ledger.log.reader import versions_at
from ledger.organisation.setup import Setup
from ledger.periods import month_of
from ledger.postings.displacement import Displacement
from ledger.postings.packs import Posting
from ledger.postings.slices import monthly_slices
from ledger.postings.streams import StreamIds
from ledger.postings.writer import PostingWriter
from ledger.records import Record


class PostingPlanner:
    """Posts the events of the batches that end at `boundaries`, which must all have the same setup."""

    def __init__(self, connection: Connection, org: int, setup: Setup, boundaries: list[int]) -> None:
        self._connection, self._org = connection, org
        self._boundary_of = partial(_boundary_of, boundaries)
        self.writer = PostingWriter(connection, org, self._boundary_of)
        self.stream_ids = StreamIds(connection, org, setup)
        self._streams_seen = 0
        self._always_cut: set[int] = set()
        """The streams that have no number, and those whose meters have intervals of several ranks."""

    def post(self, versions: dict[int, RecordEvent]) -> None:
        """Posts versions that were read from the log."""
        records = {position: event.record for position, event in versions.items() if event.record}
        to_cut = {position for position, event in versions.items() if event.replaces}
        to_cut.update([versions[position].replaces for position in to_cut])
        ids = [event.id for event in versions.values() if event.record]
        self._post_whole(list(records), ids, Columns.each_alone(list(records.values())), to_cut)
        if to_cut:
            self._post_cut({position: event for position, event in versions.items() if position in to_cut})

    def post_new(self, first: int, ids: Sequence[str], records: Columns) -> int:
        """Posts records that were handed over. Returns how many had to be cut, and so were read from the log."""
        to_cut: set[int] = set()
        self._post_whole(range(first, first + len(ids)), ids, records, to_cut)
        if to_cut:
            self._post_cut(versions_at(self._connection, self._org, to_cut))
        return len(to_cut)

    def _post_whole(self, positions: Sequence[int], ids: Sequence[str], records: Columns, to_cut: set[int]) -> None:
        """A new record within one month, with no rival on its meter, is one posting. Any other joins `to_cut`."""
        of_examples = self.stream_ids.of(records.firsts(positions), records.examples)
        self._find_always_cut()
        streams = list(map(of_examples.__getitem__, records.example_of))
        months = list(map(_month_holding, records.starts, records.ends))
        whole = list(map(Posting, records.starts, positions, records.ends, streams, records.quantities, ids))
        if 0 in months or not self._always_cut.isdisjoint(of_examples):
            placed = zip(positions, months, streams, strict=True)
            to_cut.update(position for position, month, stream in placed if not month or stream in self._always_cut)
        if to_cut:
            is_whole = [position not in to_cut for position in positions]
            whole, months = list(compress(whole, is_whole)), list(compress(months, is_whole))
        start = 0
        while start < len(whole):
            boundary = self._boundary_of(whole[start].position)
            end = bisect_right(whole, boundary, start, key=lambda each: each.position)
            self.writer.post_whole(whole[start:end], months[start:end], boundary)
            start = end

    def _find_always_cut(self) -> None:
        streams = self.stream_ids.streams
        if len(streams) > self._streams_seen:
            new = list(streams.items())[self._streams_seen :]
            meters = {number: meter_key(each.activity, each.meter) for number, each in new if each.meter}
            ranks = last_ends(self._connection, self._org, meters.values())
            self._always_cut.update(number for number, meter in meters.items() if len(ranks[meter]) > 1)
            self._always_cut.update(number for number, each in new if each.notation)
            self._streams_seen = len(streams)

    def _post_cut(self, versions: dict[int, RecordEvent]) -> None:
        replaced = {event.replaces for event in versions.values() if event.replaces}
        metered = {position for position, event in versions.items() if event.record and event.record.meter}
        displacement = Displacement(self._connection, self._org, metered | replaced)
        changes = self._changes(versions, displacement)
        earlier = {position for _, position in changes} - versions.keys()
        versions |= versions_at(self._connection, self._org, earlier)
        records: dict[int, Record] = {at: event.record for at, event in sorted(versions.items()) if event.record}
        streams = dict(zip(records, self.stream_ids.of(records, records.values()), strict=True))
        self.writer.reopen({position: records[position].span.start for position in earlier})
        for (boundary, position), counts in changes.items():
            displaced = (rival.span for rival in displacement.stronger_than(position, boundary))
            slices = monthly_slices(records[position], displaced) if counts else {}
            self.writer.post(position, streams[position], slices, boundary)
        self.writer.write_postings()

    def _changes(self, versions: dict[int, RecordEvent], displacement: Displacement) -> dict[tuple[int, int], bool]:
        """The record versions to post at each boundary, in order, and whether each still counts there."""
        changes = {}
        for position, event in versions.items():
            boundary = self._boundary_of(position)
            if event.replaces:
                changes[boundary, event.replaces] = False
            if event.record:
                changes[boundary, position] = True
            for rival in (event.replaces, position):
                # Those later in this batch are cut when their own turn comes.
                weaker = displacement.weaker_than(rival, boundary)
                changes |= {(boundary, weak): True for weak in weaker if weak < position}
        return changes


def _boundary_of(boundaries: list[int], position: int) -> int:
    return boundaries[bisect_left(boundaries, position)]


@lru_cache(maxsize=1 << 16)
def _month_holding(start: int, end: int) -> int:
    """Returns the start of the month that holds a span, or 0 if the span runs into the next."""
    month = month_of(start)
    return month.start if end <= month.end else 0
