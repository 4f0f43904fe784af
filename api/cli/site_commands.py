"""`ghgledger site ...`"""

from typing import Annotated

import typer
from typer import Argument, Option

from api.cli.options import AsOf, DryRun, Json, Org, YesNo, as_bool
from api.cli.session import session

app = typer.Typer(help="Sites and entities: where they are, and who holds them.", no_args_is_help=True)


@app.command("set")
def set_(
    context: typer.Context,
    name: Annotated[str, Argument(metavar="SITE", help="A site, or an entity that holds sites.")],
    region: Annotated[str | None, Option(metavar="CODE", help="Its country or subregion, on all dates.")] = None,
    timezone: Annotated[str | None, Option(metavar="ZONE", help="Such as Europe/Madrid.")] = None,
    parent: Annotated[str | None, Option(metavar="SITE", help="Who holds it; empty for the organisation.")] = None,
    equity: Annotated[str | None, Option(metavar="PCT", help="How much of it its parent owns.")] = None,
    operational: Annotated[YesNo | None, Option(case_sensitive=False, help="Whether its parent runs it.")] = None,
    financial: Annotated[str | None, Option(metavar="yes|no|joint", help="Whether its parent controls it.")] = None,
    since: Annotated[str | None, Option("--from", metavar="DAY", help="From when; by default on all dates.")] = None,
    bought: Annotated[str | None, Option(metavar="DAY", help="The first day on which it counts.")] = None,
    sold: Annotated[str | None, Option(metavar="DAY", help="The first day on which it no longer counts.")] = None,
    dry_run: DryRun = False,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """State facts about a site. What is not given stays as it is."""
    from api.cli.text.sites import render_site_receipt
    from ledger.services.sites import SiteChange, set_site

    wanted = SiteChange(
        region=region,
        timezone=timezone,
        parent=parent,
        equity=equity,
        operational=as_bool(operational),
        financial=financial,
        since=since,
        bought=bought,
        sold=sold,
    )
    with session(context, org, as_json) as use:
        use.show(set_site(use.caller(), name, wanted, dry_run), render_site_receipt)


@app.command("list")
def list_(context: typer.Context, as_of: AsOf = None, org: Org = None, as_json: Json = False) -> None:
    """List the sites, with the share that each boundary counts."""
    from api.cli.text.sites import render_sites
    from ledger.services.questions import View
    from ledger.services.sites import list_sites

    with session(context, org, as_json) as use:
        use.show(list_sites(use.caller(), View(as_of)), lambda listed: render_sites(listed.sites))
