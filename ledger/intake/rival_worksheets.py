"""Warns when two worksheets that estimate the same thing are both used for one time."""

from sqlalchemy import Connection

from ghgledger.common.messages import Notice, notice
from ledger.files.worksheets.model import worksheets
from ledger.intake.staging import Staging
from ledger.log.reader import ids_starting, versions_of
from ledger.organisation.setup import limit_of


def rival_warnings(connection: Connection, org: int, name: str | None, staging: Staging) -> list[Notice]:
    """A survey may stand for the staff of any site, so only a caller's limit narrows the search."""
    sheet = worksheets().get(name or "")
    if not (sheet and sheet.rival and staging.span):
        return []
    rival = worksheets()[sheet.rival]
    found = versions_of(connection, org, ids_starting(connection, org, f"{rival.prefix}-")).values()
    standing = filter(None, (versions[-1].event.record for versions in found))
    records = [each for each in standing if each.formula and each.span.shared_with(staging.span)]
    if limit_of(connection, org):
        own = {site.casefold() for chunk in staging.chunks() for site in chunk.first_at_site.values()}
        records = [each for each in records if each.site.casefold() in own]
    return [notice("staff-in-both-worksheets", other=rival.title, count=len(records))] if records else []
