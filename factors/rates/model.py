"""Defines a rate: the kilograms of each gas per unit of activity, with the steps that gave them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import force_setattr

from factors.reference.airports import Leg
from factors.sets.layers import AdoptedRow
from factors.sets.model import FactorSet
from ghgledger.common.errors import Coded
from ghgledger.common.exact import ONE, rounded
from ghgledger.common.messages import Notice, notice

RECORDS_OWN = "The record's own value"
RECORDS_FACTOR = "The record's own factor"
ORGANISATIONS_OWN = "The organisation's own factors"
PURCHASE_RULES = "The organisation's rules for purchases"
WORDED = {"label": "label_notice", "source": "source_notice", "caveat": "caveat_notice"}
"""The texts of a citation that may follow from a notice."""


class Citation(msgspec.Struct, frozen=True, omit_defaults=True):
    """Where a number comes from. A set's words are verified to the letter, and our own by their notices."""

    publication: str
    id: str = ""
    edition: str = ""
    label: str = ""
    source: str = ""
    """The table or section, or the `source` column of an own file."""
    valid_from: date | None = None
    valid_to: date | None = None
    region: str = ""
    basis: str = ""
    supplier: str = ""
    when: str = ""
    uncertainty: Decimal | None = None
    caveat: str = ""
    life_cycle: bool = False
    carried_forward: bool = False
    borrowed: bool = False
    """The row converts units, and is from another set than the one that supplies the gases."""
    label_notice: Notice | None = None
    source_notice: Notice | None = None
    caveat_notice: Notice | None = None

    def __post_init__(self) -> None:
        if self.label_notice or self.source_notice or self.caveat_notice:
            for name, source in WORDED.items():
                force_setattr(self, name, getattr(self, name) or str(getattr(self, source) or ""))

    @property
    def set_name(self) -> str:
        return self.id.partition(":")[0]

    @property
    def caveat_kind(self) -> str:
        """The word before the colon with which a set may start a caveat, such as `borrowed` or `stand-in`."""
        return self.caveat.partition(":")[0]


class Step(msgspec.Struct, frozen=True, omit_defaults=True):
    """Multiplies or divides by `value` to get from one unit to the next."""

    kind: str
    """`reads` (says what a unit or a detail means), `converts`, `equals`, `scales`, `uses`, `emits` or `notes`.

    A step that notes has a notation key for its `to_unit`.
    """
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


class Note(msgspec.Struct, frozen=True):
    """A path that ends in a notation key rather than in a mass."""

    steps: tuple[Step, ...]
    activity: str
    quantity_per_unit: Decimal
    """How much of `activity`, in `unit`, the key is about."""

    @property
    def gas(self) -> str:
        return self.steps[-1].of

    @property
    def unit(self) -> str:
        return self.steps[-1].from_unit

    @property
    def notation(self) -> str:
        return self.steps[-1].to_unit


class Rate(msgspec.Struct, frozen=True, omit_defaults=True):
    scope: str
    emissions: tuple[Emission, ...] = ()
    notes: tuple[Note, ...] = ()
    missing: str = ""
    """Why there is no figure, or only a part of one. Missing is not zero."""
    warnings: tuple[str, ...] = ()
    missing_notice: Notice | None = None
    notices: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        """The texts follow from the notices, as in `Worded`, but in tuples, because a rate must be hashable."""
        if reason := self.missing_notice or (self.missing and notice(self.missing)):
            force_setattr(self, "missing_notice", reason)
            force_setattr(self, "missing", reason.message)
        force_setattr(self, "notices", self.notices or tuple(map(notice, self.warnings)))
        force_setattr(self, "warnings", tuple(map(str, self.notices)))

    def citations(self) -> list[Citation]:
        steps = chain(*(emission.steps for emission in self.emissions), *(note.steps for note in self.notes))
        return list(dict.fromkeys(step.factor for step in steps if step.factor))

    @property
    def provisional(self) -> bool:
        return any(citation.carried_forward for citation in self.citations())


class Walk(NamedTuple):
    """Steps taken so far, and their exact product. Rounding waits until a walk reaches a gas."""

    steps: tuple[Step, ...] = ()
    product: Fraction = Fraction(1)

    def then(self, *others: "Walk") -> "Walk":
        steps, product = self
        for other in others:
            steps, product = steps + other.steps, product * other.product
        return Walk(steps, product)

    def emission(self) -> Emission:
        return Emission(self.steps[-1].of, rounded(self.product), self.steps)

    def note(self, of_record: str) -> Note:
        activity = next((step.of for step in reversed(self.steps) if step.kind == "uses"), of_record)
        return Note(self.steps, activity, rounded(self.product))


class Item(NamedTuple):
    """One unit of an activity that is to be calculated, and what is known about it."""

    activity: str
    unit: str
    details: tuple[tuple[str, str], ...] = ()
    leg: Leg | None = None
    quantity: Decimal | None = None
    """The record's quantity, given only where some of its details are totals."""
    scope: str = ""
    """The scope that the record states, if any."""

    def detail(self, name: str) -> str:
        return dict(self.details).get(name, "")

    def with_details(self, **changes: str) -> "Item":
        """An empty value removes its detail."""
        details = dict(self.details) | changes
        return self._replace(details=tuple(sorted((name, value) for name, value in details.items() if value)))


class PlanPart(NamedTuple):
    walk: Walk
    item: Item | None = None
    """The activity that the walk has reached. None if it has reached a gas."""


Part = PlanPart  # Its name in release 1.


class Plan(NamedTuple):
    """A method's result: the activities or gases that one unit of its activity comes to."""

    parts: list[PlanPart]
    scope: str = ""
    heeded: tuple[str, ...] = ()


class NoRate(Coded):
    """A walk cannot reach a gas. It takes the code of the reason that the user sees, or plain text."""


class Conflicting(NoRate):
    """The factors tie or go round in a circle. A set that is tried later must not hide that."""


class NoClass(NoRate):
    """A set has rows for the activity, but only for other details than the record's."""


def one_reason(reasons: Iterable[Notice]) -> Notice:
    first, *others = distinct = dict.fromkeys(reasons)
    return notice("several-reasons", reasons=distinct) if others else first


def walk_of(step: Step) -> Walk:
    return Walk((step,), Fraction(step.value) if step.operator == "*" else 1 / Fraction(step.value))


def multiplied(kind: str, value: Fraction, from_unit: str, to_unit: str, of: str, factor: Citation) -> Walk:
    """The step shows `value` to 20 digits; the product keeps it whole."""
    return Walk((Step(kind, "*", rounded(value), from_unit, to_unit, of, factor),), value)


def reading(given: str, meant: str, of: str, factor: Citation | None = None) -> Walk:
    return walk_of(Step("reads", "*", ONE, given, meant, of, factor))


def cited(publication: str, **fields: Any) -> Citation:
    """A citation in which any text may be given as a notice, as each sentence of our own must be."""
    named = {WORDED[name] if isinstance(value, Notice) else name: value for name, value in fields.items()}
    return Citation(publication, **named)


def cite_set(factors: FactorSet, name: str, source: str | Notice, caveat: str | Notice = "") -> Citation:
    """Cites a figure from a set's tables or rules."""
    return cited(
        factors.publication, id=f"{factors.name}:{name}", edition=factors.edition, source=source, caveat=caveat
    )


def cite(entry: AdoptedRow, borrowed: bool = False) -> Citation:
    row, factors = entry.row, entry.adoption.factors
    if entry.is_stated:
        return cited(RECORDS_OWN, source=entry.working)
    return Citation(
        publication=row.publication or factors.publication,
        id=entry.factor_id,
        edition=row.edition or factors.edition,
        label=row.label,
        source=row.source,
        valid_from=row.valid_from,
        valid_to=row.valid_to,
        region=row.region,
        basis="" if row.is_equals else row.basis,
        supplier=row.supplier,
        when=row.when,
        uncertainty=row.uncertainty,
        caveat=row.caveat.replace("{id}", entry.factor_id),
        life_cycle=row.life_cycle,
        carried_forward=entry.carried_forward,
        borrowed=borrowed,
    )
