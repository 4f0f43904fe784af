"""Explains why an item has no rate, and what would give it one."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import partial

from factors.rates.model import Item, NoClass, NoRate, Note
from factors.reference.gases import UNSPLIT
from factors.reference.regions import contains
from factors.reference.units import split_price_year
from factors.sets.conditions import ABSENT, Condition, Facts, conditions_of, holds, names_in
from factors.sets.layers import AdoptedRow, Setting
from factors.sets.library import Library
from factors.sets.model import FactorRow
from factors.sets.rules import Rule
from ghgledger.common.messages import Notice, notice

_MOST_CHOICES = 12


def no_factor(library: Library, activity: str, setting: Setting, day: date, bases: Sequence[str]) -> NoRate:
    entries = [entry for entry in library.entries(activity) if not entry.row.is_equals]
    if not entries:
        return NoRate("no-factor", activity=activity)
    entries = [entry for entry in entries if contains(entry.row.region, setting.region)]
    if not (here := [e.row for e in entries if e.applies_to(setting) and e.row.basis in bases]):
        if sectors := dict.fromkeys(
            e.row.sector for e in entries if e.row.sector and e.applies_to(setting._replace(sector=e.row.sector))
        ):
            return NoRate("sector-needed", activity=activity, sectors=_either(list(sectors)))
        is_others = any(e.applies_to(setting._replace(site=e.row.site, supplier=e.row.supplier)) for e in entries)
        code = "no-factor-for-site-or-supplier" if is_others else "no-factor-in-region"
        return NoRate(code, activity=activity, region=setting.region)
    first, last = _validity(here)
    if day < first:
        return NoRate("factors-start-later", activity=activity, first=first)
    if day > last:
        return NoRate("factors-ended", activity=activity, last=last)
    return NoRate("no-factor-on-dates", activity=activity)


def no_conversion(library: Library, entries: Sequence[AdoptedRow], unit: str, facts: Facts, day: date) -> NoRate:
    activity, units = entries[0].row.activity, library.units
    per = dict.fromkeys(entry.row.unit for entry in entries if not entry.row.notation)
    failure = partial(NoRate, activity=activity, per=per, unit=unit)
    if units.is_money(unit) and units.is_money(entries[0].row.unit):
        currency, year = split_price_year(entries[0].row.unit)
        exchange = "no-exchange-and-inflation-rates" if year else "no-exchange-rate"
        return failure("no-inflation-rate" if currency.endswith(unit) else exchange)
    bridges = [entry.row for entry in library.entries(activity) if entry.row.is_equals]
    bridges = [row for row in bridges if units.is_like(unit, row.unit) or units.is_like(unit, row.value_unit)]
    here = [row for row in bridges if contains(row.region, facts["region"]) and holds(row.when, facts)]
    example = "such-as-calorific-value" if library.is_fuel(activity) else "no-suggestion"
    failure = partial(failure, example=notice("such-as-price" if units.is_money(unit) else example))
    if not here and (regions := sorted({row.region for row in bridges if "-" in row.region})):
        return failure("no-conversion-in-region", region=facts["region"], regions=_either(regions))
    if here and not any(row.covers(day) for row in here):
        first, last = _validity(here)
        return failure("no-conversion-on-dates", first=first, last=last)
    return failure("no-conversion")


def no_class(
    library: Library, item: Item, in_force: Sequence[AdoptedRow], facts: Facts, rules: Sequence[Rule], day: date
) -> NoRate:
    """Explains that no row fits the record's details, and asks for the fewest that would complete one."""
    activity, rules = item.activity, [rule for rule in rules if rule.activity == item.activity]
    if not any(entry.row.is_equals or library.units.is_like(item.unit, entry.row.unit) for entry in in_force):
        return no_conversion(library, in_force, item.unit, facts, day)
    whens = [entry.row.when for entry in in_force if not entry.row.is_equals]
    unmet = ([each for each in conditions_of(when) if not each.holds(facts)] for when in whens)
    options: dict[tuple[str, ...], list[Condition]] = defaultdict(list)
    for lacking in unmet:
        # A row that lacks nothing is of another basis than the one that was sought.
        if lacking and not any(each.name in facts for each in lacking):
            options[tuple(dict.fromkeys(each.name for each in lacking))] += lacking
    if not options:
        relevant = set().union(*map(names_in, (*whens, *(rule.when for rule in rules))))
        given = [f"{name} {value}" for name, value in item.details if name in relevant]
        return NoClass("no-factor-for-details" if given else "no-factor-for-record", activity=activity, details=given)
    # Of the shortest lists, the one that completes the most rows.
    wanted = min(options, key=lambda names: (len(names), -len(options[names])))
    conditions = [each for lacking in options.values() for each in lacking]
    first, *others = (_wanted_detail(name, conditions, rules, facts) for name in wanted)
    asked = [first, *(notice("and-detail", detail=each) for each in others)]
    return NoClass("details-needed", activity=activity, details=asked)


def not_estimated(notes: Sequence[Note], activity: str, has_figure: bool) -> Notice:
    parts = dict.fromkeys(
        note.activity if note.gas == UNSPLIT else notice("gas-of-activity", gas=note.gas, activity=note.activity)
        for note in notes
    )
    caveats = dict.fromkeys(factor.caveat for note in notes if (factor := note.steps[-1].factor) and factor.caveat)
    code = "partly-not-estimated" if has_figure else "not-estimated"
    return notice(code, activity=activity, parts=parts, caveats=caveats or [notice("add-factors-for-them")])


def _validity(rows: Sequence[FactorRow]) -> tuple[date, date]:
    return min(row.valid_from or date.min for row in rows), max(row.valid_to or date.max for row in rows)


def _wanted_detail(name: str, options: Sequence[Condition], rules: Sequence[Rule], facts: Facts) -> str | Notice:
    """Names a detail, its possible values, and the other details from which a rule could work it out."""
    about = [each for each in options if each.name == name]
    values = [value for value in dict.fromkeys(value for each in about for value in each.values) if value != ABSENT]
    has_choices = all(each.operator == "=" for each in about)
    asked = notice("detail-with-choices", name=name, choices=_either(values)) if has_choices else name
    conditions = (each for rule in rules if rule.name == name for each in conditions_of(rule.when))
    for other in dict.fromkeys(each.name for each in conditions if each.operator != "="):
        code = "value-in-no-class" if other in facts else "or-detail"
        asked = notice(code, detail=asked, name=other, value=facts.get(other))
    return asked


def _either(words: Sequence[str]) -> Notice:
    return notice("any-of-many" if len(words) > _MOST_CHOICES else "any-of", choices=words[:_MOST_CHOICES])
