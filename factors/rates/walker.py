"""Walks factor rows and methods from an activity down to gases, for one setting and one day."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from factors.conditions import holds, names_in
from factors.exact import ONE
from factors.library import Entry, Layer, Library, Setting
from factors.methods.registry import method_of
from factors.rates import reasons
from factors.rates.conversions import convert, routes_from, unit_in
from factors.rates.facts import Knowledge
from factors.rates.model import Conflicting, Item, NoRate, Part, Step, Walk, cite, walk_of
from factors.rates.selection import Choice, choose
from factors.rates.shares import BIO_SHARE, fossil_part
from factors.rates.stated import stated_entries
from factors.sets import LOCATION, FactorSet

MAX_DEPTH = 10
MAX_PATHS = 1000


class Outcome(NamedTuple):
    walks: list[Walk]
    scope: str = ""
    warnings: tuple[str, ...] = ()
    heeded: frozenset[str] = frozenset()
    """The details that it rests on."""


class Walker:
    """`bases` are the kinds of row to try, in order: location alone, or the market order."""

    def __init__(self, library: Library, setting: Setting, day: date, bases: Sequence[str]) -> None:
        self._library, self._setting, self._day, self._bases = library, setting, day, bases
        self._outcomes: dict[Item, Outcome | NoRate] = {}
        self._ancestors: list[Item] = []
        editions = ((layer, layer.edition(setting, day)) for layer in library.layers)
        self._sets = {layer: adoption.factors for layer, adoption in editions if adoption}

    def outcome(self, item: Item) -> Outcome:
        """The first set that can calculate `item` supplies all its gases."""
        if any((each.activity, each.details) == (item.activity, item.details) for each in self._ancestors):
            circle = " uses ".join(each.activity for each in (*self._ancestors, item))
            raise Conflicting(f"the factors go round in a circle: {circle}")
        if len(self._ancestors) >= MAX_DEPTH:
            raise NoRate(f"the factors of {self._ancestors[0].activity} nest more than {MAX_DEPTH} deep")
        if item not in self._outcomes:
            self._ancestors.append(item)
            try:
                self._outcomes[item] = self._search(item)
            except NoRate as failure:
                self._outcomes[item] = failure
            self._ancestors.pop()
        if isinstance(outcome := self._outcomes[item], NoRate):
            raise outcome
        return outcome

    def outcome_with(self, entries: Sequence[Entry], item: Item) -> Outcome:
        """From these rows, whatever their dates, place and conditions: a pinned factor."""
        item = item._replace(activity=entries[0].row.activity)
        return self._from_rows(item, entries, None, self._knowledge(item, None))

    def combined(self, parts: Iterable[tuple[Walk, Outcome]]) -> Outcome:
        """Each outcome, reached by the walk before it."""
        whole = Outcome([])
        for lead, (walks, scope, warnings, heeded) in parts:
            whole.walks.extend(lead.then(walk) for walk in walks)
            if len(whole.walks) > MAX_PATHS:
                raise NoRate(f"its factors branch into more than {MAX_PATHS:,} paths")
            warnings = tuple(dict.fromkeys(whole.warnings + warnings))
            whole = Outcome(whole.walks, whole.scope or scope, warnings, whole.heeded | heeded)
        return whole

    def _search(self, item: Item) -> Outcome:
        failures = []
        # Last, with no set, come the record's own values alone.
        for basis, layer in (*((basis, layer) for basis in self._bases for layer in self._sets), (LOCATION, None)):
            try:
                if outcome := self._within(layer, basis, item):
                    return outcome
            except Conflicting:
                raise
            except NoRate as failure:
                failures.append(failure)
        if failures:
            raise failures[0]
        raise reasons.no_factor(self._library, item.activity, self._setting, self._day, self._bases)

    def _within(self, layer: Layer | None, basis: str, item: Item) -> Outcome | None:
        """None if the layer has nothing to say about the item."""
        known = self._knowledge(item, layer)
        if layer is None:
            has_carbon = any(entry.row.gas == "CO2" for entry in stated_entries(item, known.facts))
            return self._from_rows(item, [], None, known) if has_carbon else None
        if basis == LOCATION and (outcome := self._by_method(item, self._sets[layer])):
            return outcome
        in_force = layer.in_force(item.activity, self._setting, self._day)
        if not (entries := [entry for entry in in_force if entry.row.basis == basis and not entry.row.is_equals]):
            return None
        if not (fitting := [entry for entry in entries if holds(entry.row.when, known.facts)]):
            raise reasons.no_class(entries, known.facts, self._sets[layer].rules)
        return self._from_rows(item, fitting, layer, known)

    def _knowledge(self, item: Item, in_use: Layer | None) -> Knowledge:
        layers = sorted(self._sets, key=lambda layer: layer is not in_use)
        return Knowledge(item, self._setting.region, [self._sets[layer] for layer in layers])

    def _by_method(self, item: Item, factors: FactorSet) -> Outcome | None:
        method = method_of(factors, item.activity)
        if not method or not (plan := method(item, factors, self._library)):
            return None
        return self.combined(map(self._of_part, plan.parts))._replace(scope=plan.scope)

    def _of_part(self, part: Part) -> tuple[Walk, Outcome]:
        return part.walk, self.outcome(part.item) if part.item else Outcome([Walk()])

    def _from_rows(self, item: Item, entries: Sequence[Entry], in_use: Layer | None, known: Knowledge) -> Outcome:
        stated = stated_entries(item, known.facts)
        entries = [*entries, *(entry for entry in stated if not entry.row.is_equals)]
        bridges = [entry for entry in stated if entry.row.is_equals]
        for layer in sorted(self._sets, key=lambda layer: (not layer.own, layer is not in_use)):
            in_force = layer.in_force(item.activity, self._setting, self._day)
            equals = [entry for entry in in_force if entry.row.is_equals and holds(entry.row.when, known.facts)]
            bridges += sorted(equals, key=lambda entry: entry.row.specificity, reverse=True)
        choices, warnings = choose(self._library, entries, routes_from(self._library, item.unit, entries[0], bridges))
        if not choices:
            raise reasons.no_conversion(entries, item.unit)
        scopes = sorted({choice.entry.row.scope for choice in choices} - {""})
        if len(scopes) > 1:
            raise Conflicting(
                f"the factors for {item.activity} are in the scopes {' and '.join(scopes)}; give them one"
            )
        outcome = self.combined(
            [(Walk(), Outcome([], "", tuple(warnings))), *(self._follow(c, known) for c in choices)]
        )
        return _blended(item, outcome._replace(scope="".join(scopes)))

    def _follow(self, choice: Choice, known: Knowledge) -> tuple[Walk, Outcome]:
        entry, row = choice.entry, choice.entry.row
        heeded = frozenset().union(*(names_in(each.row.when) for each in (entry, *choice.bridges)))
        lead = known.readings(heeded).then(choice.to_unit)
        if row.value is None:
            notes = Step("notes", "*", ONE, choice.unit, row.notation, row.gas, cite(entry))
            return lead, Outcome([walk_of(notes)], heeded=heeded)
        if row.gas:
            emits = walk_of(Step("emits", "*", row.value, choice.unit, row.value_unit, row.gas, cite(entry)))
            return lead, Outcome(
                [emits.then(convert(self._library.units, row.value_unit, "kg", row.gas))], heeded=heeded
            )
        used_unit = unit_in(self._library, entry, row.value_unit, row.uses)
        uses = walk_of(Step("uses", "*", row.value, choice.unit, used_unit, row.uses, cite(entry)))
        return lead.then(uses), self.outcome(Item(row.uses, used_unit))._replace(heeded=heeded)


def _blended(item: Item, outcome: Outcome) -> Outcome:
    """A factor that does not depend on the share of biofuel is that of the fossil fuel."""
    if BIO_SHARE in outcome.heeded or not item.detail(BIO_SHARE) or not (walks := fossil_part(item, outcome.walks)):
        return outcome
    return outcome._replace(walks=walks, heeded=outcome.heeded | {BIO_SHARE})
