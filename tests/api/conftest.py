import json
from functools import cache

import pytest
import typer
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from api.cli.main import app as commands
from ledger.services import keys


@pytest.fixture
def client_for(books, app):
    def client(role, holder=books):
        key = keys.create_key(holder.caller, role).key
        return TestClient(app, "http://testserver/v1/orgs/acme", headers={"Authorization": f"Bearer {key}"})

    return client


@pytest.fixture
def client(client_for):
    return client_for("admin")


class CommandLine:
    def __call__(self, *arguments, status=0, **options):
        result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False, **options)
        assert result.exit_code == status, result.output
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)


_built_once = cache(typer.main.get_command)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs commands in this process, in an empty folder and with no settings."""
    # Typer's runner would build every command again for each one that it runs.
    monkeypatch.setattr("typer.testing._get_command", _built_once)
    monkeypatch.chdir(tmp_path)
    for name in ("GHGLEDGER_DB", "GHGLEDGER_BROKER", "GHGLEDGER_ORG"):
        monkeypatch.delenv(name, raising=False)
    return CommandLine()
