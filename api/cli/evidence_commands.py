"""Commands for evidence and erasure."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from api.cli import options
from api.cli.files import opened, replacing
from api.cli.options import AsOf, From, Json, Org, Reason, To, Year, require_period
from api.cli.session import session

app = typer.Typer()
files = typer.Typer(help="Save evidence, and find the records that lack it.", no_args_is_help=True)

Batch = Annotated[int | None, Option(metavar="NUMBER", help="A whole import, in place of a record.")]


@app.command(rich_help_panel="Audit")
def attach(
    context: typer.Context,
    arguments: Annotated[list[str], Argument(metavar="[ID] FILE", help="A record's id, and an invoice or the like.")],
    batch: Batch = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Keep a file as evidence for a record or an import."""
    if len(arguments) != (2 if batch is None else 1):
        raise typer.BadParameter("give ID FILE, or --batch NUMBER FILE")
    from api.cli.text.evidence import render_attached
    from ledger.services import evidence

    with session(context, org, as_json) as use, opened(arguments[-1]) as file:
        subject = arguments[0] if batch is None else batch
        use.show(evidence.attach(use.caller(), subject, file, arguments[-1]), render_attached)


@app.command(rich_help_panel="Audit")
def erase(
    context: typer.Context,
    reason: Reason,
    record: Annotated[str | None, Argument(metavar="[ID]", help="A record's id.")] = None,
    batch: Batch = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Erase the notes and evidence of a record or an import, for good. No figure moves."""
    subject = batch if record is None else record
    if subject is None or (record is not None and batch is not None):
        raise typer.BadParameter("give a record's ID or --batch NUMBER")
    from api.cli.text.evidence import render_erasure
    from ledger.services import evidence

    with session(context, org, as_json) as use:
        use.show(evidence.erase(use.caller(), subject, reason), render_erasure)


@files.command()
def save(
    context: typer.Context,
    number: Annotated[int, Argument(metavar="NUMBER", help="As `trace` shows it.")],
    out: Annotated[Path, Option(metavar="FILE", help="Where to save it.")],
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Save a file of evidence as it was attached."""
    from ledger.services import evidence

    with session(context, org, as_json) as use:
        attachment, content = evidence.read_evidence(use.caller(), number)
        with replacing(out) as file:
            file.write(content)
        use.show(attachment, lambda saved: f"Saved {saved.name} as {out}.")


@files.command()
def lacking(
    context: typer.Context,
    year: Year = None,
    first: From = None,
    last: To = None,
    site: options.Site = None,
    activity: options.Activity = None,
    scope: options.Scope = None,
    limit: Annotated[int, Option(metavar="N", help="How many to list.")] = 20,
    as_of: AsOf = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """List the largest records that have no evidence."""
    require_period(year, first, last)
    from api.cli.text.evidence import render_lacking
    from ledger.footprints.question import Filters
    from ledger.services import evidence, questions

    with session(context, org, as_json) as use:
        caller, view = use.caller(), questions.View(as_of)
        period = questions.period_of(caller, year, first, last, view)
        use.show(evidence.lacking(caller, period, Filters(site, activity, scope=scope), view, limit), render_lacking)
