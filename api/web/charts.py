"""The two charts of the pages."""

from calendar import month_abbr
from decimal import Decimal
from typing import NamedTuple

from markupsafe import Markup

from api.phrases import CAUSE_NAMES
from ledger.audit.bridge import Bridge
from ledger.periods import Span
from ledger.reports.charts import Bar, Chart
from ledger.reports.numbers import places_beside, places_for, tonnes
from ledger.reports.svg import svg_of

_UNIT = "t CO₂e"
_WIDE, _NARROW = 660, 330


class Column(NamedTuple):
    period: Span
    figures: dict[str, Decimal] | None
    """By scope. None where nothing is recorded."""
    link: str


def drawn(chart: Chart) -> Markup:
    """At two widths, of which the style sheet shows one, so that its text stays legible on a phone."""
    frame = Markup('<div class="chart-wide">{}</div><div class="chart-narrow">{}</div>')
    return frame.format(svg_of(chart, _WIDE), svg_of(chart, _NARROW))


def by_month(columns: list[Column], total_kg: Decimal) -> Chart:
    bars = [
        Bar(_month(period, len(columns)), [tonnes(figures[scope]) for scope in "123"] if figures else [], link)
        for period, figures, link in columns
    ]
    series = [f"Scope {scope}" for scope in "123"]
    return Chart("columns", "Emissions by month", _UNIT, series, bars, places_beside(tonnes(total_kg)))


def waterfall(bridge: Bridge) -> Chart:
    causes = [Bar(CAUSE_NAMES[name], [tonnes(kg)]) for name, kg in bridge.causes_kg.items()]
    before, after = Bar("Before", [tonnes(bridge.before_kg)]), Bar("After", [tonnes(bridge.after_kg)])
    largest = max(abs(bar.total) for bar in causes)
    places = max(places_beside(after.total), min(3, places_for(largest, 2)))
    return Chart("waterfall", "What changed", _UNIT, ["Emissions"], [before, *causes, after], places)


def _month(period: Span, months: int) -> str:
    return month_abbr[period.first_day.month] if months <= 12 else f"{period.first_day:%Y-%m}"
