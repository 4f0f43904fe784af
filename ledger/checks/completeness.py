"""Sets each site's sources against the months of a period: what is recorded, estimated or absent."""

from collections import defaultdict
from datetime import date
from typing import Literal

import msgspec

from factors.reference.catalogue import SCOPES_OF_OTHERS
from factors.sets.model import NOT_ESTIMATED
from ledger.checks.gaps import MeterGap, gaps_in
from ledger.footprints.amounts import amounts
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.rate_timeline import RateTimeline
from ledger.organisation.sources import SOURCE_KINDS, source_of, sources_in, statements
from ledger.periods import Span, midnight, month_of
from ledger.postings.streams import Stream
from ledger.records import ESTIMATE

State = Literal["recorded", "estimated", "no-factor", "partial", "absent", "none", "not-due"]
LACKING = ("partial", "absent")


class SourceMonth(msgspec.Struct, frozen=True, kw_only=True):
    """One month of one source. Where something is lacking, `from`, `to` and `meter` say what to enter."""

    month: str
    state: State
    """`none` is a month without records of a source that has them only now and then. `not-due` is a month that has
    not ended, or in which the site is outside the boundary."""
    first: date = msgspec.field(name="from")
    last: date = msgspec.field(name="to")
    activity: str
    meter: str


class SourceRow(msgspec.Struct, frozen=True, kw_only=True):
    site: str
    """Empty for the organisation as a whole."""
    source: str
    title: str
    is_stated: bool
    """Whether the site says that it has this source. If not, it is listed because it has records."""
    is_lacking: bool
    months: list[SourceMonth]


Key = tuple[str, str]
"""A site and a kind of source."""


def completeness_of(snapshot: Snapshot, period: Span, today: date, seeks_gaps: bool = True) -> list[SourceRow]:
    """Returns a row for each source that a site says it has, and for each that has records or gaps."""
    months, policy = list(period.by_month()), snapshot.setup.policy
    said = statements(snapshot.connection, snapshot.org, snapshot.position)
    years = {policy.year_of(month.first_day) for month in months}
    stated = {(site, each) for year in years for site, some in sources_in(said, year).items() for each in some}
    sites_with: dict[str, list[str]] = defaultdict(list)
    for site, source in stated:
        sites_with[source].append(site)

    def key_of(site: str, activity: str) -> Key:
        """A record that names no site can only be of the one site that has its source."""
        known, source = snapshot.setup.site(site), source_of(activity)
        return known.name if known else sites_with[source][0] if len(sites_with[source]) == 1 else "", source

    found: dict[Key, dict[int, list[tuple[Stream, bool]]]] = defaultdict(lambda: defaultdict(list))
    no_sources = {code for code, each in snapshot.setup.reference.activities.items() if not each.emits}
    timeline = RateTimeline(snapshot, period, Filters())
    for amount in amounts(snapshot, period, timeline):
        stream = timeline.streams[amount.stream]
        is_source = stream.activity not in no_sources and stream.scope not in SCOPES_OF_OTHERS
        if is_source and stream.notation != NOT_ESTIMATED and not amount.weighed.is_upstream:
            found[key_of(stream.site, stream.activity)][amount.month.start].append(
                (stream, bool(amount.weighed.missing))
            )
    recorded_at: dict[str, list[str]] = defaultdict(list)
    for site, source in found:
        recorded_at[source].append(site)
    gaps: dict[Key, list[MeterGap]] = defaultdict(list)
    for gap in gaps_in(snapshot, period, Filters(), today) if seeks_gaps else ():
        if not gap.covered_by and gap.nearest.activity not in no_sources:
            gaps[key_of(gap.nearest.site, gap.nearest.activity)].append(gap)
    # What is stated for the organisation, or for a company, is met by the records of the sites that it holds.
    tree = snapshot.setup.tree
    met = {
        (holder, source)
        for holder, source in stated - found.keys()
        if any(not holder or tree.is_within(site, holder, period.last_day) for site in recorded_at[source])
    }
    order = {code: rank for rank, code in enumerate(SOURCE_KINDS)}
    keys = sorted(
        {*found, *gaps, *(stated - met)},
        key=lambda key: (not key[0], key[0].casefold(), order.get(key[1], len(order)), key[1]),
    )
    # Beside the sites' own supplies, what names no site was bought on the road, as a car's charging is.
    occasional = {("", source) for source, sites in recorded_at.items() if any(sites)} - stated
    return [_row(snapshot, key, key in stated, key in occasional, months, found[key], gaps[key], today) for key in keys]


def unrecorded_sources(snapshot: Snapshot, period: Span, today: date) -> list[SourceRow]:
    """Returns the sources that sites say they have, and that have no record in the period. It searches no records."""
    if not statements(snapshot.connection, snapshot.org, snapshot.position):
        return []
    rows = completeness_of(snapshot, period, today, seeks_gaps=False)
    return [row for row in rows if row.is_lacking and all(each.state in ("absent", "not-due") for each in row.months)]


def _row(
    snapshot: Snapshot,
    key: Key,
    is_stated: bool,
    is_occasional: bool,
    months: list[Span],
    found: dict[int, list[tuple[Stream, bool]]],
    gaps: list[MeterGap],
    today: date,
) -> SourceRow:
    (site, source), setup = key, snapshot.setup
    kind, streams = SOURCE_KINDS.get(source), [stream for some in found.values() for stream, _ in some]
    usual = streams[-1].activity if streams else kind.activities[0] if kind else source
    needs_each_month = bool(kind and kind.is_monthly and not is_occasional) or not streams

    def cell(month: Span) -> SourceMonth:
        here = found.get(month_of(month.start).start, [])
        lacking = [(part, gap.nearest) for gap in gaps if (part := gap.span.shared_with(month))]
        is_held = any(setup.tree.share(site, day, snapshot.boundary) for day in (month.first_day, month.last_day))
        is_due = is_held and bool(setup.limit.parts(site, month)) and month.end <= midnight(today)
        state: State
        if not here:
            state = "not-due" if not is_due else "absent" if lacking or needs_each_month else "none"
        elif lacking and is_due:
            state = "partial"
        elif any(is_missing for _, is_missing in here):
            state = "no-factor"
        else:
            state = "estimated" if any(stream.kind == ESTIMATE for stream, _ in here) else "recorded"
        span, like = lacking[0] if lacking else (month, here[0][0] if here else None)
        return SourceMonth(
            month=f"{month.first_day:%Y-%m}",
            state=state,
            first=span.first_day,
            last=span.last_day,
            activity=like.activity if like else usual,
            meter=like.meter if like else "",
        )

    cells, known = list(map(cell, months)), setup.reference.activities.get(source)
    return SourceRow(
        site=site,
        source=source,
        title=kind.title if kind else known.label if known else source,
        is_stated=is_stated,
        is_lacking=any(each.state in LACKING for each in cells),
        months=cells,
    )
