"""A rate: kilograms of each gas per unit of activity, with the steps that gave it."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import msgspec

from factors.exact import rounded
from factors.library import Entry


class Citation(msgspec.Struct, frozen=True, omit_defaults=True):
    """Where a number comes from."""

    publication: str
    id: str = ""
    edition: str = ""
    source: str = ""
    """The table or section, or the `source` column of an own file."""
    valid_from: date | None = None
    valid_to: date | None = None
    region: str = ""
    basis: str = ""
    uncertainty: Decimal | None = None
    carried_forward: bool = False
    borrowed: bool = False
    """An equals row from another set than the one that supplies the gases."""


class Step(msgspec.Struct, frozen=True, omit_defaults=True):
    """Multiplies or divides by `value` to get from one unit to the next."""

    kind: str
    """`reads` (says what a plain unit means), `converts`, `equals`, `uses` or `emits`."""
    operator: str
    value: Decimal
    from_unit: str
    to_unit: str
    of: str
    """The activity or gas that the result is a quantity of."""
    factor: Citation | None = None


class Emission(msgspec.Struct, frozen=True):
    gas: str
    kg_per_unit: Decimal
    steps: tuple[Step, ...]


class Rate(msgspec.Struct, frozen=True, omit_defaults=True):
    scope: str
    emissions: tuple[Emission, ...] = ()
    missing: str = ""
    """Why there is no figure. Missing is not zero."""
    warnings: tuple[str, ...] = ()

    def citations(self) -> list[Citation]:
        steps = (step for emission in self.emissions for step in emission.steps)
        return list(dict.fromkeys(step.factor for step in steps if step.factor))

    @property
    def provisional(self) -> bool:
        return any(citation.carried_forward for citation in self.citations())


class Walk(NamedTuple):
    """Steps taken so far, and their exact product. Rounding waits until a walk reaches a gas."""

    steps: tuple[Step, ...] = ()
    product: Fraction = Fraction(1)

    def then(self, other: "Walk") -> "Walk":
        return Walk(self.steps + other.steps, self.product * other.product)

    def emission(self) -> Emission:
        return Emission(self.steps[-1].of, rounded(self.product), self.steps)


class NoRate(Exception):
    """A walk cannot reach a gas. The message is the reason shown to the user."""


class Conflicting(NoRate):
    """The factors tie or go round in a circle. A lower set must not hide that."""


def walk_of(step: Step) -> Walk:
    return Walk((step,), Fraction(step.value) if step.operator == "*" else 1 / Fraction(step.value))


def cite(entry: Entry, borrowed: bool = False) -> Citation:
    row, factors = entry.row, entry.adoption.factors
    return Citation(
        publication=factors.publication,
        id=f"{factors.name}:{row.id}",
        edition=factors.edition,
        source=row.source,
        valid_from=row.valid_from,
        valid_to=row.valid_to,
        region=row.region,
        basis="" if row.is_equals else row.basis,
        uncertainty=row.uncertainty,
        carried_forward=entry.carried_forward,
        borrowed=borrowed,
    )
