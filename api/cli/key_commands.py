"""`ghgledger key ...`"""

from typing import Annotated

import typer
from typer import Argument, Option

from api.cli.options import Json, Org
from api.cli.session import session

app = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True)


@app.command()
def create(
    context: typer.Context,
    role: Annotated[str, Option("--role", metavar="ROLE", help="reader, recorder, approver or admin.")],
    name: Annotated[str, Option("--name", metavar="NAME", help="What the log calls whoever uses it.")] = "",
    expires: Annotated[str, Option("--expires", metavar="DAY", help="The last day on which it works, in UTC.")] = "",
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Create a key. It is shown only once."""
    from api.cli.text.keys import render_new_key
    from ledger.services.keys import create_key

    with session(context, org, as_json) as use:
        use.show(create_key(use.caller(), role, name, expires), render_new_key)


@app.command("list")
def list_(context: typer.Context, org: Org = None, as_json: Json = False) -> None:
    """List the keys, without their secrets."""
    from api.cli.text.keys import render_keys
    from ledger.services.keys import list_keys

    with session(context, org, as_json) as use:
        use.show(list_keys(use.caller()), render_keys)


@app.command()
def revoke(
    context: typer.Context, name: Annotated[str, Argument(metavar="NAME")], org: Org = None, as_json: Json = False
) -> None:
    """Stop a key from working, at once and for good."""
    from ledger.services.keys import revoke_key

    with session(context, org, as_json) as use:
        use.show(revoke_key(use.caller(), name), lambda key: f"The key {key.name} is revoked.")
