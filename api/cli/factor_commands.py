"""`ghgledger factors ...`"""

from typing import Annotated

import typer
from typer import Argument, Option

from api.cli.options import DateOrder, DecimalMark, DryRun, Json, Org
from api.cli.session import opened, session

app = typer.Typer(help="Add, adopt and list emission factors.", no_args_is_help=True)


@app.command()
def add(
    context: typer.Context,
    file: Annotated[str, Argument(metavar="FILE", help="A CSV with activity, unit, gas, value and value_unit.")],
    name: Annotated[str | None, Option(metavar="SET", help="The set's name; by default the file's.")] = None,
    edition: Annotated[str, Option(metavar="TEXT", help="Shown in traces.")] = "",
    dry_run: DryRun = False,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Adopt your own factors. They come before published ones, the newest first."""
    from api.cli.text.factor_sets import render_adoption
    from ledger.services.factor_sets import add_own_factors

    with session(context, org, as_json) as use, opened(file) as stream:
        use.show(
            add_own_factors(use.caller(), stream, file, name, edition, decimal, date_order, dry_run), render_adoption
        )


@app.command()
def adopt(
    context: typer.Context,
    name: Annotated[str, Argument(metavar="SET", help="A built-in set, such as occc-2012.")],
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
