"""What is known about an item: its own details, and what the rules of the adopted sets make of them."""

from collections.abc import Iterable, Sequence

from factors.conditions import LEG_KM, holds, names_in
from factors.rates.model import Item, Walk, cite_set, reading
from factors.rules import Rule
from factors.sets import FactorSet


class Knowledge:
    """The first of `sets` that has a rule for a detail which the record lacks gives its value."""

    def __init__(self, item: Item, region: str, sets: Sequence[FactorSet]) -> None:
        self.facts = dict(item.details) | {"region": region, "unit": item.unit}
        if item.leg:
            self.facts[LEG_KM] = str(item.leg.km)
        self._derived: dict[str, tuple[Rule, FactorSet]] = {}
        for factors in sets:
            for rule in factors.rules:
                if rule.activity == item.activity and rule.name not in self.facts and holds(rule.when, self.facts):
                    self.facts[rule.name] = rule.value
                    self._derived[rule.name] = (rule, factors)

    def readings(self, names: Iterable[str]) -> Walk:
        """A step for each of `names` whose value came from a rule."""
        walk = Walk()
        for rule, factors in (self._derived[name] for name in sorted(self._derived.keys() & names)):
            grounds = (f"{name} {self.facts[name]}" for name in sorted(names_in(rule.when) & self.facts.keys()))
            citation = cite_set(factors, rule.name, rule.source)
            given = ", ".join(grounds) or rule.activity
            walk = walk.then(reading(given, f"{rule.name} {rule.value}", rule.activity, citation))
        return walk
