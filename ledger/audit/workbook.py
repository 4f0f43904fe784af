"""A workbook whose formulas work the reported totals out again from the lines."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from math import prod
from typing import IO, Any

import xlsxwriter

from factors.exact import ZERO, exactly
from ledger.audit.ledger_lines import AuditLine, Term
from ledger.events import Report

ROWS_PER_SHEET = 1_000_000
_HEADINGS = (
    *("Counts in", "Record", "From", "To", "Site", "Activity", "Scope", "Unit", "Gas"),
    *("Quantity", "kg per unit", "Share", "GWP", "kg CO2e"),
    *("Factors", "Kind", "Entered by", "Entered at", "File", "Row", "Evidence"),
)
_SUMS = {
    "scope_1": "Scope 1",
    "scope_2_location": "Scope 2 by location",
    "scope_2_market": "Scope 2 by market",
    "scope_3": "Scope 3",
}


def write_workbook(file: IO[bytes], report: Report, lines: Iterable[AuditLine]) -> None:
    """Each formula comes with its result, for viewers that do not calculate. Text is never read as a formula."""
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False, "use_zip64": True}
    with xlsxwriter.Workbook(file, options) as book:
        bold, amount = book.add_format({"bold": True}), book.add_format({"num_format": "#,##0.00"})
        summary = book.add_worksheet("Totals")
        sheets: list[Any] = []
        sums: dict[str, Decimal] = defaultdict(Decimal)
        for index, (counts_in, line, term) in enumerate(_rows(lines)):
            if (row := index % ROWS_PER_SHEET + 1) == 1:
                sheets.append(sheet := book.add_worksheet(f"Lines{len(sheets) + 1 if sheets else ''}"))
                sheet.set_column(0, len(_HEADINGS) - 1, 18)
                sheet.freeze_panes(1, 2)
                sheet.write_row(0, 0, _HEADINGS, bold)
            texts = (counts_in, line.record, line.first, line.last, line.site, line.activity, line.scope, line.unit)
            origin = (", ".join(line.factors), line.kind, line.actor, line.time, line.file, str(line.row or ""))
            for column, text in (*enumerate(texts), *enumerate((*origin, ", ".join(map(str, line.evidence))), 14)):
                sheet.write_string(row, column, text)
            if term:
                numbers = [Decimal(each) for each in (line.quantity, term.kg_per_unit, term.share, term.gwp)]
                with exactly():
                    sums[counts_in] += (kg := prod(numbers))
                sheet.write_string(row, 8, term.gas)
                sheet.write_row(row, 9, numbers)
                sheet.write_formula(row, 13, "=" + "*".join(f"{each}{row + 1}" for each in "JKLM"), amount, kg)
        _summarise(summary, report, [each.name for each in sheets], sums, bold, amount)


def _rows(lines: Iterable[AuditLine]) -> Iterator[tuple[str, AuditLine, Term | None]]:
    for line in lines:
        name = "scope_2_location" if line.scope == "2" else f"scope_{line.scope[0]}"
        yield from ((_SUMS[name], line, term) for term in line.location)
        yield from ((_SUMS["scope_2_market"], line, term) for term in line.market if line.scope == "2")
        if line.is_missing:
            yield "Missing", line, None


def _summarise(sheet: Any, report: Report, names: list[str], sums: dict[str, Decimal], bold: Any, amount: Any) -> None:
    sheet.set_column(0, 3, 24)
    sheet.write_string(0, 0, f"{report.organisation}, {report.first} to {report.last}", bold)
    sheet.write_string(1, 0, f"At position {report.position}, whose hash is {report.hash}")
    sheet.write_row(3, 0, ("kg CO2e", "From the lines", "Reported", "Difference"), bold)
    rows = [
        (title, key, "+".join(f"SUMIF({name}!A:A,A{row},{name}!N:N)" for name in names) or "0", [title])
        for row, (key, title) in enumerate(_SUMS.items(), start=5)
    ]
    for method, cell in (("location", "B6"), ("market", "B7")):
        parts = ["Scope 1", f"Scope 2 by {method}", "Scope 3"]
        rows.append((f"Total by {method}", f"total_{method}", f"B5+{cell}+B8", parts))
    for row, (title, key, formula, parts) in enumerate(rows, start=4):
        with exactly():
            found, reported = sum((sums[part] for part in parts), ZERO), Decimal(report.co2e_kg[key])
            difference = found - reported
        sheet.write_string(row, 0, title)
        sheet.write_formula(row, 1, f"={formula}", amount, found)
        sheet.write_number(row, 2, reported, amount)
        sheet.write_formula(row, 3, f"=B{row + 1}-C{row + 1}", amount, difference)
    sheet.write_string(11, 0, "A spreadsheet keeps 15 digits. lines.jsonl has them all.")
