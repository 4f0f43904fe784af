"""The saving from a measure."""

from api.cli.text.footprints import render_missing
from api.cli.text.gases import render_others_by
from api.cli.text.layout import paragraphs, table, warning_lines
from api.numbers import exact
from ledger.footprints.comparison import Comparison
from ledger.footprints.tally import Scopes
from ledger.reports.numbers import fixed

_ROWS = {
    "Scope 1": "scope_1",
    "Scope 2": "scope_2_location",
    "Scope 3": "scope_3",
    "Total": "total_location",
    "By market": "total_market",
}


def render_comparison(comparison: Comparison) -> str:
    before, after, saving = comparison.before, comparison.after, comparison.saving_kg
    saved = "Saving" + (f" x {exact(comparison.times)}" if comparison.times != 1 else "")
    by_market = any(side.co2e_kg.total_market != side.co2e_kg.total_location for side in (before, after))
    rows = [
        (title, *_figures(field, before.co2e_kg, after.co2e_kg, saving))
        for title, field in _ROWS.items()
        if by_market or field != "total_market"
    ]
    groups = [
        (
            *(value or "(none)" for value in group.key.values()),
            *_figures("total_location", group.before_kg, group.after_kg, group.saving_kg),
        )
        for group in comparison.groups
    ]
    names = [name.capitalize() for name in comparison.groups[0].key] if groups else []
    sides = (("Before", before), ("After", after))
    return paragraphs(
        _headline(comparison),
        table(("kg CO2e", "Before", "After", saved), rows, "<>>>"),
        table((*names, "Before", "After", saved), groups, "<" * len(names) + ">>>") if groups else "",
        render_others_by(["Measure"], [([title], side) for title, side in sides]),
        *(render_missing(side, f"Missing {title.lower()} the measure") for title, side in sides),
        warning_lines(dict.fromkeys((*comparison.warnings, *before.warnings, *after.warnings))),
        f"GWP set {before.gwp}. Nothing was stored.",
    )


def _headline(comparison: Comparison) -> str:
    if comparison.saving_kg is None:
        return "The saving is not known, because records are missing their figures."
    kg = comparison.saving_kg.total_location
    share = "" if comparison.saving_pct is None else f" ({fixed(abs(comparison.saving_pct), 1)}%)"
    return f"The measure {'adds' if kg < 0 else 'saves'} {fixed(kg.copy_abs())} kg CO2e{share}."


def _figures(field: str, *columns: Scopes | None) -> list[str]:
    return ["" if kg is None else fixed(getattr(kg, field)) for kg in columns]
