"""Gives a write its warnings: the checks that its records open, whether or not they are calculated yet."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial
from itertools import compress

from sqlalchemy import Connection

from ghgledger.common.messages import Notice, notice
from ledger.checks.dates import YEAR, usual_dates
from ledger.checks.duplicates import is_supplied
from ledger.checks.outliers import Outliers, most_per_day
from ledger.checks.search import Cause, search
from ledger.checks.survey import Survey, unit_ratio
from ledger.events import RecordEvent
from ledger.footprints.question import snapshot_at
from ledger.log.columns import Columns
from ledger.log.handover import read_handover
from ledger.log.positions import BatchEnd, batch_of
from ledger.log.reader import closing_event, events_after
from ledger.organisation.setup import Setup, visible_setup
from ledger.periods import DAY, Span, around, years_around
from ledger.postings.streams import Stream, stream_of
from ledger.records import NOTATIONS, Record

_MOST_UNPOSTED = 20_000
_EVENTS_BEFORE = 200
"""How far a write looks back at what is not calculated yet. The list of checks has whatever lies further."""
_MOST_WARNINGS, _MOST_KEPT, _MOST_KINDS = 10, 200, 20_000
_TIMES_USUAL = 10


@dataclass(slots=True)
class _Ordinary:
    """What a search has shown to be ordinary for one kind of record."""

    least: float
    most: float
    dates: Span
    seen: set[tuple[int, str]] | None
    """The starts and quantities so far. None where equal ones are ordinary."""

    def admits(self, is_receipt: bool, start: int, end: int, quantity: str) -> bool:
        """Tells whether a receipt or a short interval is so like the others that no check could doubt it."""
        if end - start > DAY or not self.dates.start <= start < self.dates.end:
            return False
        if not (self.least if is_receipt else 0) <= float(quantity) <= self.most:
            return False
        if end - start < DAY or self.seen is None:
            return True
        is_new = (start, quantity) not in self.seen and len(self.seen) < _MOST_KEPT
        self.seen.add((start, quantity))
        return is_new


# A search costs several times what storing a record does, and a feed sends much the same all day. The key has the hash
# of the organisation's setup, so an entry is never another ledger's. A stale one can only cost a warning, not a check.
_ordinary: dict[tuple[bytes, Stream], _Ordinary] = {}


def warnings_of_batches(connection: Connection, org: int, first: int, batches: Sequence[int]) -> list[list[Notice]]:
    """Returns the warnings of each of some consecutive batches, which start at `first` and are not calculated yet."""
    end = batch_of(connection, org, batches[-1])
    versions = cache(partial(_versions, connection, org, first, end.position))
    warnings: list[list[Notice]] = [[] for _ in batches]
    if doubtful := _doubtful(connection, org, first, end, versions):
        period = around(record.span for record in doubtful)
        survey = _survey(connection, org, first, versions(), period, doubtful)
        causes = search(survey, outliers := Outliers(survey), range(first, end.position + 1))
        for at, last in enumerate(batches):
            warnings[at] = _warnings(survey, causes, range(batches[at - 1] + 1 if at else first, last + 1))
        _remember(survey, outliers, causes, doubtful, end.setup)
    return warnings


def warnings_of_import(connection: Connection, org: int, batch: int, period: Span) -> list[Notice]:
    """Returns the warnings of an import, by row. `period` is the time that its records cover."""
    written = range(closing_event(connection, org, batch).first, batch + 1)
    if snapshot_at(connection, org).position >= batch:
        survey = Survey(snapshot_at(connection, org, batch), years_around(period))
    elif len(written) <= _MOST_UNPOSTED:
        survey = _survey(connection, org, written.start, _versions(connection, org, written.start, batch), period)
    else:
        return [notice("checks-not-run-yet")]
    return _warnings(survey, search(survey, Outliers(survey), written), written, by_row=True)


def _doubtful(
    connection: Connection, org: int, first: int, end: BatchEnd, versions: Callable[[], dict[int, RecordEvent]]
) -> list[Record]:
    """Returns the written records that need a search. Ordinary ones that were handed over are never decoded."""
    positions: Sequence[int] = range(first, end.position)
    _, columns = read_handover(connection, org, first) or ((), None)
    if not columns or len(columns.starts) != len(positions):
        new = {at: event.record for at, event in versions().items() if event.record and not event.replaces}
        positions, columns = list(new), Columns.each_alone(list(new.values()))
    ordinary = set(compress(positions, _are_ordinary(columns, visible_setup(connection, org, end), end.setup)))
    if len(ordinary) == end.position - first:
        return []
    others = (event.record for at, event in versions().items() if at not in ordinary)
    return [record for record in others if record and record.quantity not in NOTATIONS]


def _are_ordinary(records: Columns, setup: Setup, setup_hash: bytes) -> list[bool]:
    kinds = [(_ordinary.get((setup_hash, stream_of(each, setup))), bool(each.date)) for each in records.examples]
    rows = zip(
        map(kinds.__getitem__, records.example_of), records.starts, records.ends, records.quantities, strict=True
    )
    return [
        known is not None and known.admits(is_receipt, start, end, quantity)
        for (known, is_receipt), start, end, quantity in rows
    ]


def _versions(connection: Connection, org: int, first: int, last: int) -> dict[int, RecordEvent]:
    events = events_after(connection, org, first - 1, last)
    return {position: event for position, event in events if isinstance(event, RecordEvent)}


def _survey(
    connection: Connection,
    org: int,
    first: int,
    versions: dict[int, RecordEvent],
    period: Span,
    only: Sequence[Record] | None = None,
) -> Survey:
    snapshot = snapshot_at(connection, org)
    snapshot = snapshot._replace(
        setup=visible_setup(connection, org, batch_of(connection, org, max(versions, default=first)))
    )
    before = _versions(connection, org, max(snapshot.position + 1, first - _EVENTS_BEFORE), first - 1)
    unposted = {position: event for position, event in (before | versions).items() if position > snapshot.position}
    return Survey(snapshot, period, unposted, only)


def _warnings(survey: Survey, causes: list[Cause], written: range, by_row: bool = False) -> list[Notice]:
    """Words the findings about the written versions, and those about earlier ones that they put in doubt."""
    found = {}
    for cause in causes:
        if own := [each for each in cause.findings if max(each.position, each.since) in written]:
            at = own[0].position
            found[at, cause.id] = Cause(cause.id, own).notice_for(survey.events([at])[at], by_row and at in written)
    warnings, more = [found[key] for key in sorted(found)], len(found) - _MOST_WARNINGS
    return warnings[:_MOST_WARNINGS] + ([notice("more-checks", count=more)] if more > 0 else [])


def _remember(survey: Survey, outliers: Outliers, causes: list[Cause], records: list[Record], setup: bytes) -> None:
    doubted = survey.records({finding.position for cause in causes for finding in cause.findings})
    in_doubt = {stream_of(record, survey.setup) for record in doubted.values()}
    allowed, activities = usual_dates(datetime.now(UTC).date()), survey.setup.reference.activities
    by_stream = defaultdict(list)
    for record in records:
        by_stream[stream_of(record, survey.setup)].append(record)
    for stream, some in by_stream.items():
        series, start = survey.series_of(stream), some[-1].span.start
        least, most = 0.0, most_per_day(activities.get(stream.activity), stream.activity, stream.unit, survey.units)
        if usual := outliers.usual.get(series):
            ratio = unit_ratio(survey.units, series.unit, stream.unit)
            least = usual.low.each * ratio / _TIMES_USUAL if stream.meter else 0
            most = min(most, usual.high.each * ratio * _TIMES_USUAL)
        dates = allowed.shared_with(Span(start - 3 * YEAR, start + 3 * YEAR))
        if len(_ordinary) >= _MOST_KINDS:
            _ordinary.clear()
        if dates and stream not in in_doubt and (usual or not outliers.is_comparable(series)):
            seen = {(each.span.start, each.quantity) for each in some} if is_supplied(stream) else None
            _ordinary[setup, stream] = _Ordinary(least, most, dates, seen)
        else:
            _ordinary.pop((setup, stream), None)
