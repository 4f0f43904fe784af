"""Commands that copy a whole ledger."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from api.cli.options import Json
from api.cli.session import session

app = typer.Typer()


@app.command(rich_help_panel="Run")
def backup(
    context: typer.Context, out: Annotated[Path, Option(metavar="FILE", help="A new file.")], as_json: Json = False
) -> None:
    """Copy every organisation to one file, while the ledger is in use."""
    from api.cli.text.backups import render_backup
    from ledger.services.backups import back_up

    with session(context, None, as_json) as use:
        use.show(back_up(use.ledger, out), render_backup)


@app.command(rich_help_panel="Run")
def restore(
    context: typer.Context,
    file: Annotated[Path, Argument(metavar="FILE", help="A backup, or any SQLite ledger.")],
    as_json: Json = False,
) -> None:
    """Copy a backup into an empty database, and verify it."""
    from api.cli.text.backups import FORK_ADVICE, render_restored
    from ledger.services import backups

    with session(context, None, as_json) as use:
        use.show(restored := backups.restore(use.ledger, use.actor, file), render_restored)
    if not restored.ok:
        print(f"error: it is restored, but does not verify. {FORK_ADVICE}", file=sys.stderr)
        raise typer.Exit(1)
