"""What is missing, estimated, provisional or uncertain."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.footprints.uncertainty import ScopeUncertainty
from ledger.reports.findings import Findings, in_percent, percentage
from ledger.reports.model import Block, Bullets, Cell, Figure, Paragraph, Row, Section, Table
from ledger.reports.numbers import exact_places, places_for

_GAPS_LISTED = 100


def completeness(at: Findings) -> Section:
    footprint = at.now.footprint
    blocks: list[Block] = [_quality(at), *_missing(at), *_not_estimated(at), *_gaps(at), *_uncertainty(at)]
    if footprint.warnings:
        blocks.append(Bullets(at.say("Notes from the calculation"), footprint.warnings))
    return Section(at.say("Completeness and quality"), blocks)


def uncertainty_cells(found: ScopeUncertainty | None) -> list[Cell]:
    return [in_percent(found.combined_pct), in_percent(found.unstated_pct)] if found else [None, None]


def uncertainty_note(at: Findings) -> str:
    return at.say(
        "The half-width of a 95% interval, by the IPCC's approach 1. "
        "It covers only what the records and the factors state, so the true uncertainty may be larger."
    )


def _quality(at: Findings) -> Table:
    quality, total = at.now.footprint.quality, at.now.footprint.co2e_kg.total_location
    parts = {
        at.say("From estimated quantities"): quality.estimated_kg,
        at.say("From provisional factors"): quality.provisional_kg,
    }
    rows = [Row([name, at.tonnes(kg), percentage(kg, total)]) for name, kg in parts.items()]
    columns = [at.say("Total, location-based"), "t CO2e", at.say("Share")]
    note = at.say("A provisional factor is an earlier year's, carried forward until its publisher issues the next.")
    return Table("quality", at.say("Estimated and provisional"), columns, rows, note)


def _missing(at: Findings) -> Iterator[Block]:
    footprint = at.now.footprint
    if not footprint.missing_count:
        yield Paragraph(at.say("Every record of the period has its figure."))
    else:
        rows = [Row([each.record, at.source(each.activity), each.site, each.reason]) for each in footprint.missing]
        columns = [at.say("Record"), at.say("Source"), at.say("Site"), at.say("Reason")]
        note = at.say("What is missing is left out of the totals; it is not counted as zero.")
        yield Table("missing", at.say("Missing figures"), columns, rows, note + _cut(at, rows, footprint.missing_count))
    for earlier in at.compared[1:]:
        if count := earlier.footprint.missing_count:
            yield Paragraph(
                at.say("Records of {period} that lack a figure: {count}.", period=earlier.name, count=count)
            )


def _not_estimated(at: Findings) -> Iterator[Table]:
    if used := at.now.footprint.not_estimated:
        rows = [
            Row([at.source(each.activity), Figure(each.quantity, places_for(each.quantity)), each.unit])
            for each in used
        ]
        columns = [at.say("Source"), at.say("Quantity"), at.say("Unit")]
        yield Table("not-estimated", at.say("Used, and not estimated by any factor"), columns, rows)


def _gaps(at: Findings) -> Iterator[Table]:
    if gaps := [each.as_gap() for each in at.gaps]:
        rows = [
            Row([each.site, each.meter, at.source(each.activity), each.first, each.last, _days(each.days)])
            for each in gaps[:_GAPS_LISTED]
        ]
        columns = [at.say("Site"), at.say("Meter"), at.say("Source"), at.say("From"), at.say("To"), at.say("Days")]
        note = at.say("Before its first record or after its last, a meter may simply not have been in use.")
        yield Table("gaps", at.say("Times with no data"), columns, rows, note + _cut(at, rows, len(gaps)))


def _days(days: Decimal) -> Figure:
    return Figure(days, exact_places(days))


def _uncertainty(at: Findings) -> Iterator[Table]:
    found = at.now.footprint.scope_uncertainties
    if any(each.combined_pct is not None for each in found):
        rows = [
            Row([at.say("Total, location-based"), *uncertainty_cells(each)], "total")
            if each.scope == "total"
            else Row([at.say("Scope {scope}", scope=each.scope), *uncertainty_cells(each)])
            for each in found
        ]
        columns = [at.say("Scope"), at.say("Uncertainty, \u00b1"), at.say("CO2e that states none")]
        yield Table("uncertainty", at.say("Uncertainty"), columns, rows, uncertainty_note(at))


def _cut(at: Findings, rows: list[Row], count: int) -> str:
    return (
        ""
        if count == len(rows)
        else " " + at.say("These are the first {shown} of {count}.", shown=len(rows), count=count)
    )
