"""The gases of a footprint: masses, notation keys and uncertainties."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from api.cli.text.layout import fixed, mass, paragraphs, table
from factors.gases import UNSPLIT
from ledger.footprints.footprint import Footprint, Group
from ledger.footprints.tally import OtherGas

NOTATION_MEANINGS = {"NE": "not estimated", "NA": "not applicable", "NO": "not occurring", "IE": "included elsewhere"}
_GASES_PER_TABLE = 6


def render_gases(footprint: Footprint) -> str:
    rows = [
        ("CO2e, not split by gas" if gas.gas == UNSPLIT else gas.gas, mass(gas.mass_kg), fixed(gas.co2e_kg))
        for gas in footprint.gases
    ]
    return paragraphs(
        table(("Gas", "kg", "kg CO2e"), rows, "<>>") if rows else "",
        _others("Outside the scopes", footprint.outside_scopes),
        _others("Air pollutant", footprint.pollutants),
        _others_by_group(footprint.groups),
        _keys([*footprint.gas_notations, *footprint.outside_scopes, *footprint.pollutants]),
        _uncertainties(footprint),
    )


def _others(title: str, gases: Sequence[OtherGas]) -> str:
    rows = [
        (gas.gas, mass(gas.mass_kg), "in part: some records do not estimate it" if gas.partial else "")
        for gas in gases
        if gas.mass_kg is not None
    ]
    return table((title, "kg", ""), rows, "<>") if rows else ""


def _others_by_group(groups: Sequence[Group]) -> str:
    by_group = [{gas.gas: gas for gas in (*group.outside_scopes, *group.pollutants)} for group in groups]
    names = sorted({name for gases in by_group for name, gas in gases.items() if gas.mass_kg is not None})
    tables = []
    for at in range(0, len(names), _GASES_PER_TABLE):
        shown, keys = names[at : at + _GASES_PER_TABLE], list(groups[0].key)
        rows = [
            [*(value or "(none)" for value in group.key.values()), *(_cell(gases.get(name)) for name in shown)]
            for group, gases in zip(groups, by_group, strict=True)
        ]
        header = [*(key.capitalize() for key in keys), *(f"kg {name}" for name in shown)]
        tables.append(table(header, rows, "<" * len(keys) + ">" * len(shown)))
    return paragraphs(*tables)


def _cell(gas: OtherGas | None) -> str:
    if gas is None or gas.mass_kg is None:
        return (gas and gas.notation) or ""
    return mass(gas.mass_kg) + (" + NE" if gas.partial else "")


def _keys(gases: Sequence[OtherGas]) -> str:
    by_key = defaultdict(list)
    for gas in gases:
        if gas.notation:
            by_key[gas.notation].append(gas.gas)
    return "\n".join(
        f"{NOTATION_MEANINGS[key].capitalize()} ({key}): {', '.join(names)}" for key, names in sorted(by_key.items())
    )


def _uncertainties(footprint: Footprint) -> str:
    def shown(percent: Decimal | None) -> str:
        return "not stated" if percent is None else f"{fixed(percent)}%"

    rows = [
        (each.gas, *map(shown, (each.activity_pct, each.factor_pct, each.combined_pct)))
        for each in footprint.uncertainties
    ]
    return table(("Uncertainty (95%)", "Activity", "Factor", "Combined"), rows, "<>>>") if rows else ""
