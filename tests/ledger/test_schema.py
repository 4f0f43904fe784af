import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from ghgledger.common.errors import NotFound, Refused, Unavailable
from ledger.services import organisations
from ledger.services.context import open_ledger
from ledger.store import schema
from ledger.store.tables import METADATA
from tests.support.forking import ForkedDeployment
from tests.support.messages import refused
from tests.support.servers import free_port


@pytest.mark.no_schema
def test_the_migrations_build_what_the_models_describe(ledger):
    organisations.migrate(ledger)
    with ledger.database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": schema.VERSION_TABLE})
        assert compare_metadata(context, METADATA) == []
        # Alembic does not compare primary keys.
        for name, table in METADATA.tables.items():
            assert (
                inspect(connection).get_pk_constraint(name)["constrained_columns"] == table.primary_key.columns.keys()
            )


def test_the_listed_revisions_are_those_of_the_migrations():
    newest_first = [script.revision for script in ScriptDirectory(schema.MIGRATIONS).walk_revisions()]
    assert tuple(reversed(newest_first)) == schema.REVISIONS


@pytest.mark.slow
def test_several_processes_may_create_one_ledger_at_once(location, tmp_path):
    deployment = ForkedDeployment(tmp_path, GHGLEDGER_DB=location)
    with ThreadPoolExecutor(3) as pool:
        created = pool.map(lambda name: deployment.json("init", name, "--country", "ES")["organisation"], "abc")
    assert list(created) == ["a", "b", "c"]


def test_a_ledger_of_a_later_release_is_refused_untouched(books, location, tmp_path):
    def contents():
        with books.ledger.database.reading() as connection:
            return [
                connection.exec_driver_sql(f"SELECT * FROM {name}").all()
                for name in (schema.VERSION_TABLE, *METADATA.tables)
            ]

    with books.ledger.database.writing() as connection:
        connection.exec_driver_sql(f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'")
    before, deployment = contents(), ForkedDeployment(tmp_path, GHGLEDGER_DB=location)
    for command in (
        ["migrate"],
        ["init", "other", "--country", "ES"],
        ["rebuild"],
        ["worker"],
        ["serve", "--port", "0"],
    ):
        done = deployment.run(*command, timeout=60)
        assert (done.returncode, "later release" in done.stderr) == (1, True)
    assert contents() == before


def test_asking_an_absent_ledger_creates_no_file(tmp_path):
    with refused(NotFound, "ghgledger init"):
        organisations.as_owner(open_ledger(str(tmp_path / "typo.db")), "test:owner")
    assert list(tmp_path.iterdir()) == []


def test_the_files_of_other_programs_are_left_untouched(tmp_path):
    foreign, text = tmp_path / "other.db", tmp_path / "bills.csv"
    with closing(sqlite3.connect(foreign)) as connection:
        connection.execute("CREATE TABLE customers (name)")
    text.write_text("activity,quantity\n" * 100)
    for file, cause in ((foreign, "another program"), (text, "not a database")):
        before = file.read_bytes()
        with pytest.raises(Refused, match=cause):
            organisations.migrate(open_ledger(str(file)))
        assert file.read_bytes() == before


def test_an_unreachable_database_is_named_without_its_password():
    ledger = open_ledger(f"postgresql://ghgledger:hunter2@127.0.0.1:{free_port()}/ledger")
    with pytest.raises(Unavailable, match="is not available") as refusal:
        organisations.check_ready(ledger)
    assert "hunter2" not in str(refusal.value)


def test_other_kinds_of_database_are_refused():
    with pytest.raises(Refused, match="postgresql://"):
        open_ledger("mysql://127.0.0.1/ledger")
