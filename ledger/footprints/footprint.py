"""A footprint: the emissions of a period by scope and gas, in total and in groups."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

import msgspec

from factors.exact import WIDE
from factors.gases import OUTSIDE_SCOPES, POLLUTANT
from ledger.footprints.amounts import amounts
from ledger.footprints.caveats import Caveats
from ledger.footprints.grouping import GAS, Reader, group_order
from ledger.footprints.missing import Missing, missing_records
from ledger.footprints.prices import Prices
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.tally import GasTotal, Scopes, Tally
from ledger.footprints.weights import Weighed
from ledger.periods import Span

BOUNDARY = "operational"


class Group(msgspec.Struct, frozen=True):
    key: dict[str, str]
    co2e_kg: Scopes
    gases: list[GasTotal]
    complete: bool
    """False if a record in it is missing its figure."""


class Footprint(msgspec.Struct, frozen=True, kw_only=True):
    organisation: str
    first: date = msgspec.field(name="from")
    last: date = msgspec.field(name="to")
    position: int
    """The last event reflected."""
    pending: int
    """How many later events are not yet calculated."""
    gwp: str
    boundary: str
    filters: Filters
    co2e_kg: Scopes
    gases: list[GasTotal]
    outside_scopes: list[GasTotal]
    pollutants: list[GasTotal]
    groups: list[Group]
    missing: list[Missing]
    missing_count: int
    warnings: list[str]


def footprint_of(snapshot: Snapshot, period: Span, filters: Filters, by: Mapping[str, Reader]) -> Footprint:
    prices, caveats = Prices(snapshot, period, filters), Caveats()
    whole: dict[Weighed, Decimal] = defaultdict(Decimal)
    grouped: dict[tuple[str, ...], dict[Weighed, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    incomplete_streams = set()
    for amount in amounts(snapshot, period, prices):
        stream = prices.streams[amount.stream]
        caveats.note(stream, amount)
        if amount.weighed.missing:
            incomplete_streams.add(amount.stream)
        for quantities in (whole, grouped[tuple(read(stream, amount) for read in by.values())]):
            quantities[amount.weighed] = WIDE.add(quantities[amount.weighed], amount.quantity)
    tally = Tally(whole)
    missing, missing_count = missing_records(snapshot, prices, incomplete_streams)
    return Footprint(
        organisation=snapshot.setup.name,
        first=period.first_day,
        last=period.last_day,
        position=snapshot.position,
        pending=snapshot.pending,
        gwp=snapshot.gwp,
        boundary=BOUNDARY,
        filters=filters,
        co2e_kg=tally.scopes(),
        gases=tally.gases(),
        outside_scopes=tally.gases(OUTSIDE_SCOPES),
        pollutants=tally.gases(POLLUTANT),
        groups=_groups(list(by), grouped) if by else [],
        missing=missing,
        missing_count=missing_count,
        warnings=caveats.warnings(snapshot),
    )


def _groups(names: list[str], grouped: Mapping[tuple[str, ...], dict[Weighed, Decimal]]) -> list[Group]:
    groups = []
    for values, quantities in grouped.items():
        key, tally = dict(zip(names, values, strict=True)), Tally(quantities)
        parts = [(key | {GAS: gas}, part) for gas, part in tally.by_gas().items()] if GAS in key else [(key, tally)]
        groups += [Group(key, part.scopes(), part.gases(), part.is_complete) for key, part in parts]
    return sorted(groups, key=lambda group: group_order(group.key))
