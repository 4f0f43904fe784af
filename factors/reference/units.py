"""Exact conversion between units.

pint converts, in a registry that holds only our definitions. It never sees a user's text: that is `spellings`.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING

from factors.reference.bundled import bundled_rows

if TYPE_CHECKING:
    import pint

# A fuel's energy is counted with or without the heat of condensation. Each basis is a dimension of its own,
# so only a cited factor row can cross from one to the other.
CALORIFIC_BASES = ("gross", "net")
# The gas trade defines these on the gross basis, whatever a factor set means by a plain kWh.
_ALWAYS_GROSS = frozenset({"therm", "Dth", "MMBtu"})


def bundled_definitions() -> dict[str, str]:
    return {row["unit"]: row["definition"] for row in bundled_rows("units.csv")}


def split_basis(unit: str) -> tuple[str, str]:
    """`kWh net` as (`kWh`, `net`); any other unit with an empty basis."""
    plain, _, basis = unit.rpartition(" ")
    return (plain, basis) if plain and basis in CALORIFIC_BASES else (unit, "")


def split_price_year(unit: str) -> tuple[str, int | None]:
    """`USD 2022`, which is money at that year's prices, as (`USD`, 2022)."""
    plain, _, year = unit.rpartition(" ")
    return (plain, int(year)) if plain and len(year) == 4 and year.isascii() and year.isdigit() else (unit, None)


class Units:
    """The units of one reference document."""

    def __init__(self, definitions: Mapping[str, str]) -> None:
        self._definitions = definitions
        self.dimension, self.ratio = cache(self._dimension), cache(self._ratio)

    @cached_property
    def _registry(self) -> "pint.UnitRegistry[Fraction]":
        # Sorted, as a log stores them, so that the built-in units and a log's copy of them share a registry.
        definitions = sorted(self._definitions.items())
        return _registry_of(*(f"{name.replace(' ', '_')} = {text}" for name, text in definitions))

    def _dimension(self, unit: str) -> str:
        """Gives a key that two units share exactly when one converts to the other."""
        powers = self._registry.get_dimensionality(_expression(unit))
        # Only a cited rate of inflation crosses from one year's money to another's.
        of_year = f" of {year}" if (year := split_price_year(unit)[1]) else ""
        return " ".join(f"{base}{power}" for base, power in sorted(powers.items())) + of_year

    def _ratio(self, source: str, target: str) -> Fraction:
        """How many of `target` make one `source`."""
        return Fraction(self._registry.convert(Fraction(1), _expression(source), _expression(target)))

    def knows(self, unit: str) -> bool:
        """Whether the unit is defined. A record with its own factor may have any text for its unit."""
        return split_basis(unit)[0] in self._definitions or self.is_money(unit)

    def is_like(self, unit: str, other: str) -> bool:
        return self.dimension(unit) == self.dimension(other)

    def is_money(self, unit: str) -> bool:
        currency = split_price_year(unit)[0].removeprefix("k")
        return currency.isupper() and self._definitions.get(currency) == f"[{currency}]"

    def as_fuel_energy(self, unit: str, basis: str) -> str:
        """Gives plain energy a calorific basis, and leaves other units alone."""
        if not self.is_like(unit, "kWh"):
            return unit
        return f"{unit} {'gross' if unit in _ALWAYS_GROSS else basis}"


@cache
def _registry_of(*definitions: str) -> "pint.UnitRegistry[Fraction]":
    """Organisations share a registry, because each change of set-up would otherwise parse the same units again."""
    import pint

    registry: pint.UnitRegistry[Fraction] = pint.UnitRegistry(None, non_int_type=Fraction)
    registry.load_definitions(list(definitions))
    return registry


@cache
def bundled_units() -> Units:
    return Units(bundled_definitions())


def _expression(unit: str) -> str:
    plain, basis = split_basis(split_price_year(unit)[0])
    return plain.replace(" ", "_") + (f" * {basis}" if basis else "")
