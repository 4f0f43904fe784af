"""Adding quantities at their rates up to scopes and gases."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

import msgspec

from factors.exact import WIDE, ZERO, exactly
from factors.gases import IN_SCOPES
from ledger.footprints.weights import Weighed, Weight, co2e_of


class Scopes(msgspec.Struct, frozen=True):
    """In kg CO2e."""

    scope_1: Decimal
    scope_2_location: Decimal
    scope_2_market: Decimal
    scope_3: Decimal
    total_location: Decimal
    total_market: Decimal


class GasTotal(msgspec.Struct, frozen=True):
    gas: str
    mass_kg: Decimal
    co2e_kg: Decimal | None
    """Null only outside the scopes, for what has no GWP."""


class Tally:
    """Quantities are summed first and multiplied once. Every step is exact, so the order does not matter."""

    def __init__(self, quantities: dict[Weighed, Decimal], only_gas: str = "") -> None:
        self._quantities, self._only_gas = quantities, only_gas

    @classmethod
    def of(cls, quantities: Iterable[tuple[Weighed, Decimal]]) -> "Tally":
        summed: dict[Weighed, Decimal] = defaultdict(Decimal)
        for weighed, quantity in quantities:
            summed[weighed] = WIDE.add(summed[weighed], quantity)
        return cls(summed)

    def scopes(self) -> Scopes:
        by_scope: dict[str, Decimal] = defaultdict(Decimal)
        with exactly():
            for weighed, quantity in self._quantities.items():
                by_scope[weighed.scope[0]] += co2e_of(self._wanted(weighed.location), quantity)
                if weighed.scope == "2":
                    by_scope["market"] += co2e_of(self._wanted(weighed.market), quantity)
            one, location, market, three = (by_scope[key] for key in ("1", "2", "market", "3"))
            return Scopes(one, location, market, three, one + location + three, one + market + three)

    def gases(self, group: str = IN_SCOPES) -> list[GasTotal]:
        """By location, the largest first."""
        masses: dict[tuple[str, Decimal | None], Decimal] = defaultdict(Decimal)
        with exactly():
            for weighed, quantity in self._quantities.items():
                for weight in self._wanted(weighed.location):
                    if weight.group == group and (weight.counts or group != IN_SCOPES):
                        masses[weight.emission.gas, weight.gwp] += weight.mass_kg(quantity)
            totals = [GasTotal(gas, mass, None if gwp is None else mass * gwp) for (gas, gwp), mass in masses.items()]
            return sorted(totals, key=lambda total: (-(total.co2e_kg or ZERO), total.gas))

    def by_gas(self) -> dict[str, "Tally"]:
        weights = (weight for weighed in self._quantities for weight in weighed.location + weighed.market)
        return {
            weight.emission.gas: Tally(self._quantities, weight.emission.gas) for weight in weights if weight.counts
        }

    @property
    def is_complete(self) -> bool:
        return not any(weighed.missing for weighed in self._quantities)

    def _wanted(self, weights: tuple[Weight, ...]) -> tuple[Weight, ...]:
        return tuple(weight for weight in weights if self._only_gas in ("", weight.emission.gas))
