"""The uncertainty of each gas, by the IPCC's approach 1."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext

import msgspec

from factors.exact import ZERO
from ledger.footprints.weights import Weighed, Weight

_CLOSELY = Context(prec=40, rounding=ROUND_HALF_UP)
_SHOWN = Decimal("0.01")

Source = tuple[str, str, Weighed]
"""An activity, the uncertainty that its records state, and their rate."""


class Uncertainty(msgspec.Struct, frozen=True):
    """95% half-widths of a gas's mass, in percent. Null where some of the mass states none."""

    gas: str
    activity_pct: Decimal | None
    factor_pct: Decimal | None
    combined_pct: Decimal | None


def uncertainties(quantities: Mapping[Source, Decimal]) -> list[Uncertainty]:
    """For the gases whose factors all state one. Records of one activity share an error, as do those of one factor."""
    by_gas: dict[str, list[tuple[str, str, Weight, Decimal]]] = defaultdict(list)
    for (activity, percent, weighed), quantity in quantities.items():
        for weight in weighed.location:
            by_gas[weight.emission.gas].append((activity, percent, weight, weight.mass_kg(quantity)))
    listed = []
    with localcontext(_CLOSELY):
        for gas, parts in sorted(by_gas.items()):
            of_factors = _combined((*_of_factor(weight), mass) for _, _, weight, mass in parts)
            if of_factors is not None:
                of_activity = _combined((name, Decimal(pct) if pct else None, mass) for name, pct, _, mass in parts)
                both = None if of_activity is None else (of_activity**2 + of_factors**2).sqrt()
                percents = (each and each.quantize(_SHOWN) for each in (of_activity, of_factors, both))
                listed.append(Uncertainty(gas, *percents))
    return listed


def _of_factor(weight: Weight) -> tuple[str, Decimal | None]:
    citation = next(step.factor for step in weight.emission.steps if step.kind == "emits")
    return (citation.id, citation.uncertainty) if citation else ("", None)


def _combined(parts: Iterable[tuple[str, Decimal | None, Decimal]]) -> Decimal | None:
    """Each part is what it shares its error with, its percent and its mass."""
    errors: dict[str, Decimal] = defaultdict(Decimal)
    total = ZERO
    for shared, percent, mass in parts:
        if mass and percent is None:
            return None
        errors[shared] += (percent or ZERO) * mass
        total += mass
    return sum((error**2 for error in errors.values()), ZERO).sqrt() / abs(total) if total else None
