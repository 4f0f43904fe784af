"""The first page: the totals, how far they can be relied on, and where they come from."""

from collections.abc import Iterator
from datetime import date

from factors.exact import ZERO
from ledger.audit.reports import drift_from
from ledger.log.closes import span_of
from ledger.reports.charts import Bar, Chart
from ledger.reports.figures import Cut
from ledger.reports.findings import Findings, change, in_percent, share
from ledger.reports.model import Block, Bullets, Card, Figure, Headline, Outstanding, Paragraph, Section
from ledger.reports.numbers import tonnes

_SOURCES_SHOWN = 6
_MONTHS_SHOWN = 24


def summary(at: Findings, outstanding: list[Outstanding]) -> Section:
    blocks: list[Block] = [_headline(at), Paragraph(" ".join(_story(at)))]
    blocks.append(Bullets(at.say("Status"), list(_status(at, outstanding))))
    if at.now.kg is not None:
        blocks += [_by_scope(at), _by_time(at), _largest_sources(at)]
    return Section(at.say("Summary"), blocks)


def _headline(at: Findings) -> Headline:
    cards = [
        Card(at.say("Total, location-based"), at.tonnes(at.now.kg), "t CO2e"),
        Card(at.say("Total, market-based"), at.tonnes(at.now.market_kg), "t CO2e"),
    ]
    if at.last_year and (moved := change(at.tonnes(at.last_year.kg), at.tonnes(at.now.kg))):
        cards.append(Card(at.say("Change on {period}", period=at.last_year.name), moved, at.say("location-based")))
    return Headline(cards)


def _story(at: Findings) -> Iterator[str]:
    if (total := at.tonnes(at.now.kg)) is None:
        yield at.say("No record of this period has a figure for a greenhouse gas.")
        return
    yield at.say(
        "{organisation} recorded {total} t CO2e, with purchased energy at the average of its grid.",
        organisation=at.setup.name,
        total=total,
    )
    for scope in "123":
        kg = at.now.within(scope).kg
        if (figure := at.tonnes(kg)) and (part := share(kg, at.now.kg)):
            yield at.say("Scope {scope} was {figure} t ({share}).", scope=scope, figure=figure, share=part)
        elif figure is None:
            yield at.say("Scope {scope} has no figure.", scope=scope)


def _status(at: Findings, outstanding: list[Outstanding]) -> Iterator[str]:
    footprint = at.now.footprint
    if at.time.date() <= at.period.last_day:
        yield at.say("The period had not ended at the ledger's last entry, so these figures may be partial.")
    yield _closing(at)
    if footprint.missing_count:
        yield at.say("Records that lack all or part of their figure: {count}.", count=footprint.missing_count)
    if at.gaps:
        yield at.say(
            "Gaps in the data of meters or supplies, which may understate the totals: {count}.", count=len(at.gaps)
        )
    if footprint.quality.estimated_kg and (estimated := in_percent(footprint.quality.estimated_pct)):
        yield at.say("{share} of the total rests on estimates.", share=estimated)
    if footprint.quality.provisional_kg and (provisional := in_percent(footprint.quality.provisional_pct)):
        yield at.say("{share} of the total uses a factor carried forward from an earlier year.", share=provisional)
    if outstanding:
        yield at.say("Still outstanding: {titles}.", titles="; ".join(each.title for each in outstanding))


def _closing(at: Findings) -> str:
    closes = [close.report for _, close in at.closes if span_of(close.report) == at.period]
    if not closes:
        return at.say("The period has not been closed.")
    drift = drift_from(closes[-1], at.now.footprint.co2e_kg)
    if not drift.drift_kg and not drift.drift_market_kg:
        return at.say("The period is closed, and these totals are those that were signed.")
    location, market = (Figure(tonnes(kg), at.places, signed=True) for kg in (drift.drift_kg, drift.drift_market_kg))
    return at.say(
        "These totals differ from those of the last close by {location} t CO2e, or {market} t market-based.",
        location=location,
        market=market,
    )


def _bar(label: str, cut: Cut) -> Bar:
    if cut.kg is None:
        return Bar(label, [])
    return Bar(label, [None if (kg := cut.within(scope).kg) is None else tonnes(kg) for scope in "123"])


def _series(at: Findings) -> list[str]:
    return [at.say("Scope {scope}", scope=scope) for scope in "123"]


def _by_scope(at: Findings) -> Chart:
    bars = [_bar(name, each) for name, each in zip(at.period_names, at.compared, strict=True)]
    return Chart("bars", at.say("By scope"), "t CO2e", _series(at), bars, at.places)


def _by_time(at: Findings) -> Chart:
    months = [month.first_day for month in at.period.by_month()]
    is_long = len(months) > _MONTHS_SHOWN

    def label(day: date) -> str:
        if is_long:
            return at.name_of(at.policy.years(at.policy.year_of(day)))
        return f"{at.voice.month(day)[:3]} {day.year}"

    cuts = at.now.by(lambda entry: label(entry.day))
    bars = [_bar(name, cuts[name]) for name in dict.fromkeys(map(label, (*months, at.period.last_day)))]
    return Chart(
        "columns", at.say("By year") if is_long else at.say("By month"), "t CO2e", _series(at), bars, at.places
    )


def _largest_sources(at: Findings) -> Chart:
    cuts = at.now.by(lambda entry: entry.stream.activity)
    ranked = sorted(
        (name for name in cuts if cuts[name].kg is not None), key=lambda name: (-abs(cuts[name].kg or ZERO), name)
    )
    shown = ranked if len(ranked) <= _SOURCES_SHOWN else ranked[: _SOURCES_SHOWN - 1]
    bars = [_bar(at.source(name), cuts[name]) for name in shown]
    if shown != ranked:
        bars.append(_bar(at.say("All others"), at.now.where(lambda entry: entry.stream.activity not in shown)))
    return Chart("bars", at.say("Largest sources"), "t CO2e", _series(at), bars, at.places)
