"""Reads the log for the records that a filter may match, without decoding all the others."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import Connection

from ledger.events import Event, RecordVoided
from ledger.footprints.question import Filters
from ledger.footprints.record_filter import may_match
from ledger.log.reader import Version, events_after, events_at, latest_versions
from ledger.organisation.setup import Setup
from ledger.periods import Span
from ledger.postings.progress import calculated_boundary
from ledger.postings.streams import streams_of
from ledger.store.sql import Sql
from ledger.store.statements import ROWS_PER_READ

_SEARCH_GAIN = 20
"""About how many events the database passes over in the time that it takes to decode one here."""
_MOST_FOUND = 50_000

_IS_LIKELY = (
    "{activity} IN :activities AND coalesce({meter}, '') IN :meters AND NOT coalesce({site}, '') IN :other_sites "
    "AND substr(coalesce({date}, {start}), 1, 10) <= :last_day AND coalesce({date}, {end}) >= :first_day"
)
# Any version may be the one that fits, but a record is listed where it was first entered.
_ENTERED = (
    "SELECT DISTINCT entered FROM (SELECT (SELECT min(position) FROM event WHERE org = :org AND record IS NOT NULL "
    "AND record = fitting.record) AS entered FROM event AS fitting WHERE org = :org AND position >= :first "
    "AND position <= :last AND record IS NOT NULL AND ({})) AS found "
    "WHERE entered > :after ORDER BY entered LIMIT :most"
)


def _likely(field: str) -> str:
    fields = {name: field.format(name) for name in ("activity", "meter", "site", "date", "start", "end")}
    return _ENTERED.format(f"position > :calculated OR ({_IS_LIKELY.format(**fields)})")


_LIKELY = Sql(_likely("json_extract(data, '$.record.{}')"), _likely("(data::json -> 'record' ->> '{}')"))
_VOIDED = Sql(_ENTERED.format(f"type = '{RecordVoided.TYPE}'"))


class RecordSearch(NamedTuple):
    """A search of the log up to the position `last`."""

    connection: Connection
    org: int
    last: int
    setup: Setup
    period: Span | None
    filters: Filters
    voided: bool

    def versions(self, after: int, size: int) -> Iterator[tuple[int, Version]]:
        """Yields records first entered after the position `after`: that position, and their latest version.

        They include all that match. The first read is of `size` events, so a caller that stops early has read little.
        """
        for events in self._pages(after, size):
            yield from latest_versions(self.connection, self.org, dict(events), self.last)

    def _pages(self, after: int, size: int) -> Iterator[list[tuple[int, Event]]]:
        """Reads events in turn, until that has cost as much as it would for the database to search the rest."""
        connection, org, last, began = self.connection, self.org, self.last, after
        may_search = bool(self.voided or self.period or self.setup.limit) or self.filters != Filters()
        outline = cache(self._outline)
        while after < last:
            yield events_after(connection, org, after, after := min(after + size, last))
            size = min(2 * size, ROWS_PER_READ)
            if not may_search or after == last:
                continue
            first = max(after + 1, outline()["first"])
            if (after - began) * _SEARCH_GAIN > last - first:
                given = outline() | {"org": org, "after": after, "first": first, "last": last, "most": _MOST_FOUND}
                found = [at for (at,) in (_VOIDED if self.voided else _LIKELY).rows(connection, **given)]
                for at in range(0, len(found), ROWS_PER_READ):
                    yield events_at(connection, org, found[at : at + ROWS_PER_READ])
                # So many are common enough to be read in turn.
                after, may_search = found[-1] if len(found) == _MOST_FOUND else last, False

    def _outline(self) -> dict[str, Any]:
        """Says what a version that matches must be like, as far as the streams show. They end with the calculation."""
        if self.voided:
            return {"first": 0}
        calculated = calculated_boundary(self.connection, self.org)
        streams = streams_of(self.connection, self.org, self.filters.activity)
        fitting = {key: each for key, each in streams.items() if may_match(each, self.period, self.filters, self.setup)}
        return {
            "calculated": calculated,
            # A stream's id is the position of its first record.
            "first": min([calculated + 1, *fitting]),
            "activities": {each.activity for each in fitting.values()},
            "meters": {each.meter for each in fitting.values()},
            # A record may spell its site in other capitals than its stream does.
            "other_sites": {each.site for each in streams.values()} - {each.site for each in fitting.values()},
            "first_day": str(self.period.first_day) if self.period else "0",
            "last_day": str(self.period.last_day) if self.period else "9999-12-31",
        }
