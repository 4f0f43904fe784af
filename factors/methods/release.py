"""Calculates a leak of refrigerant or other gas: the mass topped up is the mass released."""

from factors.rates.conversions import convert
from factors.rates.model import Citation, NoRate, Step, Walk, walk_of
from factors.reference.gases import BLEND_SOURCE
from factors.sets.library import Library
from ghgledger.common.exact import ONE
from ghgledger.common.messages import notice


def released(library: Library, gas: str, unit: str) -> list[Walk]:
    """One walk for a single gas, or one for each component of a blend."""
    if not library.units.is_like(unit, "kg"):
        raise NoRate("release-needs-mass", gas=gas, unit=unit)
    in_kg = convert(library.units, unit, "kg", gas)
    if (blend := library.reference.blends.get(gas)) is None:
        method = Citation("Mass balance", source_notice=notice("cite-mass-balance"))
        return [in_kg.then(walk_of(Step("emits", "*", ONE, "kg", "kg", gas, method)))]
    composition = Citation(BLEND_SOURCE, source_notice=notice("cite-mass-fractions", gas=gas))
    return [
        in_kg.then(walk_of(Step("emits", "*", share, "kg", "kg", component, composition)))
        for component, share in sorted(blend.items())
    ]
