"""Why an item has no rate, and what would give it one."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from factors.conditions import ABSENT, Condition, Facts, conditions_of
from factors.gases import UNSPLIT
from factors.library import Entry, Library, Setting
from factors.rates.model import NoRate, Note
from factors.rules import Rule

_ADVICE = "add one with `factors add`"


def no_factor(library: Library, activity: str, setting: Setting, day: date, bases: Sequence[str]) -> NoRate:
    entries = [entry for entry in library.entries(activity) if not entry.row.is_equals]
    if not entries:
        return NoRate(f"no adopted set has a factor for {activity}; adopt one that has, or {_ADVICE}")
    if not (here := [e.row for e in entries if e.applies_to(setting) and e.row.basis in bases]):
        if sectors := dict.fromkeys(
            e.row.sector for e in entries if e.row.sector and e.applies_to(setting._replace(sector=e.row.sector))
        ):
            return NoRate(f"{activity} has factors only for a sector; give sector {_either(list(sectors))}")
        return NoRate(f"no factor for {activity} applies in {setting.region} to this site or supplier; {_ADVICE}")
    first = min(row.valid_from or date.min for row in here)
    last = max(row.valid_to or date.max for row in here)
    if day < first:
        return NoRate(f"the factors for {activity} start on {first}; {_ADVICE}")
    if day > last:
        return NoRate(f"the factors for {activity} end on {last}; {_ADVICE}")
    return NoRate(f"no factor for {activity} is in force on these dates; {_ADVICE}")


def no_conversion(entries: Sequence[Entry], unit: str) -> NoRate:
    activity = entries[0].row.activity
    factor_units = " or ".join(dict.fromkeys(entry.row.unit for entry in entries))
    return NoRate(
        f"the factor for {activity} is per {factor_units}, and nothing converts {unit} to that; "
        "add a row that does, such as a calorific value, a density or a price"
    )


def no_class(entries: Sequence[Entry], facts: Facts, rules: Sequence[Rule]) -> NoRate:
    """Every row asks for other details than the record has. Names the fewest that would complete one."""
    activity = entries[0].row.activity
    unmet = [[each for each in conditions_of(entry.row.when) if not each.holds(facts)] for entry in entries]
    within_reach = [lacking for lacking in unmet if not any(each.name in facts for each in lacking)]
    if not within_reach:
        fewest = min(unmet, key=lambda lacking: sum(each.name in facts for each in lacking))
        names = dict.fromkeys(each.name for each in fewest if each.name in facts)
        given = " and ".join(f"{name} {facts[name]}" for name in names)
        return NoRate(f"no factor for {activity} fits {given} with the record's other details; {_ADVICE}")
    # Of the shortest lists, the one that completes the most rows.
    lists = Counter(tuple(dict.fromkeys(each.name for each in lacking)) for lacking in within_reach)
    wanted = min(lists, key=lambda names: (len(names), -lists[names]))
    options = [each for lacking in within_reach for each in lacking]
    asked = [_asking(name, options, [rule for rule in rules if rule.activity == activity], facts) for name in wanted]
    return NoRate(f"the factors for {activity} need more details; give {', and '.join(asked)}")


def not_estimated(notes: Sequence[Note], activity: str, has_figure: bool) -> str:
    names = dict.fromkeys(note.activity if note.gas == UNSPLIT else f"{note.gas} of {note.activity}" for note in notes)
    caveats = dict.fromkeys(factor.caveat for note in notes if (factor := note.steps[-1].factor) and factor.caveat)
    lead = f"{activity} is counted in part; not estimated (NE)" if has_figure else "not estimated (NE)"
    return f"{lead}: {', '.join(names)}; {'; '.join(caveats) or 'add factors for them with `factors add`'}"


def _asking(name: str, options: Sequence[Condition], rules: Sequence[Rule], facts: Facts) -> str:
    words = (value for each in options if each.name == name and each.operator == "=" for value in each.values)
    values = [value for value in dict.fromkeys(words) if value != ABSENT]
    grounds = (each for rule in rules if rule.name == name for each in conditions_of(rule.when))
    instead = dict.fromkeys(each.name for each in grounds if each.operator != "=" and each.name not in facts)
    return " or ".join([f"{name} ({_either(values)})" if values else name, *instead])


def _either(words: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))
