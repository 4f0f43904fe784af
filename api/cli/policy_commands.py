"""`ghgledger policy ...`"""

from enum import StrEnum
from typing import Annotated

import typer
from typer import Option

from api.cli.options import DryRun, Gwp, Json, Org
from api.cli.session import session

app = typer.Typer(help="Show and change the organisation's accounting choices.", no_args_is_help=True)


class YesNo(StrEnum):
    YES = "yes"
    NO = "no"


@app.command("set")
def set_(
    context: typer.Context,
    gwp: Gwp = None,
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

    wanted = PolicySet(gwp, *(None if each is None else each == YesNo.YES for each in (upstream, radiative_forcing)))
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
