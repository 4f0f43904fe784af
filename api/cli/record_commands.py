"""Commands that start a ledger and write records to it."""

from typing import Annotated

import typer
from typer import Argument, Option

from api.cli import options
from api.cli.options import Json, Org, Reason, pairs
from api.cli.session import session

_PANEL = "Record"

app = typer.Typer()


@app.command(rich_help_panel=_PANEL)
def init(
    context: typer.Context,
    name: Annotated[str, Argument(metavar="ORG", help="A short name, such as town-hall.")],
    country: Annotated[str, Option("--country", metavar="CC", help="Its ISO country code, such as ES.")],
    factor_sets: options.FactorSets = None,
    gwp: options.Gwp = None,
    as_json: Json = False,
) -> None:
    """Create an organisation, and the ledger if there is none."""
    from api.cli.text.receipts import render_profile
    from ledger.services.organisations import create_organisation, profile

    with session(context, None, as_json) as use:
        use.show(
            profile(create_organisation(use.ledger, use.actor, name, country, factor_sets or (), gwp)), render_profile
        )


@app.command(rich_help_panel=_PANEL)
def correct(
    context: typer.Context,
    record: Annotated[str, Argument(metavar="ID")],
    changes: Annotated[list[str], Option("--set", metavar="FIELD=VALUE", help="A new value; empty clears the field.")],
    reason: Reason,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Append a new version of a record. The old one stays in its trace."""
    from api.cli.text.receipts import render_receipt
    from ledger.services.records import correct_record

    changed = dict(pairs(changes, "FIELD=VALUE"))
    with session(context, org, as_json) as use:
        use.show(correct_record(use.caller(), record, changed, reason), render_receipt)


@app.command(rich_help_panel=_PANEL)
def void(
    context: typer.Context,
    reason: Reason,
    record: Annotated[str | None, Argument(metavar="[ID]")] = None,
    batch: Annotated[int | None, Option(metavar="NUMBER", help="Undo a whole import, request or factor set.")] = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Withdraw a record, or undo a batch."""
    from api.cli.text.receipts import render_receipt
    from ledger.services.records import void_batch, void_record

    if (record is None) == (batch is None):
        raise typer.BadParameter("give either a record's ID or --batch NUMBER")
    with session(context, org, as_json) as use:
        if record is not None:
            use.show(void_record(use.caller(), record, reason), render_receipt)
        elif batch is not None:
            use.show(void_batch(use.caller(), batch, reason), render_receipt)
