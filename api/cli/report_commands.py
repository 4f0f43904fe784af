"""Commands for reports, and for the texts that go into them."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from api.cli.files import format_of, opened, replacing
from api.cli.options import AsOf, Boundary, From, Gwp, Json, Org, To, Year, require_period
from api.cli.session import session
from api.wording import STANDARDS

app = typer.Typer()
texts = typer.Typer(help="Store what reports ask for and no record can tell.", no_args_is_help=True)

Name = Annotated[str, Argument(metavar="NAME", help="Such as description; `text list` has them all.")]
TextYear = Annotated[int | None, Option("--year", metavar="YEAR", help="For this reporting year alone.")]


@app.command(rich_help_panel="Report")
def report(
    context: typer.Context,
    out: Annotated[Path, Option(metavar="FILE", help="Its ending chooses the format: .pdf, .xlsx, .html or .json.")],
    standard: Annotated[str, Option(metavar="NAME", help=STANDARDS)] = "ghg-protocol",
    year: Year = None,
    first: From = None,
    last: To = None,
    as_of: AsOf = None,
    gwp: Gwp = None,
    boundary: Boundary = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Write a period's report, laid out for a standard."""
    require_period(year, first, last)
    from api.cli.text.reports import Written, render_written
    from ledger.reports.formats import MEDIA_TYPES
    from ledger.services import questions, reports

    with session(context, org, as_json) as use:
        caller, view, ending = use.caller(), questions.View(as_of, gwp, boundary=boundary), format_of(out, MEDIA_TYPES)
        with replacing(out) as file:
            made = reports.report(caller, questions.period_of(caller, year, first, last, view), standard, ending, view)
            file.write(made.content)
        use.show(Written.of(made.document, str(out)), render_written)


@texts.command("set")
def set_(
    context: typer.Context,
    name: Name,
    text: Annotated[str | None, Argument(metavar="[TEXT]", show_default=False)] = None,
    file: Annotated[str | None, Option("--file", metavar="FILE", help="Read it from a plain text file.")] = None,
    year: TextYear = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Store a text, or replace it. It stays in the log, so name no person in it."""
    if (text is None) == (file is None):
        raise typer.BadParameter("give either the text or --file")
    from api.cli.text.reports import render_text
    from ledger.reports.texts import read_text
    from ledger.services.texts import set_text

    with session(context, org, as_json) as use:
        if file is not None:
            with opened(file) as stream:
                text = read_text(stream)
        use.show(set_text(use.caller(), name, text or "", year), lambda receipt: render_text(receipt, "Stored"))


@texts.command()
def remove(context: typer.Context, name: Name, year: TextYear = None, org: Org = None, as_json: Json = False) -> None:
    """Withdraw a text."""
    from api.cli.text.reports import render_text
    from ledger.services.texts import remove_text

    with session(context, org, as_json) as use:
        use.show(remove_text(use.caller(), name, year), lambda receipt: render_text(receipt, "Removed"))


@texts.command("list")
def list_(
    context: typer.Context,
    standard: Annotated[str | None, Option(metavar="NAME", help="Only those that this standard asks for.")] = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """List what reports ask for, and what is stored."""
    from api.cli.text.reports import render_texts
    from ledger.services.texts import list_texts

    with session(context, org, as_json) as use:
        use.show(list_texts(use.caller(), standard), render_texts)
