"""Warnings about a rate that was found, but is perhaps not the one that the record meant."""

from collections.abc import Iterator, Sequence

from factors.conditions import Facts, conditions_of
from factors.details import known_details
from factors.gases import CARBON
from factors.library import Entry, Library, Setting
from factors.rates.model import Item
from factors.rates.outcomes import Outcome
from factors.text import quoted, suggestion

_AS_IF_NOT_GIVEN = ("no", "economy")


def about_outcome(library: Library, item: Item, setting: Setting, outcome: Outcome) -> Iterator[str]:
    for name, value in item.details:
        if known_details()[name].is_decisive and name not in outcome.heeded and value not in _AS_IF_NOT_GIVEN:
            yield f"the {name} of {item.activity} changes nothing, because its factor has no use for it"
    is_energy = library.is_fuel(item.activity) or library.default_scope(item.activity) == "2"
    if is_energy and outcome.walks and not outcome.gases() & CARBON:
        yield f"the factor for {item.activity} has no CO2 or CO2e, so none is counted; add a row for it"
    if setting.sector and not outcome.heeded & {"sector", "co2_per_gj"}:
        yield from _about_sector(library, item.activity, setting, outcome)


def about_pin(library: Library, entries: Sequence[Entry], activity: str, facts: Facts) -> Iterator[str]:
    row, name = entries[0].row, f"{entries[0].adoption.factors.name}:{entries[0].row.id}"
    known = library.reference.activities
    if activity in known and row.activity in known and known[activity].scope[0] != known[row.activity].scope[0]:
        yield f"{activity} is calculated as {row.activity}, because it pins {name}"
    for condition in conditions_of(row.when):
        if condition.name in facts and not condition.holds(facts):
            yield f"the pinned {name} is for {condition}, and is used although the record has {facts[condition.name]}"


def _about_sector(library: Library, activity: str, setting: Setting, outcome: Outcome) -> Iterator[str]:
    """The record names a sector, and took a general factor."""
    by_sector = [entry for entry in library.entries(activity) if entry.row.sector and not entry.row.is_equals]
    used = outcome.sets()
    if any(layer.own and layer.adoptions[0].factors.name in used for layer in library.layers):
        return
    if hidden := next((e for e in by_sector if e.applies_to(setting) and e.adoption.factors.name not in used), None):
        name = hidden.adoption.factors.name
        yield (
            f"{activity} takes a general factor from an earlier set, although {name} has a row for the sector "
            f"{setting.sector}; to use that, give the record factor={name}:{hidden.row.id}, or adopt {name} first"
        )
    elif by_sector and setting.sector.casefold() not in library.sectors:
        hint = suggestion(setting.sector, sorted(library.sectors))
        yield f"no set knows the sector {quoted(setting.sector)}, so {activity} takes the general factor{hint}"
