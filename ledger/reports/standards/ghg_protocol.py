"""The GHG Protocol's Corporate Standard, chapter 9, with the Scope 2 Guidance."""

from ledger.reports.findings import Findings
from ledger.reports.model import Section
from ledger.reports.sections.base_year import base_year
from ledger.reports.sections.boundary import boundary
from ledger.reports.sections.emissions import emissions


def sections(at: Findings) -> list[Section]:
    gross = emissions(at)
    gross.blocks.append(at.statement("offsets"))
    return [boundary(at), gross, base_year(at, "base-year", "recalculation", is_required=True)]
