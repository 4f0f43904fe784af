"""The rates of a kind of record over time."""

from bisect import bisect_right
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from factors.airports import Leg
from factors.exact import is_decimal
from factors.gases import IN_SCOPES, UNSPLIT
from factors.library import Library, Setting
from factors.methods.release import released
from factors.rates import journeys, reasons
from factors.rates.advice import about_outcome
from factors.rates.model import Citation, Item, NoRate, Rate, Step, walk_of
from factors.rates.outcomes import Outcome, combined
from factors.rates.walker import Walker
from factors.sets import LOCATION, NOT_ESTIMATED, RESIDUAL, SUPPLIER

_MARKET_ORDER = (SUPPLIER, RESIDUAL, LOCATION)


class Subject(NamedTuple):
    """All that a rate depends on, apart from the day."""

    activity: str
    unit: str
    setting: Setting
    scope: str = ""
    factor: str = ""
    details: tuple[tuple[str, str], ...] = ()
    legs: tuple[Leg, ...] = ()
    quantity: Decimal | None = None
    """Only where some of the details are totals for the whole record."""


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
        pinned = self.library.pinned(subject.factor) if subject.factor else []
        # A sector's factor goes with that sector's calorific value.
        if pinned and pinned[0].row.sector:
            subject = subject._replace(setting=subject.setting._replace(sector=pinned[0].row.sector))
        turns = self._turning_days(pinned[0].row.activity if pinned else subject.activity)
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
        item = Item(subject.activity, subject.unit, subject.details, quantity=subject.quantity)
        try:
            outcome = self._outcome(subject, item, walker)
        except NoRate as failure:
            return Rate(subject.scope or usual_scope, missing=str(failure))
        emissions = tuple(walk.emission() for walk in outcome.walks if walk.steps[-1].kind != "notes")
        notes = tuple(walk.note(item.activity) for walk in outcome.walks if walk.steps[-1].kind == "notes")
        gases = self.library.reference.gases
        gaps = [note for note in notes if note.notation == NOT_ESTIMATED and gases[note.gas].group == IN_SCOPES]
        if emissions or not gaps:
            setting = subject.setting._replace(sector="") if subject.factor else subject.setting
            outcome = outcome.warning(*about_outcome(self.library, item, setting, outcome))
        missing = reasons.not_estimated(gaps, item.activity, bool(emissions)) if gaps else ""
        return Rate(subject.scope or outcome.scope or usual_scope, emissions, notes, missing, outcome.warnings)

    def _outcome(self, subject: Subject, item: Item, walker: Walker) -> Outcome:
        if is_decimal(subject.factor):
            own = Citation("The record's own factor")
            return Outcome([walk_of(Step("emits", "*", Decimal(subject.factor), item.unit, "kg", UNSPLIT, own))])
        parts = journeys.parts_of(self.library, item, subject.legs)
        outcome = combined((lead, self._of_item(part, subject.factor, walker)) for lead, part in parts)
        return outcome._replace(heeded=outcome.heeded | journeys.APPLIED)

    def _of_item(self, item: Item, factor: str, walker: Walker) -> Outcome:
        if factor:
            if not (entries := self.library.pinned(factor)):
                raise NoRate(f"no adopted set has the pinned factor {factor}")
            return walker.outcome_with(entries, item)
        if gas := item.detail("gas"):
            return Outcome(released(self.library, gas, item.unit))
        known = self.library.reference.activities.get(item.activity)
        if known and not known.emits:
            return Outcome([])
        if known and "gas" in known.details and not any(self.library.entries(item.activity)):
            raise NoRate("the record does not say which gas was released; correct it with gas=R-410A or the like")
        return walker.outcome(item)
