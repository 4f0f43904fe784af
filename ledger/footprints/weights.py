"""Weighs a stored rate with the question's GWP set, to give CO2e."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from factors.rates.model import Citation, Emission, Note, Rate
from factors.rates.resolver import Rates
from factors.reference.gases import IN_SCOPES, UNSPLIT
from factors.sets.model import NOT_ESTIMATED
from ghgledger.common.exact import ONE, WIDE, ZERO
from ghgledger.common.messages import Notice, notice
from ledger.footprints.question import Snapshot
from ledger.footprints.rounding import cited, is_rounding


class WeighedEmission(NamedTuple):
    emission: Emission
    group: str
    gwp: Decimal | None
    share: Decimal = ONE
    """The part of the emission that the question counts."""

    @property
    def counts(self) -> bool:
        return self.group == IN_SCOPES and self.gwp is not None

    def mass_kg(self, quantity: Decimal) -> Decimal:
        return WIDE.multiply(WIDE.multiply(quantity, self.emission.kg_per_unit), self.share)

    def co2e_kg(self, quantity: Decimal) -> Decimal | None:
        return None if self.gwp is None else WIDE.multiply(self.mass_kg(quantity), self.gwp)


@dataclass(frozen=True, eq=False)
class Spent:
    """The certificates that were spent on some consumption. They may be thousands, so it is compared by identity."""

    serials: tuple[str, ...]


class Treatment(NamedTuple):
    """How much of a record counts."""

    share: Decimal = ONE
    """The part that lies within the organisation's boundary."""
    certified: Decimal = ZERO
    """The part of its energy that certificates cover."""
    spent: tuple[Spent, ...] = ()

    @property
    def serials(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(serial for each in self.spent for serial in each.serials))


IN_FULL = Treatment()


@dataclass(frozen=True, eq=False)
class WeighedRate:
    """A rate with its GWPs and shares applied. It is compared by identity: a question weighs each rate once."""

    rates: Rates
    location: tuple[WeighedEmission, ...]
    market: tuple[WeighedEmission, ...]
    notes: tuple[tuple[Note, str], ...]
    """By location, each with the group of its gas."""
    missing: Notice | None
    """Why the figure, or a part of it, is lacking."""
    is_upstream: bool = False
    """This is the upstream rate of a quantity that also has a direct one."""
    treatment: Treatment = IN_FULL
    uncertified: "WeighedRate | None" = None
    """The rate from which this one differs in nothing but its certificates, if it was made from one."""

    def treated(self, treatment: Treatment) -> "WeighedRate":
        if self.scope != "2":
            treatment = Treatment(treatment.share)
        uncovered = WIDE.multiply(treatment.share, WIDE.subtract(ONE, treatment.certified))
        is_same_share = treatment.share == self.treatment.share
        location = self.location if is_same_share else _at_share(self.location, treatment.share)
        return WeighedRate(
            *(self.rates, location, _at_share(self.market, uncovered), self.notes, self.missing, self.is_upstream),
            treatment=treatment,
            uncertified=self if is_same_share else None,
        )

    @cached_property
    def kg_co2e_per_unit(self) -> tuple[Decimal, Decimal]:
        """By location and by market."""
        return co2e_of(self.location, ONE), co2e_of(self.market, ONE)

    @cached_property
    def kg_per_unit(self) -> dict[str, list[tuple[tuple[str, Decimal | None], Decimal]]]:
        """By location. For each group of gases: a gas with its GWP, and a mass of it."""
        by_group = defaultdict(list)
        for weight in self.location:
            by_group[weight.group].append(((weight.emission.gas, weight.gwp), weight.mass_kg(ONE)))
        return dict(by_group)

    @cached_property
    def unsplit(self) -> dict[bool, tuple[WeighedEmission, ...]]:
        """The location-based CO2e that is not split by gas, keyed by whether it is a publisher's rounding."""
        gases = [cited(each.emission.gas, each.emission.steps, each.co2e_kg(ONE)) for each in self.location]
        found: dict[bool, tuple[WeighedEmission, ...]] = {False: (), True: ()}
        for weight, gas in zip(self.location, gases, strict=True):
            if gas.gas == UNSPLIT:
                found[is_rounding(gas, gases)] += (weight,)
        return found

    @cached_property
    def scope(self) -> str:
        return self.rates.location.scope

    @cached_property
    def citations(self) -> list[Citation]:
        return list(dict.fromkeys(self.rates.location.citations() + self.rates.market.citations()))

    @cached_property
    def factor_ids(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(citation.id for citation in self.citations if citation.id))

    @cached_property
    def provisional(self) -> bool:
        return self.rates.location.provisional or self.rates.market.provisional

    @property
    def has_figure(self) -> bool:
        """A record that is partly missing may still have one."""
        return not self.missing or any(weight.counts for weight in self.location + self.market)


def _at_share(weights: tuple[WeighedEmission, ...], share: Decimal) -> tuple[WeighedEmission, ...]:
    return tuple([WeighedEmission(emission, group, gwp, share) for emission, group, gwp, _ in weights])


def weigh(rates: Rates, notation: str, snapshot: Snapshot, only_gas: str | None) -> list[WeighedRate]:
    """Weighs the record's direct rates, and then any upstream one."""
    if notation:
        unrated = Rate(rates.location.scope)
        reason = notice("quantity-not-estimated") if notation == NOT_ESTIMATED else None
        return [WeighedRate(Rates(unrated, unrated), (), (), (), reason)]
    upstream = [_weigh(Rates(rates.upstream, rates.upstream), snapshot, only_gas, True)] if rates.upstream else []
    return [_weigh(rates, snapshot, only_gas, False), *upstream]


def _weigh(rates: Rates, snapshot: Snapshot, only_gas: str | None, is_upstream: bool) -> WeighedRate:
    gases = snapshot.setup.reference.gases
    location, market = (
        tuple(
            WeighedEmission(emission, gases[emission.gas].group, gases[emission.gas].gwp.get(snapshot.gwp))
            for emission in rate.emissions
            if not only_gas or emission.gas == only_gas
        )
        for rate in (rates.location, rates.market)
    )
    by_market = rates.market.missing_notice
    missing = rates.location.missing_notice or (by_market and notice("missing-by-market", reason=by_market))
    unweighable = {
        weight.emission.gas for weight in location + market if weight.group == IN_SCOPES and not weight.counts
    }
    if unweighable and not missing:
        missing = notice("no-gwp-for-gas", gwp=snapshot.gwp, gases=sorted(unweighable))
    notes = tuple((note, gases[note.gas].group) for note in rates.location.notes if only_gas in (None, "", note.gas))
    return WeighedRate(rates, location, market, notes, missing, is_upstream)


def co2e_of(weights: tuple[WeighedEmission, ...], quantity: Decimal) -> Decimal:
    """Gives the kg CO2e of a quantity, counting only the gases within the scopes."""
    total = ZERO
    for weight in weights:
        if weight.counts:
            total = WIDE.add(total, weight.co2e_kg(quantity) or ZERO)
    return total
