"""Commands for gaps, the base year and targets."""

from typing import Annotated

import typer
from typer import Argument, Option

from api.cli import options
from api.cli.options import FLAG, AsOf, Boundary, DryRun, From, Gwp, Json, Org, To, Year, require_period
from api.cli.session import session

app = typer.Typer()
targets = typer.Typer(help="Set and remove reduction targets. `progress` follows them.", no_args_is_help=True)

Name = Annotated[str, Argument(metavar="NAME", help="Such as near-term.")]


@app.command(rich_help_panel="Ask")
def gaps(
    context: typer.Context,
    year: Year = None,
    first: From = None,
    last: To = None,
    fill: Annotated[str | None, Option(metavar="daily-mean|last-year", help="Add estimates by this method.")] = None,
    ends: Annotated[
        bool, Option("--ends", metavar=FLAG, help="Fill before a meter's first record and after its last too.")
    ] = False,
    dry_run: DryRun = False,
    site: options.Site = None,
    activity: options.Activity = None,
    meter: options.Meter = None,
    as_of: AsOf = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """List the days that each meter lacks, or fill them with estimates that give way to the bills."""
    require_period(year, first, last)
    if (fill and as_of) or (not fill and (ends or dry_run)):
        raise typer.BadParameter("--ends and --dry-run go with --fill, and --as-of does not")
    from api.cli.text.gaps import render_filled, render_gaps
    from ledger.footprints.question import Filters
    from ledger.services.gaps import fill_gaps, list_gaps
    from ledger.services.questions import View, period_of

    with session(context, org, as_json) as use:
        caller, filters = use.caller(), Filters(site, activity, meter)
        period = period_of(caller, year, first, last, View(as_of))
        if fill:
            use.show(fill_gaps(caller, period, fill, filters, ends, dry_run), render_filled)
        else:
            use.show(list_gaps(caller, period, filters, View(as_of)), render_gaps)


@app.command(rich_help_panel="Ask")
def progress(
    context: typer.Context,
    year: Annotated[int, Option("--year", metavar="YEAR", help="The reporting year to compare with the base year.")],
    as_of: AsOf = None,
    gwp: Gwp = None,
    boundary: Boundary = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Show the base year like for like, what has changed it, and how far each target has come."""
    from api.cli.text.progress import render_progress
    from ledger.services import questions

    with session(context, org, as_json) as use:
        use.show(questions.progress(use.caller(), year, questions.View(as_of, gwp, boundary=boundary)), render_progress)


@targets.command("set")
def set_(
    context: typer.Context,
    name: Name,
    year: Annotated[int, Option("--year", metavar="YEAR", help="By which reporting year.")],
    reduction: Annotated[str, Option(metavar="PCT", help="From the base year.")],
    scopes: Annotated[str, Option(metavar="LIST", help="Such as 1,2 or 3.1,3.6.")] = "1,2",
    method: Annotated[str, Option(metavar="location|market", help="For scope 2.")] = "location",
    per: Annotated[str, Option(metavar="ACTIVITY", help="Makes it an intensity, such as per revenue.")] = "",
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Set a target, or change the one of this name."""
    from api.cli.text.progress import render_target
    from ledger.events import TargetSet
    from ledger.services.policy import set_target

    with session(context, org, as_json) as use:
        wanted = TargetSet(name, year, reduction, tuple(scopes.split(",")), method, per)
        use.show(set_target(use.caller(), wanted), lambda receipt: render_target(receipt, "Set"))


@targets.command()
def remove(context: typer.Context, name: Name, org: Org = None, as_json: Json = False) -> None:
    """Withdraw a target. It stays in the log."""
    from api.cli.text.progress import render_target
    from ledger.services.policy import remove_target

    with session(context, org, as_json) as use:
        use.show(remove_target(use.caller(), name), lambda receipt: render_target(receipt, "Removed"))
