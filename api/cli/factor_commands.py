"""`ghgledger factors ...`"""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from api.cli.files import opened
from api.cli.options import DateOrder, DecimalMark, DryRun, Json, Org
from api.cli.session import session

app = typer.Typer(help="Add, adopt, find and compare emission factors.", no_args_is_help=True)


@app.command()
def add(
    context: typer.Context,
    file: Annotated[str, Argument(metavar="FILE", help="A publisher's file as downloaded, or a table of your own.")],
    name: Annotated[
        str | None, Option(metavar="SET", help="The set's name; by default the publisher's or the file's.")
    ] = None,
    edition: Annotated[str, Option(metavar="TEXT", help="Shown in traces.")] = "",
    dry_run: DryRun = False,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Adopt a file from DESNZ, EPA, MITECO, ADEME or Ember, or your own factors.

    Your own have the columns activity, unit, gas, value and value_unit, and come before published ones.
    """
    from api.cli.text.factor_sets import render_adoption
    from ledger.services.factor_sets import add_factors

    with session(context, org, as_json) as use, opened(file) as stream:
        use.show(add_factors(use.caller(), stream, file, name, edition, decimal, date_order, dry_run), render_adoption)


@app.command()
def adopt(
    context: typer.Context,
    name: Annotated[str, Argument(metavar="SET", help="A built-in set, such as desnz.")],
    region: Annotated[str | None, Option(metavar="CODE", help="Only for this country or subregion.")] = None,
    since: Annotated[str | None, Option("--from", metavar="DAY", help="Only for activity from this day on.")] = None,
    dry_run: DryRun = False,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Adopt a built-in set of published factors."""
    from api.cli.text.factor_sets import render_adoption
    from ledger.services.factor_sets import adopt_built_in

    with session(context, org, as_json) as use:
        use.show(adopt_built_in(use.caller(), name, region, since, dry_run), render_adoption)


@app.command("list")
def list_(
    context: typer.Context,
    name: Annotated[str | None, Argument(metavar="[SET]", help="List this set's factors instead.")] = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """List the adopted sets, in the order in which they are tried."""
    from api.cli.text.factor_sets import render_rows, render_sets
    from ledger.services.factor_sets import list_sets, show_set

    with session(context, org, as_json) as use:
        if name is None:
            use.show(list_sets(use.caller()), render_sets)
        else:
            use.show(show_set(use.caller(), name), render_rows)


@app.command()
def search(
    context: typer.Context,
    words: Annotated[list[str], Argument(metavar="WORDS", help="Such as: diesel van. Spelling may be loose.")],
    name: Annotated[str | None, Option("--set", metavar="SET", help="Only in this set.")] = None,
    year: Annotated[int | None, Option(metavar="YEAR", help="Those of this year; by default the latest.")] = None,
    limit: Annotated[int, Option(metavar="N", help="How many to show.")] = 20,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Find factors in the adopted and the built-in sets, and see how a record takes each."""
    from api.cli.text.factor_questions import render_matches
    from ledger.services.factor_questions import search_factors

    with session(context, org, as_json) as use:
        use.show(search_factors(use.caller(), " ".join(words), name, year, limit), render_matches)


@app.command()
def diff(
    context: typer.Context,
    editions: Annotated[
        list[str],
        Argument(metavar="BEFORE [AFTER]", help="Each SET, SET@YEAR, SET@EDITION or a file. Or: SET YEAR YEAR."),
    ],
    limit: Annotated[int, Option(metavar="N", min=1, help="How many of each kind to show. JSON has all.")] = 20,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Compare two editions. A set alone shows its latest change, and a file alone what it would replace."""
    from api.cli.text.factor_questions import render_differences
    from ledger.services.factor_questions import FactorUpload, diff_factors

    if len(editions) > 3:
        raise typer.BadParameter("give one or two editions, or a set and two of its years")
    named = [f"{editions[0]}@{each}" for each in editions[1:]] if len(editions) == 3 else editions
    with session(context, org, as_json) as use, ExitStack() as files:
        sides = [
            FactorUpload(files.enter_context(opened(each)), each)
            if Path(each).is_file() or "/" in each.partition("@")[0]
            else each
            for each in named
        ]
        use.show(diff_factors(use.caller(), *sides), lambda found: render_differences(found, limit))
