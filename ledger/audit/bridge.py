"""Why a period's total differs between two positions. One cause changes at a time, so the parts sum exactly."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import msgspec
from sqlalchemy import ColumnElement, select

from factors.exact import WIDE, ZERO, exactly
from factors.rates.resolver import Rates
from ledger.footprints.amounts import amounts
from ledger.footprints.lines import items_of
from ledger.footprints.postings import touching
from ledger.footprints.prices import Prices
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.weights import co2e_of
from ledger.periods import Span
from ledger.postings.pricing import rates_in_year
from ledger.postings.streams import Stream
from ledger.store.statements import among
from ledger.store.tables import POSTING

ACTIVITY, FACTOR, GWP, BOUNDARY = CAUSES = ("activity", "factor", "gwp", "boundary")


class RecordChange(msgspec.Struct, frozen=True):
    record: str
    before_kg: Decimal
    after_kg: Decimal
    change_kg: Decimal
    factors_before: tuple[str, ...]
    factors_after: tuple[str, ...]


class FactorChange(msgspec.Struct, frozen=True):
    """The sum of the records that had these factors."""

    before: tuple[str, ...]
    after: tuple[str, ...]
    change_kg: Decimal


class Cause(msgspec.Struct, frozen=True):
    factors: list[FactorChange]
    records: list[RecordChange]
    """The largest first."""
    other_records: int
    other_kg: Decimal


class Bridge(msgspec.Struct, frozen=True, kw_only=True):
    """By location."""

    organisation: str
    first: date = msgspec.field(name="from")
    last: date = msgspec.field(name="to")
    since: int
    position: int
    before_kg: Decimal
    after_kg: Decimal
    causes_kg: dict[str, Decimal]
    causes: dict[str, Cause]


class Steps(NamedTuple):
    before_kg: Decimal
    causes_kg: dict[str, Decimal]
    after_kg: Decimal


@dataclass
class _Figure:
    kg: Decimal = ZERO
    factors: dict[str, None] = field(default_factory=dict)


def bridge_between(before: Snapshot, after: Snapshot, period: Span, limit: int) -> Bridge:
    states = _states(before, after)
    by_stream = [_by_stream(state, period) for state in states]
    before_kg, causes_kg, after_kg = _steps(by_stream)
    causes = {}
    for cause, pair, (old, new) in zip(CAUSES, pairwise(states), pairwise(by_stream), strict=True):
        moved = [stream for stream in old | new if old.get(stream, ZERO) != new.get(stream, ZERO)]
        only = (
            _reposted(before, after, period) if cause == ACTIVITY else among(after.connection, POSTING.c.stream, moved)
        )
        causes[cause] = _cause(_by_record(pair[0], period, only), _by_record(pair[1], period, only), limit)
    return Bridge(
        organisation=after.setup.name,
        first=period.first_day,
        last=period.last_day,
        since=before.position,
        position=after.position,
        before_kg=before_kg,
        after_kg=after_kg,
        causes_kg=causes_kg,
        causes=causes,
    )


def causes_between(before: Snapshot, after: Snapshot, period: Span) -> Steps:
    """The bridge without its records, which are most of its cost."""
    return _steps([_by_stream(state, period) for state in _states(before, after)])


def _steps(by_stream: list[dict[int, Decimal]]) -> Steps:
    with exactly():
        totals = [sum(each.values(), ZERO) for each in by_stream]
        moves = [new - old for old, new in pairwise(totals)]
    return Steps(totals[0], dict(zip(CAUSES, moves, strict=True)), totals[-1])


def _states(before: Snapshot, after: Snapshot) -> list[Snapshot]:
    """The first, then one more cause brought up to date in each."""
    old, new = before.setup, after.setup
    new_gwp = after._replace(setup=replace(new, tree=old.tree), boundary=before.boundary)
    new_factors = new_gwp._replace(gwp=before.gwp)
    # Later records may name later sites and units.
    old_factors = replace(old, sites=new.sites | old.sites, reference=new.reference)

    def old_rates(first_used_at: int, stream: Stream, year: int) -> list[tuple[date, Rates]]:
        rates = rates_in_year(old_factors, stream, year)
        # A later record may pin a factor of a later set, and did not fall to nothing by that.
        pins_later_set = stream.factor and first_used_at > before.position and all(r.location.missing for _, r in rates)
        return rates_in_year(new, stream, year) if pins_later_set else rates

    return [before, new_factors._replace(priced_by=old_rates), new_factors, new_gwp, after]


def _by_stream(state: Snapshot, period: Span) -> dict[int, Decimal]:
    kg: dict[int, Decimal] = defaultdict(Decimal)
    for amount in amounts(state, period, Prices(state, period, Filters())):
        kg[amount.stream] = WIDE.add(kg[amount.stream], co2e_of(amount.weighed.location, amount.quantity))
    return kg


def _reposted(before: Snapshot, after: Snapshot, period: Span) -> ColumnElement[bool]:
    """The versions that came, went or were displaced in between."""
    c, between = POSTING.c, (before.position + 1, after.position)
    query = select(c.position).where(
        c.org == after.org, touching(period), c.since.between(*between) | c.until.between(*between)
    )
    return among(after.connection, c.position, set(after.connection.scalars(query)))


def _by_record(state: Snapshot, period: Span, only: ColumnElement[bool]) -> dict[str, _Figure]:
    figures: dict[str, _Figure] = defaultdict(_Figure)
    for item in items_of(state, period, Filters(), only=only):
        figure = figures[item.event.id]
        figure.kg = WIDE.add(figure.kg, item.co2e_kg)
        figure.factors |= dict.fromkeys(each.id for each in item.part.weighed.rates.location.citations() if each.id)
    return figures


def _cause(old: dict[str, _Figure], new: dict[str, _Figure], limit: int) -> Cause:
    by_factors: dict[tuple[tuple[str, ...], tuple[str, ...]], Decimal] = defaultdict(Decimal)
    with exactly():
        records = [
            RecordChange(key, was.kg, now.kg, now.kg - was.kg, tuple(was.factors), tuple(now.factors))
            for key in sorted(old | new)
            if (was := old.get(key, _Figure())).kg != (now := new.get(key, _Figure())).kg
        ]
        records.sort(key=lambda each: -abs(each.change_kg))
        for each in records:
            by_factors[each.factors_before, each.factors_after] += each.change_kg
        factors = sorted(
            (FactorChange(*key, kg) for key, kg in by_factors.items()), key=lambda each: -abs(each.change_kg)
        )
        others = records[limit:]
        return Cause(factors, records[:limit], len(others), sum((each.change_kg for each in others), ZERO))
