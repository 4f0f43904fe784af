"""Sorts a ledger's monthly totals into series, and reads postings and records only where a check asks for them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from operator import itemgetter

from msgspec.structs import replace

from factors.reference.catalogue import SCOPES_OF_OTHERS
from factors.reference.units import Units, split_basis
from ledger.checks.supplies import Supply, streams_of_supplies
from ledger.events import RecordEvent
from ledger.footprints.postings import Piece, pieces_within
from ledger.footprints.question import Snapshot
from ledger.log.reader import versions_at
from ledger.organisation.setup import Setup
from ledger.periods import DAY, Span, month_of
from ledger.postings.streams import Stream, load_streams, stream_of
from ledger.records import NOTATIONS, Record
from ledger.store.sql import Lookup, Sql
from ledger.store.tables import OPEN

_HOLDING = "org = :org AND since <= :position AND postings > 0"
_TOTALS = f"SELECT stream, month, since, quantity, postings FROM total WHERE {_HOLDING}"
_STILL, _ENDED = f"until = {OPEN}", f"until > :position AND until < {OPEN}"
_ALL_TOTALS = Sql(f"{_TOTALS} AND {_STILL} UNION ALL {_TOTALS} AND {_ENDED}")
_ENDED_OF = f"{_TOTALS} AND {_ENDED} AND stream IN :streams"
# Until PostgreSQL has statistics on what an import has stored, it would read every stream's totals.
_TOTALS_OF = Sql(
    f"{_TOTALS} AND {_STILL} AND month IN :months AND stream IN :streams UNION ALL {_ENDED_OF}",
    "SELECT t.* FROM unnest(:months::bigint[]) AS m, unnest(:streams::bigint[]) AS s, "
    f"LATERAL ({_TOTALS} AND {_STILL} AND month = m AND stream = s OFFSET 0) AS t UNION ALL {_ENDED_OF}",
)
_SOME_POSTINGS = Lookup(
    f"k.at, (SELECT sum(postings) FROM (SELECT postings FROM total WHERE {_HOLDING} AND {_STILL} AND month = k.at "
    "ORDER BY stream LIMIT :enough) AS some_totals)",
    "",
    "",
    at=int,
)
_ENDED_POSTINGS = Sql(f"SELECT month, sum(postings) FROM total WHERE {_HOLDING} AND {_ENDED} GROUP BY month")
_BATCH_OF = Lookup(
    "k.at, (SELECT position FROM batch WHERE org = :org AND position >= k.at ORDER BY position LIMIT 1)", "", "", at=int
)
# One seek for each month. A total is never deleted, so these are all the months that any snapshot has.
_MONTH_AFTER = f"SELECT month FROM total WHERE org = :org AND {_STILL} AND month > {{}} ORDER BY month LIMIT 1"
_MONTHS = Sql(
    f"WITH RECURSIVE months(at) AS (SELECT ({_MONTH_AFTER.format(0)}) UNION ALL SELECT ({_MONTH_AFTER.format('at')}) "
    "FROM months WHERE at IS NOT NULL) SELECT at FROM months WHERE at IS NOT NULL"
)


@dataclass(slots=True)
class Month:
    start: int
    since: int
    """The position at which its total last changed."""
    quantity: float = 0
    pieces: int = 0


@dataclass(eq=False)
class Series:
    """One activity of one meter, or of one site's records that have no meter, in units that convert to `unit`."""

    site: str
    meter: str
    activity: str
    unit: str
    streams: dict[int, Stream] = field(default_factory=dict)
    months: dict[int, Month] = field(default_factory=dict)
    unposted: dict[int, list[Piece]] = field(default_factory=lambda: defaultdict(list))
    """By month: the pieces of the records that are not calculated yet."""

    @cached_property
    def supply(self) -> Supply:
        return self.site.casefold(), self.activity

    @cached_property
    def name(self) -> str:
        return "/".join((self.site, self.meter, self.activity, self.unit)).casefold()

    def add(self, month: int, since: int, quantity: float, pieces: int) -> None:
        total = self.months.get(month) or self.months.setdefault(month, Month(month, since))
        total.quantity += quantity
        total.pieces += pieces
        if total.pieces <= 0:
            del self.months[month]


@lru_cache(maxsize=1 << 12)
def unit_ratio(units: Units, unit: str, to_unit: str) -> float:
    """Returns how many of `to_unit` make one `unit`, or 0 if they do not convert. A calorific basis is ignored."""
    unit, to_unit = split_basis(unit)[0], split_basis(to_unit)[0]
    if unit == to_unit:
        return 1
    are_alike = units.knows(unit) and units.knows(to_unit) and units.is_like(unit, to_unit)
    return float(units.ratio(unit, to_unit)) if are_alike else 0


@lru_cache(maxsize=16)
def _units_defined_by(definitions: tuple[tuple[str, str], ...]) -> Units:
    return Units(dict(definitions))


def units_of(setup: Setup) -> Units:
    """Returns an organisation's units without decoding its factor sets."""
    return _units_defined_by(tuple(setup.reference.units.items()))


class Survey:
    """The series of a snapshot, with the months of `period` to be searched.

    `unposted` has versions that are not calculated yet, in order. With `around`, only the sites and activities of those
    records are surveyed.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        period: Span,
        unposted: Mapping[int, RecordEvent] = {},
        around: Collection[Record] | None = None,
    ) -> None:
        self.snapshot, self.setup, self.period, self.unposted = snapshot, snapshot.setup, period, unposted
        self.units, self.around = units_of(self.setup), around
        self._at = {"org": snapshot.org, "position": snapshot.position}
        self._events = dict(unposted)
        self._replaced = {event.replaces for event in unposted.values() if event.replaces}
        self._alike: dict[tuple[object, ...], list[Series]] = defaultdict(list)
        self.months = {month for (month,) in _MONTHS.rows(snapshot.connection, org=snapshot.org)}
        """The start of each month in which the ledger has ever had a record."""
        self._unposted_pieces: Counter[int] = Counter()
        starts: dict[Supply, set[int]] = defaultdict(set)
        for record in around or ():
            starts[record.site.casefold(), record.activity].update(part.start for part in record.span.by_month())
        self._starts = None if around is None else dict(starts)
        """For each supply that is surveyed, the seconds at which the pieces of its new records start."""
        self._touched = {supply: {month_of(each).start for each in some} for supply, some in starts.items()}
        self._add_totals()
        self._add_unposted()

    @cached_property
    def series(self) -> list[Series]:
        return [each for alike in self._alike.values() for each in alike]

    def series_of(self, kind: Stream | Record) -> Series:
        # What one product or investee uses says nothing of what is usual for another, or for the site.
        subject = (kind.scope, frozenset(dict(kind.tags).items())) if kind.scope in SCOPES_OF_OTHERS else None
        alike = self._alike[kind.site.casefold(), kind.meter.casefold(), kind.activity, subject]
        if not (series := next((each for each in alike if unit_ratio(self.units, kind.unit, each.unit)), None)):
            alike.append(series := Series(kind.site, kind.meter, kind.activity, kind.unit))
        return series

    def quantity_of(self, record: Record, series: Series) -> float:
        return float(record.quantity) * unit_ratio(self.units, record.unit, series.unit)

    def searched(self, series: Series) -> list[Month]:
        """Returns the months of a series that are to be searched."""
        if self._starts is None:
            first, end = month_of(self.period.start).start, self.period.end
            return [month for start, month in series.months.items() if first <= start < end]
        touched = self._touched.get(series.supply, ())
        # So many new months may change what is usual, and so put the earlier ones in doubt.
        is_outnumbered = 2 * len(touched) > len(series.months)
        return [month for start, month in series.months.items() if is_outnumbered or start in touched]

    def count_by_month(self, enough: int) -> Counter[int]:
        """Counts the pieces of the whole ledger. A month that has more than `enough` may be given fewer than it has."""
        connection, counts = self.snapshot.connection, self._unposted_pieces.copy()
        some = _SOME_POSTINGS.rows(connection, self.months, enough=enough + len(self._replaced), **self._at)
        for month, pieces in some + _ENDED_POSTINGS.rows(connection, **self._at):
            counts[month] += int(pieces or 0)
        return +counts

    def pieces(
        self, wanted: Iterable[tuple[Series, int]], from_midnight: bool = False
    ) -> Iterator[tuple[Series, int, list[Piece]]]:
        """Yields the pieces of each wanted series and month, in the unit of the series.

        `from_midnight` asks only for those that start a day.
        """
        by_month: dict[int, dict[Series, None]] = defaultdict(dict)
        for series, month in wanted:
            by_month[month][series] = None
        for month, some in sorted(by_month.items()):
            days: Iterable[int] = range(month, month_of(month).end, DAY)
            if self._starts is not None:
                days = set().union(*(self._starts[each] for each in {each.supply for each in some})).intersection(days)
            starts = [Span(day, day + 1) for day in days] if from_midnight else [month_of(month)]
            streams = [number for series in some for number in series.streams if number > 0]
            posted = pieces_within(self.snapshot, starts, streams)
            for series in some:
                pieces = list(series.unposted.get(month, ()))
                for number, stream in series.streams.items():
                    ratio, its = unit_ratio(self.units, stream.unit, series.unit), posted.pop(number, ())
                    pieces += its if ratio == 1 else (replace(each, quantity=each.quantity * ratio) for each in its)
                if self._replaced:
                    pieces = [each for each in pieces if each.position not in self._replaced]
                yield series, month, pieces

    def events(self, positions: Collection[int]) -> dict[int, RecordEvent]:
        unread = [each for each in positions if each not in self._events]
        self._events |= versions_at(self.snapshot.connection, self.snapshot.org, unread)
        return {each: self._events[each] for each in sorted(positions)}

    def records(self, positions: Collection[int]) -> dict[int, Record]:
        return {position: event.record for position, event in self.events(positions).items() if event.record}

    def entered_at(self, positions: Collection[int]) -> dict[int, int]:
        """Returns the end of the batch that holds each of these versions."""
        # A batch ends with an event of its own, so versions that follow each other are in one batch.
        last_of_runs = set(positions).difference(each - 1 for each in positions)
        ends = dict(_BATCH_OF.rows(self.snapshot.connection, last_of_runs, org=self.snapshot.org))
        for position in sorted(positions, reverse=True):
            ends[position] = ends.get(position) or ends[position + 1]
        return ends

    def _add_totals(self) -> None:
        connection, org, limit = self.snapshot.connection, self.snapshot.org, self.setup.limit
        if self._starts is None:
            totals = _ALL_TOTALS.rows(connection, **self._at)
            streams = load_streams(connection, org, {row[0] for row in totals})
        else:
            streams = streams_of_supplies(connection, org, self._starts)
            totals = _TOTALS_OF.rows(connection, months=self.months, streams=streams, **self._at)
        placed = {number: self._place(number, stream) for number, stream in sorted(streams.items())}
        for number, month, since, quantity, pieces in sorted(totals, key=itemgetter(2)):
            if not streams[number].notation and (not limit or limit.parts(streams[number].site, month_of(month))):
                series, ratio = placed[number]
                series.add(month, since, float(quantity) * ratio, pieces)

    def _add_unposted(self) -> None:
        withdrawn = self.records([each for each in self._replaced if each <= self.snapshot.position])
        added = self.records(self.unposted.keys() - self._replaced)
        for sign, some in ((-1, withdrawn), (1, added)):
            for span, count in Counter(record.span for record in some.values()).items():
                for part in span.by_month():
                    self._unposted_pieces[month_of(part.start).start] += sign * count
        self.months.update(self._unposted_pieces)
        surveyed = {
            position: record
            for position, record in (withdrawn | added).items()
            if record.quantity not in NOTATIONS
            and (self._starts is None or (record.site.casefold(), record.activity) in self._starts)
        }
        entered_at, placed = self.entered_at(surveyed), dict[Stream, tuple[Series, float]]()
        for position, record in surveyed.items():
            sign, span, stream = -1 if position in withdrawn else 1, record.span, stream_of(record, self.setup)
            # A stream that is not stored yet has no id, and takes a negative number.
            series, ratio = placed.get(stream) or placed.setdefault(stream, self._place(-position, stream))
            for part in span.by_month():
                month, quantity = (
                    month_of(part.start).start,
                    float(record.quantity) * ratio * part.seconds / span.seconds,
                )
                series.add(month, entered_at[position], sign * quantity, sign)
                if sign > 0:
                    series.unposted[month].append(Piece(part.start, position, part.end, -position, quantity))

    def _place(self, number: int, stream: Stream) -> tuple[Series, float]:
        series = self.series_of(stream)
        series.streams[number] = stream
        return series, unit_ratio(self.units, stream.unit, series.unit)
