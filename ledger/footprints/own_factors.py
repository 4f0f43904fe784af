"""Sums records that each bring their own factor, without weighing a rate for each of them.

Rates that differ only in their own factor share a pattern, in which the factor is the power of ten above it. A quantity
at 0.23 then counts as 23% of it at the pattern's 1, and the rest at 0. Every sum is exactly the same: of emissions, of
energy and of the quantity. No single amount is a record's, so this is only for a question that adds them all up.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace as with_fields
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING

from msgspec.structs import replace

from factors.rates.model import RECORDS_FACTOR, Citation, Emission, Rate
from factors.rates.resolver import Rates
from ghgledger.common.exact import ONE, WIDE, ZERO
from ledger.footprints.weights import WeighedEmission, WeighedRate
from ledger.postings.stored_rates import RateSchedule

if TYPE_CHECKING:
    from ledger.footprints.amounts import Amount

_OWN = Citation(RECORDS_FACTOR)


class OwnFactors:
    """`Timelines` hands each schedule to `pattern_of`, and its amounts then have to pass through `scaled`."""

    def __init__(self) -> None:
        self._shares: dict[int, tuple[tuple[Rates, Decimal], ...]] = {}
        """By stream: its patterns, each with the stream's factor as a share of the pattern's."""
        self._patterns: dict[Rates, Rates] = {}
        self._upstream = cache(lambda rate: Rates(rate, rate))
        """Upstream emissions are weighed as rates of their own."""

    def pattern_of(self, stream: int, schedule: RateSchedule) -> RateSchedule:
        return tuple((day, self._pattern(stream, rates)) for day, rates in schedule)

    def scaled(self, amounts: Iterable["Amount"]) -> Iterator["Amount"]:
        """A rate with a credit note stays one of its own, since some shares go by the size of each rate's total."""
        own, credited, at_share = [], set(), cache(_at_share)
        for amount in amounts:
            if (share := self._share(amount)) is None:
                yield amount
                continue
            own.append((amount, share))
            if amount.quantity < 0:
                credited.add((amount.weighed, share))
        while own:
            amount, share = own.pop()
            if (amount.weighed, share) in credited:
                yield amount._replace(weighed=at_share(amount.weighed, share))
                continue
            part = WIDE.multiply(amount.quantity, share)
            yield amount._replace(quantity=part)
            yield amount._replace(weighed=at_share(amount.weighed, ZERO), quantity=WIDE.subtract(amount.quantity, part))

    def _share(self, amount: "Amount") -> Decimal | None:
        for pattern, share in self._shares.get(amount.stream, ()):
            if pattern == amount.weighed.rates:
                return share
        return None

    def _pattern(self, stream: int, rates: Rates) -> Rates:
        direct, upstream = _own_kg(rates.location, rates.market), _own_kg(rates.upstream)
        every = (each for rate in (rates.location, rates.market, rates.upstream) if rate for each in rate.emissions)
        # The two parts of a quantity must not differ in the sign of what they emit.
        if len(direct) != 1 or len(upstream) > 1 or ZERO in direct or any(each.kg_per_unit < 0 for each in every):
            return rates
        location = _rounded_up(rates.location)
        market = location if rates.market is rates.location else _rounded_up(rates.market)
        pattern = Rates(location, market, rates.upstream and _rounded_up(rates.upstream), rates.energy)
        pattern = self._patterns.setdefault(pattern, pattern)
        shares = [(pattern, _share_of(*direct))]
        if pattern.upstream:
            # Grid losses can follow from the factor. Otherwise the share only tells one factor's credit notes apart.
            shares.append((self._upstream(pattern.upstream), _share_of(*upstream or direct)))
        self._shares[stream] = (*self._shares.get(stream, ()), *shares)
        return pattern


def _is_own(emission: Emission) -> bool:
    return emission.steps[-1].factor == _OWN


def _power_above(kg: Decimal) -> Decimal:
    return ONE.scaleb(kg.adjusted() + 1)


def _share_of(kg: Decimal) -> Decimal:
    return WIDE.divide(kg, _power_above(kg))


def _own_kg(*rates: Rate | None) -> set[Decimal]:
    return {each.kg_per_unit for rate in rates if rate for each in rate.emissions if _is_own(each)}


def _rounded_up(rate: Rate) -> Rate:
    emissions = (
        Emission(each.gas, _power_above(each.kg_per_unit), (*each.steps[:-1], replace(each.steps[-1], value=ONE)))
        if _is_own(each)
        else each
        for each in rate.emissions
    )
    return replace(rate, emissions=tuple(emissions))


def _at_share(weighed: WeighedRate, share: Decimal) -> WeighedRate:
    def scaled(weight: WeighedEmission) -> WeighedEmission:
        kg = WIDE.multiply(weight.emission.kg_per_unit, share)
        return (
            weight._replace(emission=replace(weight.emission, kg_per_unit=kg)) if _is_own(weight.emission) else weight
        )

    location, market = tuple(map(scaled, weighed.location)), tuple(map(scaled, weighed.market))
    return with_fields(weighed, location=location, market=market, uncertified=None)
