"""Calculates a footprint: the emissions of a period by scope and gas, in total and in groups."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter

import msgspec

from factors.reference.catalogue import activity_code
from factors.reference.gases import OUTSIDE_SCOPES, POLLUTANT
from ghgledger.common.exact import WIDE, exactly, is_decimal, plain
from ghgledger.common.messages import Notice, Worded, notice
from ledger.events import SourceFile
from ledger.files.shares import Shares
from ledger.footprints.allocation import AREA, Allocation
from ledger.footprints.amounts import amounts, amounts_by_year
from ledger.footprints.caveats import footprint_warnings
from ledger.footprints.cover import in_two_covers
from ledger.footprints.disclosures import (
    EnergyUse,
    MarketBasis,
    Quality,
    Scope3,
    StreamQuantity,
    energy_use,
    market_basis,
    quality_of,
    scope_3,
)
from ledger.footprints.grouping import GAS, MONTH, REGIME, YEAR, assumed_regimes, group_order, parse_grouping
from ledger.footprints.intensity import Divisor, Intensity
from ledger.footprints.missing import Missing, missing_records
from ledger.footprints.own_factors import OwnFactors
from ledger.footprints.purchase_warnings import purchase_warnings
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.rate_timeline import RateTimeline
from ledger.footprints.tally import GasTotal, OtherGas, Scopes, Tally, UsedTotal
from ledger.footprints.uncertainty import ScopeUncertainty, Source, Uncertainty, scope_uncertainties, uncertainties
from ledger.footprints.weights import WeighedRate
from ledger.periods import Span
from ledger.postings.streams import Stream

Key = tuple[str, ...]
_described = attrgetter("activity", "unit", "kind", "notation", "details", "uncertainty")


class Group(msgspec.Struct, frozen=True):
    key: dict[str, str]
    co2e_kg: Scopes
    gases: list[GasTotal]
    gas_notations: list[OtherGas]
    outside_scopes: list[OtherGas]
    pollutants: list[OtherGas]
    complete: bool
    """False if a record in it is missing its figure."""
    intensity: Intensity | None = None


class MovedFigure(msgspec.Struct, frozen=True):
    """A reported figure that differs between two positions. A gas outside the scopes is in kg, not kg CO2e."""

    kind: str
    """`scope`, `category`, `gas` or `outside_scopes`."""
    name: str
    """A key of `co2e_kg`, a category such as `3.6`, or a gas."""
    before_kg: Decimal
    after_kg: Decimal
    change_kg: Decimal


class Drift(msgspec.Struct, frozen=True):
    """How far a period's totals have moved since it was last closed."""

    closed_at: int
    """The position at which the closed figures can be asked for."""
    closed_kg: Decimal
    drift_kg: Decimal
    drift_market_kg: Decimal
    moved: list[MovedFigure] = []
    """Every figure that has changed. The totals can stay as they were while some of these move."""


class Footprint(Worded, frozen=True, kw_only=True):
    organisation: str
    first: date = msgspec.field(name="from")
    last: date = msgspec.field(name="to")
    position: int
    """The last event reflected."""
    pending: int
    """How many later events are not yet calculated."""
    gwp: str
    boundary: str
    year_start: str
    factor_date: str
    """`activity`, or `year-start` where one edition serves a whole reporting year."""
    filters: Filters
    co2e_kg: Scopes
    gases: list[GasTotal]
    gas_notations: list[OtherGas]
    """The greenhouse gases that have a notation key in place of a mass."""
    outside_scopes: list[OtherGas]
    pollutants: list[OtherGas]
    scope_2: MarketBasis
    scope_3: Scope3
    energy: EnergyUse
    quality: Quality
    uncertainties: list[Uncertainty]
    scope_uncertainties: list[ScopeUncertainty]
    intensity: Intensity | None
    groups: list[Group]
    allocated_by: SourceFile | None
    """The file of shares from which the groups have their areas."""
    missing: list[Missing]
    missing_count: int
    not_estimated: list[UsedTotal]
    warnings: list[str] = []
    notices: list[Notice] = []
    closed: Drift | None = None
    """Given only for the whole of a closed period, under the policy in force."""
    awaiting_review: int = 0
    """How many records of the question wait for review, and so are in no figure. It is 0 as of an earlier time."""

    @property
    def lacks_only_parts(self) -> bool:
        return sum(each.partial for each in self.missing) == self.missing_count


def footprint_of(
    snapshot: Snapshot,
    period: Span,
    filters: Filters,
    by: Sequence[str] = (),
    per: str | None = None,
    shares: Shares | None = None,
) -> Footprint:
    readers = parse_grouping(by, snapshot.setup)
    allocation = Allocation(shares, snapshot.setup) if shares else None
    own = OwnFactors()
    # An allocation rounds each amount, so the amounts have to stay as they are.
    timelines = RateTimeline(snapshot, period, filters, cut_alike=bool(shares), own_factors=None if shares else own)
    divisor = Divisor(snapshot, period, filters, activity_code(per), readers) if per else None
    sources: dict[Source, Decimal] = defaultdict(Decimal)
    grouped: dict[tuple[Key, WeighedRate], Decimal] = defaultdict(Decimal)
    by_time = allocation or not readers.keys().isdisjoint((MONTH, YEAR))
    alike: dict[tuple[tuple[object, ...], WeighedRate], Decimal] = defaultdict(Decimal)
    examples: dict[tuple[object, ...], Stream] = {}
    counted, lacking = set[int](), set[int]()
    each_reader = list(readers.values())
    with exactly():
        for amount in own.scaled((amounts if by_time else amounts_by_year)(snapshot, period, timelines)):
            stream, weighed = timelines.streams[amount.stream], amount.weighed
            key = tuple([read(stream, amount) for read in each_reader])
            examples.setdefault(disclosed := _disclosed(stream), stream)
            alike[disclosed, weighed] += amount.quantity
            (lacking if weighed.missing else counted).add(amount.stream)
            if allocation:
                for area, quantity in allocation.parts(stream, amount):
                    grouped[(*key, area), weighed] += quantity
            else:
                grouped[key, weighed] += amount.quantity
    streams = [
        StreamQuantity(examples[each], weighed, quantity) for (each, weighed), quantity in in_two_covers(alike).items()
    ]
    for stream, weighed, quantity in streams:
        source = (stream.activity, stream.uncertainty, weighed)
        sources[source] = WIDE.add(sources[source], quantity)
    policy = snapshot.setup.policy
    market = market_basis(streams, timelines.coverage.summary, policy.rules)
    energy = energy_use(streams, policy.energy_basis)
    tally = Tally.of((weighed, quantity) for (_, _, weighed), quantity in sources.items())
    missing, missing_count = missing_records(snapshot, timelines, lacking)
    warnings = list(footprint_warnings(snapshot, streams))
    warnings += purchase_warnings(snapshot.setup, streams, is_whole=filters == Filters())
    warnings += [found for each in (divisor, allocation, timelines.coverage) if each for found in each.warnings()]
    # Only an organisation that has contractual instruments reports by market, and has to disclose this.
    if market.grid_average_mwh and (market.certificates or market.supplier_mwh or market.residual_mwh):
        warnings.append(notice("grid-average-by-market", mwh=plain(market.grid_average_mwh)))
    if REGIME in readers:
        warnings += assumed_regimes((timelines.streams[each] for each in counted | lacking), snapshot.setup)
    scopes, names = tally.scopes(), [*readers, AREA] if shares else list(readers)
    return Footprint(
        organisation=snapshot.setup.name,
        first=period.first_day,
        last=period.last_day,
        position=snapshot.position,
        pending=snapshot.pending,
        gwp=snapshot.gwp,
        boundary=snapshot.boundary,
        year_start=policy.year_start,
        factor_date=policy.factor_date,
        filters=filters,
        co2e_kg=scopes,
        gases=tally.gases(),
        gas_notations=tally.gas_notations(),
        outside_scopes=tally.others(OUTSIDE_SCOPES),
        pollutants=tally.others(POLLUTANT),
        scope_2=market,
        scope_3=scope_3(streams),
        energy=energy,
        quality=quality_of(streams),
        uncertainties=uncertainties(sources),
        scope_uncertainties=scope_uncertainties(sources),
        intensity=divisor.intensity(scopes, mwh=energy.total_mwh) if divisor else None,
        groups=_groups(names, in_two_covers(grouped), divisor) if names else [],
        allocated_by=shares.file if shares else None,
        missing=missing,
        missing_count=missing_count,
        not_estimated=tally.not_estimated(),
        notices=warnings,
    )


def _disclosed(stream: Stream) -> tuple[object, ...]:
    """All that the caveats, disclosures and uncertainties read of a stream. Those that agree in it count as one."""
    return _described(stream), stream.factor and (is_decimal(stream.factor) or stream.factor)


def _groups(
    names: list[str], grouped: Mapping[tuple[Key, WeighedRate], Decimal], divisor: Divisor | None
) -> list[Group]:
    groups, by_key = [], defaultdict[Key, dict[WeighedRate, Decimal]](dict)
    for (values, weighed), quantity in grouped.items():
        by_key[values][weighed] = quantity
    for values, quantities in by_key.items():
        key, tally = dict(zip(names, values, strict=True)), Tally(quantities)
        parts = [(key | {GAS: gas}, part) for gas, part in tally.by_gas().items()] if GAS in key else [(key, tally)]
        for key, part in parts:
            others = (part.others(OUTSIDE_SCOPES), part.others(POLLUTANT))
            scopes = part.scopes()
            intensity = divisor.intensity(scopes, key) if divisor else None
            groups.append(Group(key, scopes, part.gases(), part.gas_notations(), *others, part.is_complete, intensity))
    return sorted(groups, key=lambda group: group_order(group.key))
