"""The rates of a kind of record over time."""

from bisect import bisect_right
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from factors.exact import is_decimal
from factors.gases import UNSPLIT
from factors.library import Library, Setting
from factors.methods.release import released
from factors.rates.model import Citation, NoRate, Rate, Step, walk_of
from factors.rates.walker import Outcome, Walker
from factors.sets import LOCATION, RESIDUAL, SUPPLIER

_MARKET_ORDER = (SUPPLIER, RESIDUAL, LOCATION)


class Subject(NamedTuple):
    """All that a rate depends on, apart from the day."""

    activity: str
    unit: str
    setting: Setting
    scope: str = ""
    factor: str = ""
    gas: str = ""


class Rates(NamedTuple):
    location: Rate
    market: Rate
    """The same as `location` outside scope 2."""


class Resolver:
    """Works out each rate once: between two turning days of an activity, its rate cannot change."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self._turning_days = lru_cache(maxsize=None)(library.turning_days)
        self._from_turning_day = lru_cache(maxsize=1 << 14)(self._resolve)
        rows = (entry.row for layer in library.layers for entries in layer.entries.values() for entry in entries)
        self._sites_with_factors = {row.site.casefold() for row in rows}

    def rates_on(self, subject: Subject, day: date) -> Rates:
        return self.rates_between(subject, day, day)[0][1]

    def rates_between(self, subject: Subject, first: date, last: date) -> list[tuple[date, Rates]]:
        """The rates on `first`, and on each later day up to `last` on which they change."""
        if subject.setting.site.casefold() not in self._sites_with_factors:
            subject = subject._replace(setting=subject.setting._replace(site=""))
        turns = self._turning_days(subject.activity)
        passed = bisect_right(turns, first)
        spans = [(first, self._from_turning_day(subject, turns[passed - 1] if passed else date.min))]
        for day in turns[passed : bisect_right(turns, last)]:
            if (rates := self._from_turning_day(subject, day)) != spans[-1][1]:
                spans.append((day, rates))
        return spans

    def _resolve(self, subject: Subject, day: date) -> Rates:
        location = self._rate(subject, Walker(self.library, subject.setting, day, (LOCATION,)))
        if location.scope != "2":
            return Rates(location, location)
        market_walker = Walker(self.library, subject.setting, day, _MARKET_ORDER)
        return Rates(location, self._rate(subject._replace(scope="2"), market_walker))

    def _rate(self, subject: Subject, walker: Walker) -> Rate:
        usual_scope = self.library.default_scope(subject.activity)
        try:
            walks, scope, warnings = self._outcome(subject, walker)
        except NoRate as failure:
            return Rate(subject.scope or usual_scope, missing=str(failure))
        emissions = tuple(walk.emission() for walk in walks)
        return Rate(subject.scope or scope or usual_scope, emissions, warnings=tuple(warnings))

    def _outcome(self, subject: Subject, walker: Walker) -> Outcome:
        if is_decimal(subject.factor):
            own = Citation("The record's own factor")
            step = Step("emits", "*", Decimal(subject.factor), subject.unit, "kg", UNSPLIT, own)
            return Outcome([walk_of(step)], "", [])
        if subject.factor:
            if not (entries := self.library.pinned(subject.factor)):
                raise NoRate(f"no adopted set has the pinned factor {subject.factor}")
            return walker.outcome_with(entries, subject.unit)
        if subject.gas:
            return Outcome(released(self.library, subject.gas, subject.unit), "", [])
        known = self.library.reference.activities.get(subject.activity)
        if known and not known.emits:
            return Outcome([], "", [])
        if known and "gas" in known.details and not any(self.library.entries(subject.activity)):
            raise NoRate("the record does not say which gas was released; correct it with gas=R-410A or the like")
        return walker.outcome(subject.activity, subject.unit)
