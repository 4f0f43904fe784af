"""The routes and the commands, as files, so that a break shows in review.

Usage, after a change that only adds: python -m tests.releases.snapshots
"""

import json
from pathlib import Path

from typer.main import get_command

from api.cli.main import app
from api.http.app import create_app
from ledger.services.context import open_ledger

FOLDER = Path(__file__).parent


def openapi():
    return json.dumps(create_app(open_ledger("unused.db")).openapi(), indent=1, sort_keys=True) + "\n"


def commands(command=None, path="ghgledger"):
    command, lines = command or get_command(app), [f"{path}\n"]
    for each in command.params:
        is_option = each.param_type_name == "option"
        names = " ".join([*each.opts, *each.secondary_opts]) if is_option else each.name.upper()
        kind = "flag" if is_option and each.is_flag else "value"
        notes = [kind, *["repeatable"] * (each.multiple or each.nargs != 1), *["required"] * each.required]
        notes += [f"default {each.default}"] * (each.default not in (None, "", False))
        lines.append(f"    {names}: {', '.join(notes)}\n")
    inner = sorted(getattr(command, "commands", {}).items())
    return "".join([*lines, *(commands(each, f"{path} {name}") for name, each in inner)])


SNAPSHOTS = {"openapi.json": openapi, "commands.txt": commands}

if __name__ == "__main__":
    for name, current in SNAPSHOTS.items():
        (FOLDER / name).write_text(current())
