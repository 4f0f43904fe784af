"""`ghgledger policy ...`"""

from typing import Annotated

import typer
from typer import Option

from api.cli.options import Boundary, DryRun, Gwp, Json, Org, YesNo, as_bool
from api.cli.session import session

app = typer.Typer(help="Show and change the organisation's accounting choices.", no_args_is_help=True)


@app.command("set")
def set_(
    context: typer.Context,
    gwp: Gwp = None,
    boundary: Boundary = None,
    year_start: Annotated[str | None, Option(metavar="MM-DD", help="The first day of a reporting year.")] = None,
    factor_date: Annotated[
        str | None, Option(metavar="activity|year-start", help="Whether one edition serves a whole reporting year.")
    ] = None,
    energy_basis: Annotated[str | None, Option(metavar="net|gross", help="The calorific basis of fuel energy.")] = None,
    base_year: Annotated[int | None, Option(metavar="YEAR", help="Also pins its figures as they stand.")] = None,
    threshold: Annotated[str | None, Option(metavar="PCT", help="The change from which it is restated.")] = None,
    upstream: Annotated[
        YesNo | None, Option(case_sensitive=False, help="Count well-to-tank emissions and grid losses.")
    ] = None,
    radiative_forcing: Annotated[
        YesNo | None, Option(case_sensitive=False, help="Count the contrails of flights, where a set gives them.")
    ] = None,
    dry_run: DryRun = False,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Change the policy, for all dates. What is not given stays as it is."""
    from api.cli.text.policy import render_policy_receipt
    from ledger.events import PolicySet
    from ledger.services.policy import set_policy

    wanted = PolicySet(
        gwp=gwp,
        upstream=as_bool(upstream),
        radiative_forcing=as_bool(radiative_forcing),
        boundary=boundary,
        year_start=year_start,
        factor_date=factor_date,
        energy_basis=energy_basis,
        base_year=base_year,
        threshold=threshold,
    )
    if wanted == PolicySet():
        raise typer.BadParameter("give what to change, such as --upstream yes")
    with session(context, org, as_json) as use:
        use.show(set_policy(use.caller(), wanted, dry_run), render_policy_receipt)


@app.command()
def show(context: typer.Context, org: Org = None, as_json: Json = False) -> None:
    """Show the policy in force."""
    from api.cli.text.policy import render_policy
    from ledger.services.policy import show_policy

    with session(context, org, as_json) as use:
        use.show(show_policy(use.caller()), render_policy)
