"""Works out the upstream emissions of a record's fuel or energy: well-to-tank and network losses."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from factors.rates.advice import about_borrowing
from factors.rates.model import (
    ORGANISATIONS_OWN,
    Citation,
    Conflicting,
    Item,
    NoRate,
    Rate,
    Walk,
    multiplied,
    one_reason,
)
from factors.rates.outcomes import Outcome, combined, reach_of, sources_of
from factors.rates.walker import Walker
from factors.reference.regions import country_of
from factors.sets.layers import AdoptedRow, Setting
from factors.sets.library import Library
from factors.sets.model import LOCATION, LOSSES, UPSTREAM_BASES, WELL_TO_TANK, WELL_TO_TANK_OF_LOSSES
from ghgledger.common.messages import Notice, notice

UPSTREAM_SCOPE = "3.3"
_ELECTRICITY = "electricity"
_LOSSES_OF = {LOSSES: LOCATION, WELL_TO_TANK_OF_LOSSES: WELL_TO_TANK}
_CLASSES = ("cabin", "size", "body", "weight_t")


class Upstream:
    """Gathers the upstream emissions of a record in `scope`, part by part.

    Those of a record in scope 3 stay in its own category, as the GHG Protocol has it, and are optional there.
    """

    def __init__(self, library: Library, setting: Setting, day: date, scope: str) -> None:
        self._library, self._setting, self._day, self._scope = library, setting, day, scope
        self._walkers = {basis: Walker(library, setting, day, (basis,)) for basis in UPSTREAM_BASES}
        self._found: list[tuple[Walk, Outcome]] = []
        self._gaps: list[Notice] = []
        self._not_estimated: list[Notice] = []
        self._with_losses = next(
            (each for each in library.sets_for(setting, day).values() if LOSSES in each.tables), None
        )
        """The set that has each country's share of losses. Without one, nothing is derived, and each gap is missing."""

    def add(self, lead: Walk, item: Item, direct: Outcome, pinned: Sequence[AdoptedRow]) -> None:
        """`direct` is what the item emits itself."""
        # A class that the direct factor did not tell apart must not be told apart upstream.
        item = item.with_details(**{name: "" for name in _CLASSES if name not in direct.heeded})
        for reach, source, factor in sources_of(item, direct):
            own = Outcome([walk for walk in direct.walks if reach_of(walk.steps) == reach.steps])
            outcomes = {LOCATION: own}
            for basis in (LOSSES,) if factor.life_cycle else UPSTREAM_BASES:
                is_held = self._holds_losses(outcomes.get(_LOSSES_OF.get(basis, "")))
                try:
                    outcomes[basis] = _of_same_grid(self._outcome(basis, source, () if reach.steps else pinned), factor)
                    if not is_held or any(entry.adoption.factors.own for entry in self._rows_of(outcomes[basis])):
                        self._found.append((lead.then(reach), outcomes[basis]))
                except Conflicting as failure:
                    self._gaps.append(failure.notice)
                except NoRate:
                    if is_held:
                        continue
                    if basis == LOSSES and (lost := self._lost_share(item, source, factor)):
                        self._found.append((lead.then(lost), own))
                    elif self._is_wanted(basis, source.activity):
                        self._lack(basis, source, factor)

    def rate(self) -> Rate | None:
        outcome = combined(self._found).warning(*self._not_estimated)
        if not self._found and not self._gaps and not self._not_estimated:
            return None
        warnings = (*outcome.warnings, *about_borrowing(self._library, self._setting, outcome))
        scope = self._scope if self._scope.startswith("3") else UPSTREAM_SCOPE
        missing = one_reason(self._gaps) if self._gaps else None
        return Rate(scope, outcome.emissions(), missing_notice=missing, notices=warnings)

    def _outcome(self, basis: str, item: Item, pinned: Sequence[AdoptedRow]) -> Outcome:
        walker = self._walkers[basis]
        if not pinned:
            fuel = item.detail("fuel")
            is_by_fuel = self._library.is_fuel(fuel) and self._library.can_measure(fuel, item.unit)
            return walker.outcome(item._replace(activity=fuel) if is_by_fuel else item)
        row, name = pinned[0].row, pinned[0].adoption.factors.name
        item = item._replace(activity=row.activity)
        for companion in row.companions:
            if (entries := self._library.pinned(f"{name}:{companion}", self._day)) and entries[0].row.basis == basis:
                return walker.outcome_with(entries, item)
        if row.companions or row.by_id or row.basis in UPSTREAM_BASES:
            raise NoRate("no-upstream-factor")
        return walker.outcome(item)

    def _rows_of(self, outcome: Outcome) -> Iterator[AdoptedRow]:
        cited = {
            step.factor.id for walk in outcome.walks for step in walk.steps if step.factor and step.kind == "emits"
        }
        return (entry for factor_id in cited for entry in self._library.named(factor_id)[:1])

    def _holds_losses(self, outcome: Outcome | None) -> bool:
        return outcome is not None and any(entry.row.holds_losses for entry in self._rows_of(outcome))

    def _lost_share(self, item: Item, source: Item, direct: Citation) -> Walk | None:
        """Gives the step from the electricity that was consumed to that which the grid lost in delivering it."""
        # A record of upstream emissions has no losses, and a whole life cycle that is pinned may hold them.
        is_whole = direct.life_cycle and any(entry.row.by_id for entry in self._library.named(direct.id))
        if not self._with_losses or source.activity != _ELECTRICITY or self._scope == UPSTREAM_SCOPE or is_whole:
            return None
        # A publisher's regional grid may be an island, of which the national share says nothing.
        country = self._grid_of(direct)
        if not (row := next((row for row in self._with_losses.tables[LOSSES] if row["region"] == country), None)):
            return None
        lost = row["percent_of_output"]
        citation = Citation(
            "World Bank, World Development Indicators",
            f"{self._with_losses.name}:losses/{country.lower()}",
            label_notice=notice("cite-losses-of", country=country),
            source_notice=notice("cite-losses", source=row["source"], lost=lost, year=row["year"]),
            region=country,
            basis=LOSSES,
            caveat_notice=notice("cite-losses-derived"),
        )
        return multiplied(
            "scales", Fraction(lost) / (100 - Fraction(lost)), item.unit, item.unit, item.activity, citation
        )

    def _grid_of(self, direct: Citation) -> str:
        is_regional = "-" in direct.region and direct.publication != ORGANISATIONS_OWN
        return direct.region if is_regional else country_of(self._setting.region)

    def _lack(self, basis: str, item: Item, direct: Citation) -> None:
        region = self._setting.region
        if self._with_losses and item.activity == _ELECTRICITY:
            place = self._grid_of(direct) if basis == LOSSES else country_of(region)
            part = notice("losses-of-grids" if basis == LOSSES else "supply-of-grids", places=[place])
            self._not_estimated.append(notice("grid-upstream-not-estimated", parts=[part]))
        else:
            code = "no-grid-losses-factor" if basis == LOSSES else "no-well-to-tank-factor"
            self._gaps.append(notice(code, activity=item.activity, unit=item.unit, region=region))

    def _is_wanted(self, basis: str, activity: str) -> bool:
        if self._scope.startswith("3") or basis == WELL_TO_TANK_OF_LOSSES:
            return False
        if basis == LOSSES:
            return activity == _ELECTRICITY
        return self._scope == "2" or self._library.is_fuel(activity) or "fuel" in self._library.details_of(activity)


def _of_same_grid(upstream: Outcome, direct: Citation) -> Outcome:
    """Refuses a publisher's national losses for a regional grid, because they describe the national mix."""
    cited = (step.factor for walk in upstream.walks for step in walk.steps if step.factor and step.kind == "emits")
    national = (direct.set_name, country_of(direct.region))
    if "-" in direct.region and any((each.set_name, each.region) == national for each in cited):
        raise NoRate("no-upstream-factor")
    return upstream
