"""Checks on a file of factors as a whole: what cannot be right, and what is probably wrong."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise

from factors.errors import Problem
from factors.exact import plain, rounded
from factors.gases import IN_SCOPES, UNSPLIT
from factors.reference import Reference
from factors.sets import FactorRow
from factors.units import Units, split_basis

NumberedRows = Sequence[tuple[int, FactorRow]]

# Several times the dirtiest real value (lignite power, carbon burned whole), so only a slip of scale trips these.
_MOST_KG_PER_KWH = 5
_MOST_KG_PER_UNIT_OF_FUEL = {"kg": 20, "L": 20, "Nm3": 20}


def contradictions(rows: NumberedRows, units: Units) -> list[Problem]:
    """Rows that give two values for the same thing on the same day. A tie is an error, never a pick."""
    series: dict[tuple[object, ...], list[tuple[int, FactorRow]]] = defaultdict(list)
    for number, row in rows:
        target = units.dimension(row.value_unit) if row.is_equals else ""
        series[row.activity, row.unit, row.gas, row.uses, target, row.conditions].append((number, row))
    problems = []
    for rivals in series.values():
        rivals.sort(key=lambda rival: rival[1].valid_from or date.min)
        for (earlier_number, earlier), (number, row) in pairwise(rivals):
            if (row.valid_from or date.min) <= (earlier.valid_to or date.max):
                message = (
                    f"this and row {earlier_number} both give a factor for {row.activity} per {row.unit} on the same "
                    "days; remove one, or set them apart by valid_from and valid_to, region or site"
                )
                problems.append(Problem(message, number, "valid_from"))
    return problems


def doubts(rows: NumberedRows, reference: Reference, units: Units) -> list[str]:
    warnings = [f"row {number}: {doubt}" for number, row in rows if (doubt := _implausible(row, reference, units))]
    split = {row.id for _, row in rows if row.gas not in ("", UNSPLIT) and reference.gases[row.gas].group == IN_SCOPES}
    warnings += [
        f"row {number}: this CO2e adds to the single gases given for {row.activity}; if it is their total, remove it"
        for number, row in rows
        if row.gas == UNSPLIT and row.id in split
    ]
    return warnings


def _implausible(row: FactorRow, reference: Reference, units: Units) -> str | None:
    if row.value < 0:
        return f"the factor for {row.activity} is negative, so it lowers the footprint; check its sign"
    if not row.gas:
        return None
    activity = reference.activities.get(row.activity)
    ceilings = {"kWh": _MOST_KG_PER_KWH} | (_MOST_KG_PER_UNIT_OF_FUEL if activity and activity.is_fuel else {})
    unit, _ = split_basis(row.unit)
    for per, ceiling in ceilings.items():
        if units.is_like(unit, per):
            kg = Fraction(row.value) * units.ratio(row.value_unit, "kg") * units.ratio(per, unit)
            if kg > ceiling:
                return f"{plain(rounded(kg))} kg per {per} of {row.activity} is implausible; check value_unit and unit"
    return None
