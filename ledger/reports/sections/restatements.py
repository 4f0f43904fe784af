"""What was closed, and the bridge that explains each change since."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.audit.bridge import ACTIVITY, BOUNDARY, FACTOR, GWP, causes_between
from ledger.events import PeriodClosed
from ledger.footprints.question import Snapshot, snapshot_at
from ledger.log.closes import span_of
from ledger.log.positions import batch_of
from ledger.log.reader import closing_event
from ledger.periods import Span, parse_time
from ledger.reports.charts import Bar, Chart
from ledger.reports.findings import Findings
from ledger.reports.model import Block, Figure, Paragraph, Row, Section, Table
from ledger.reports.numbers import tonnes


def restatements(at: Findings) -> Section:
    closes = [
        (position, close)
        for position, close in at.closes
        if any(span_of(close.report).shared_with(each.period) for each in at.compared)
    ]
    title = at.say("Closes and restatements")
    if not closes:
        return Section(title, [Paragraph(at.say("No period in this report has been closed, so none is restated."))])
    unchanged = Paragraph(at.say("No location-based total has changed since it was first closed."))
    return Section(title, [_closes(at, closes), *(list(_bridges(at, closes)) or [unchanged])])


def _closes(at: Findings, closes: list[tuple[int, PeriodClosed]]) -> Table:
    connection, org, rows = at.snapshot.connection, at.snapshot.org, []
    for position, close in closes:
        batch, report = closing_event(connection, org, batch_of(connection, org, position).position), close.report
        totals = (at.tonnes(Decimal(report.co2e_kg[name])) for name in ("total_location", "total_market"))
        when, pinned = at.voice.day(parse_time(batch.time).date()), Figure(Decimal(report.position), 0)
        rows.append(Row([at.name_of(span_of(report)), when, pinned, *totals, close.reason]))
    columns = [
        *(at.say("Period"), at.say("Closed on"), at.say("Position")),
        *(at.say("t CO2e, location-based"), at.say("t CO2e, market-based"), at.say("Reason for restating")),
    ]
    return Table("closes", at.say("Closes"), columns, rows)


def _bridges(at: Findings, closes: list[tuple[int, PeriodClosed]]) -> Iterator[Block]:
    """From each close to the next of its period, or else to this report."""
    connection, org = at.snapshot.connection, at.snapshot.org
    successors = {close.restates: close.report.position for _, close in closes}
    for position, close in closes:
        period, before = span_of(close.report), snapshot_at(connection, org, close.report.position)
        if position in successors:
            after, name = snapshot_at(connection, org, successors[position]), at.say("Restated")
            title = at.say("{period}: the restatement", period=at.name_of(period))
        else:
            after, name = at.snapshot, at.say("In this report")
            title = at.say("{period}: changes since the last close", period=at.name_of(period))
        yield from _waterfall(at, title, name, before, after, period)


def _waterfall(at: Findings, title: str, name: str, before: Snapshot, after: Snapshot, period: Span) -> Iterator[Chart]:
    first, causes, last = causes_between(before, after, period)
    names = {
        ACTIVITY: at.say("Activity data"),
        FACTOR: at.say("Factors"),
        GWP: at.say("GWP"),
        BOUNDARY: at.say("Boundary"),
    }
    if any(causes.values()):
        steps = [(at.say("As closed"), first), *((names[cause], kg) for cause, kg in causes.items()), (name, last)]
        bars = [Bar(label, [tonnes(kg)]) for label, kg in steps]
        yield Chart("waterfall", title, "t CO2e", [at.say("Total, location-based")], bars, at.places)
