"""Lists the lines behind a figure, one for each record and rate, a page at a time."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal
from functools import cache
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import msgspec

from factors.reference.gases import OUTSIDE_SCOPES, POLLUTANT
from ghgledger.common.errors import BadValue
from ghgledger.common.exact import is_decimal
from ghgledger.common.messages import Notice, Worded
from ledger.events import RecordEvent
from ledger.footprints.certificates import known_coverage
from ledger.footprints.postings import Posted, RecordPart, parts_of, postings_of, postings_starting
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.rate_timeline import RateTimeline
from ledger.footprints.tally import GasTotal, OtherGas, Tally
from ledger.footprints.weights import WeighedRate, co2e_of
from ledger.log.reader import versions_at
from ledger.periods import Span, month_of
from ledger.postings.packs import Posting
from ledger.postings.streams import Stream
from ledger.store.statements import ROWS_PER_READ
from ledger.watching import report

_CURSOR = re.compile(r"(\d{1,18})-(\d{1,18})-(\d{1,18})-(\d{1,18})-([01])", re.ASCII)
_POSTINGS_PER_ROW, _SHORT_PAGE, _GROUPED_AT_ONCE = 8, 500, 1000

Sieve = Callable[[Iterator[Posting], Callable[[], RateTimeline]], Iterator[Posting]]
"""Passes on the postings whose lines are wanted, in any order. A line costs many times what its posting does."""


class Line(Worded, frozen=True, kw_only=True):
    record: str
    position: int
    first: str = msgspec.field(name="from")
    last: str = msgspec.field(name="to")
    activity: str
    site: str
    meter: str
    kind: str
    scope: str
    upstream: bool
    """An upstream line repeats the quantity of the record's own line."""
    tags: dict[str, str]
    details: dict[str, str]
    quantity: Decimal | None
    """The part of the record's quantity that falls in this line."""
    notation: str | None
    """NE or NA, where there is no quantity."""
    unit: str
    share: Decimal
    """The part of its emissions that lies within the boundary. The figures allow for it."""
    certified: Decimal
    """The part of its energy that certificates cover."""
    co2e_kg: Decimal | None
    """By location. Null only in a list of missing lines."""
    co2e_market_kg: Decimal | None
    gases: list[GasTotal]
    other_gases: list[OtherGas]
    """The gases outside the scopes, and air pollutants."""
    factors: list[str]
    own_factor: bool
    """The record brought its own kg CO2e per unit, which no set vouches for."""
    provisional: bool
    missing: str | None = None
    missing_notice: Notice | None = None


class LinePage(msgspec.Struct, frozen=True, kw_only=True):
    organisation: str
    position: int
    pending: int
    gwp: str
    boundary: str
    lines: list[Line]
    next: str | None
    """The cursor of the next page. It pins the position, so that pages add up whatever is appended meanwhile."""


class Cursor(NamedTuple):
    """Where a line comes in the order of a snapshot."""

    snapshot: int
    posting_start: int = 0
    position: int = 0
    start: int = 0
    upstream: int = 0

    def __str__(self) -> str:
        return "-".join(map(str, self))


def parse_cursor(text: str) -> Cursor:
    if not (match := _CURSOR.fullmatch(text)):
        raise BadValue("bad-lines-cursor", "cursor")
    return Cursor(*map(int, match.groups()))


class LineItem(NamedTuple):
    """All that a line is made from."""

    cursor: Cursor
    event: RecordEvent
    stream: Stream
    part: RecordPart

    @property
    def co2e_kg(self) -> Decimal:
        return co2e_of(self.part.weighed.location, self.part.quantity)


def page_of(snapshot: Snapshot, items: Iterable[LineItem], limit: int) -> LinePage:
    taken = list(islice(items, limit + 1))
    return LinePage(
        organisation=snapshot.setup.name,
        position=snapshot.position,
        pending=snapshot.pending,
        gwp=snapshot.gwp,
        boundary=snapshot.boundary,
        lines=[line_of(item) for item in taken[:limit]],
        next=str(taken[limit].cursor) if len(taken) > limit else None,
    )


def items_of(
    snapshot: Snapshot,
    period: Span,
    filters: Filters,
    missing: bool = False,
    at: Cursor | None = None,
    size: int = ROWS_PER_READ,
    sieve: Sieve | None = None,
) -> Iterator[LineItem]:
    """Gives the lines with a figure or, if `missing`, those without."""
    at, coverage = at or Cursor(snapshot.position), known_coverage(snapshot, period)
    all_timelines = cache(lambda: RateTimeline(snapshot, period, filters, coverage=coverage))
    streams: Collection[int] | None = None
    if missing or ((filters != Filters() or snapshot.setup.limit) and all_timelines().is_narrowed):
        streams = {stream for stream, _ in all_timelines().missing()} if missing else all_timelines().streams.keys()
    # A posting never crosses a month, so none that starts in an earlier one can reach the period.
    start, first = max((at.posting_start, at.position), (month_of(period.start).start, 0))
    found = postings_starting(snapshot, Span(start, period.end), streams, first, size // _POSTINGS_PER_ROW + 1)
    found = (each for each in found if each.end > period.start) if start < period.start else found
    if sieve:
        # A sieve learns from the lines so far, so they come in short pages.
        found, size = sieve(found, all_timelines), _SHORT_PAGE
    # One short page needs the rates of its own streams, and no others.
    is_glance = size < ROWS_PER_READ and not sieve and not all_timelines.cache_info().currsize
    while page := list(islice(found, size)):
        on_page = {each.stream for each in page}
        timelines = (
            RateTimeline(snapshot, period, filters, on_page, coverage=coverage) if is_glance else all_timelines()
        )
        if len(page) == ROWS_PER_READ:
            report(f"Reading the lines of {Span(page[0].start, page[0].end).first_day}")
        is_glance, size = False, max(size, _SHORT_PAGE)
        versions = versions_at(snapshot.connection, snapshot.org, {each.position for each in page})
        postings = postings_of(
            snapshot, {each.position: versions[each.position].record for each in page if not each.whole_of}
        )
        postings |= {
            each.position: [Posted(each.position, each.stream, Span(each.start, each.end))]
            for each in page
            if each.whole_of
        }
        parts = {
            key: parts_of(event.record, postings[key], timelines) for key, event in versions.items() if event.record
        }
        for start, position, end, stream, _, _ in map(msgspec.structs.astuple, page):
            # A line may run over several postings. It is listed with the one in which it starts.
            for part in parts[position]:
                cursor = Cursor(snapshot.position, start, position, part.span.start, int(part.weighed.is_upstream))
                if start <= part.span.start < end and cursor >= at and _is_listed(part, missing, filters):
                    yield LineItem(cursor, versions[position], timelines.streams[stream], part)


def by_rates(
    postings: Iterator[Posting], timelines: RateTimeline
) -> Iterator[tuple[tuple[WeighedRate, ...] | None, list[Posting]]]:
    """Groups whole records by the rates of their lines, many at a time. `postings` are in order of start.

    Those of which a line may be only a part have None for their rates.
    """
    month, known = Span(0, 0), dict[int, tuple[WeighedRate, ...] | None]()
    while page := list(islice(postings, _GROUPED_AT_ONCE)):
        while page:
            if page[0].start >= month.end:
                month, known = month_of(page[0].start), {}
                report(f"Reading the lines of {month.first_day}")
            cut = bisect_left(page, month.end, key=attrgetter("start"))
            groups: dict[tuple[WeighedRate, ...] | None, list[Posting]] = defaultdict(list)
            for posting in page[:cut]:
                if (stream := posting.stream) not in known:
                    steady = timelines.steady(stream, month.first_day.year, month)
                    known[stream] = None if steady is None else tuple(steady)
                groups[known[stream] if posting.whole_of else None].append(posting)
            yield from groups.items()
            del page[:cut]


def _is_listed(part: RecordPart, missing: bool, filters: Filters) -> bool:
    weighed = part.weighed
    if missing:
        return bool(weighed.missing)
    return weighed.has_figure and (not filters.gas or bool(weighed.location or weighed.market))


def line_of(item: LineItem) -> Line:
    cursor, event, stream, part = item
    weighed, tally = part.weighed, Tally({part.weighed: part.quantity})
    scopes, (first, last) = tally.scopes(), part.span.as_text()
    return Line(
        record=event.id,
        position=cursor.position,
        first=first,
        last=last,
        activity=stream.activity,
        site=stream.site,
        meter=stream.meter,
        kind=stream.kind,
        scope=weighed.scope,
        upstream=weighed.is_upstream,
        tags=dict(stream.tags),
        details=dict(stream.details),
        quantity=None if stream.notation else part.quantity,
        notation=stream.notation or None,
        unit=stream.unit,
        share=weighed.treatment.share,
        certified=weighed.treatment.certified,
        co2e_kg=scopes.total_location if weighed.has_figure else None,
        co2e_market_kg=scopes.total_market if weighed.has_figure else None,
        gases=tally.gases(),
        other_gases=tally.others(OUTSIDE_SCOPES) + tally.others(POLLUTANT),
        factors=list(weighed.factor_ids),
        own_factor=is_decimal(stream.factor),
        provisional=weighed.provisional,
        missing_notice=weighed.missing,
    )
