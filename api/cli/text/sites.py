"""Sites, and the share of each that counts."""

from collections.abc import Iterable

from api.cli.text.layout import paragraphs, table, warning_lines
from api.cli.text.moves import render_moves
from api.numbers import as_percent, exact
from ledger.organisation.policy import EQUITY, FINANCIAL, OPERATIONAL
from ledger.services.sites import SiteFacts, SiteReceipt


def render_sites(sites: Iterable[SiteFacts]) -> str:
    rows = [
        (
            *(site.name, site.region, "" if site.timezone == "UTC" else site.timezone, str(each.since or "")),
            *(each.parent or "", f"{exact(each.equity)}%" if each.held else "not held"),
            *(as_percent(each.shares[boundary]) for boundary in (EQUITY, FINANCIAL, OPERATIONAL)),
        )
        for site in sites
        for each in site.history
    ]
    header = ("Site", "Region", "Time zone", "From", "Held by", "Owned", "By equity", "Financial", "Operational")
    return table(header, rows, "<<<<<>>>>") if rows else "There is no site yet."


def render_site_receipt(receipt: SiteReceipt) -> str:
    if not receipt.changed:
        outcome = "That is so already. Nothing was new."
    else:
        outcome = (
            "Dry run. Nothing was stored." if receipt.dry_run else f"Set {receipt.site.name} in batch {receipt.batch}."
        )
    return paragraphs(
        outcome, render_sites([receipt.site]), render_moves(receipt.moves), warning_lines(receipt.warnings)
    )
