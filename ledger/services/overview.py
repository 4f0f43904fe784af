"""A period at a glance: against the year before and the targets, with its largest parts and its gaps."""

from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from factors.exact import WIDE, percent
from ledger.footprints.footprint import Footprint
from ledger.footprints.gaps import Gap
from ledger.footprints.progress import Progress
from ledger.footprints.question import Filters
from ledger.footprints.tally import Scopes
from ledger.periods import Span, days
from ledger.services import gaps, questions
from ledger.services.context import Caller
from ledger.services.questions import EVERYTHING, View

TOTAL = ""


class Figure(NamedTuple):
    scope: str
    kg: Decimal | None
    """None where nothing is recorded, which is not to say that there is none."""
    before_kg: Decimal | None
    change_pct: Decimal | None


class Part(NamedTuple):
    key: str
    kg: Decimal | None
    """None where every record of it is missing its figure."""
    share_pct: Decimal | None
    complete: bool


class Overview(NamedTuple):
    footprint: Footprint
    """By month."""
    year_before: Span
    figures: dict[str, Figure]
    """Of the total, and of each scope."""
    sources: list[Part]
    sites: list[Part]
    progress: Progress | None
    gaps: list[Gap]


def overview(caller: Caller, period: Span, view: View, by_market: bool) -> Overview:
    now = questions.footprint(caller, period, ["month"], view=view)
    # Every further question reads the same state, whatever is appended meanwhile.
    view = view._replace(as_of=str(now.position))
    earlier = _year_before(period)
    kg, before = (_recorded_scopes(caller, each, view, by_market) for each in (period, earlier))
    return Overview(
        footprint=now,
        year_before=earlier,
        figures={scope: _figure(scope, kg.get(scope), before.get(scope)) for scope in (TOTAL, "1", "2", "3")},
        sources=largest(caller, period, "activity", EVERYTHING, view, by_market),
        sites=largest(caller, period, "site", EVERYTHING, view, by_market),
        progress=_progress(caller, period, view),
        gaps=gaps.list_gaps(caller, period, view=view).gaps,
    )


def largest(caller: Caller, period: Span, by: str, filters: Filters, view: View, by_market: bool) -> list[Part]:
    """What emits nothing by either method, such as revenue, is left out."""
    footprint = questions.footprint(caller, period, [by], filters, view)
    whole = scope_figures(footprint.co2e_kg, by_market)[TOTAL]
    parts = [
        Part(group.key[by], kg, percent(kg, whole), group.complete)
        if group.gases
        else Part(group.key[by], None, None, False)
        for group in footprint.groups
        if group.gases or not group.complete
        for kg in [scope_figures(group.co2e_kg, by_market)[TOTAL]]
    ]
    return sorted(parts, key=lambda part: (part.kg is not None, part.kg), reverse=True)


def scope_figures(kg: Scopes, by_market: bool) -> dict[str, Decimal]:
    total, second = (kg.total_market, kg.scope_2_market) if by_market else (kg.total_location, kg.scope_2_location)
    return {TOTAL: total, "1": kg.scope_1, "2": second, "3": kg.scope_3}


def _recorded_scopes(caller: Caller, period: Span, view: View, by_market: bool) -> dict[str, Decimal]:
    """Only the scopes in which some record has a figure."""
    footprint = questions.footprint(caller, period, ["scope"], view=view)
    recorded = {group.key["scope"][:1] for group in footprint.groups if group.gases}
    figures = scope_figures(footprint.co2e_kg, by_market)
    return {scope: figures[scope] for scope in (TOTAL, *recorded)} if recorded else {}


def _figure(scope: str, kg: Decimal | None, before: Decimal | None) -> Figure:
    change = None if kg is None or before is None else percent(WIDE.subtract(kg, before), before)
    return Figure(scope, kg, before, change)


def _year_before(period: Span) -> Span:
    def earlier(day: date) -> date:
        return day.replace(year=day.year - 1, day=1) + timedelta(days=day.day - 1)

    # Going by the day after its end gives a February its own last day.
    first, after = earlier(period.first_day), earlier(period.last_day + timedelta(days=1))
    return days(first, max(first, after - timedelta(days=1)))


def _progress(caller: Caller, period: Span, view: View) -> Progress | None:
    """Only for a reporting year that has targets to meet."""
    with questions.viewing(caller, view) as snapshot:
        policy, targets = snapshot.setup.policy, snapshot.setup.targets
    year = policy.year_of(period.first_day)
    if not targets or policy.base_year is None or year < policy.base_year or policy.years(year) != period:
        return None
    return questions.progress(caller, year, view)
