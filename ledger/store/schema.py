"""Checks that a database holds a ledger of this release, and creates or upgrades it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection, NullPool, create_engine, func, inspect, select, text

from ghgledger.common.errors import LaterRelease, NotFound, Refused
from ledger.store.database import Database
from ledger.store.sql import driver_of, is_sqlite
from ledger.store.tables import METADATA

REVISIONS = ("0001", "0002")
"""Oldest first. Listed here so that an ordinary command need not load Alembic."""
MIGRATIONS = Path(__file__).parent / "migrations"
VERSION_TABLE = "ghgledger_version"
_MIGRATION_LOCK = 0x6768_676C


def revision_of(database: Database) -> str | None:
    if database.path and not database.path.exists():
        return None
    with database.reading() as connection:
        return _revision(connection, database)


def has_schema(database: Database) -> bool:
    if (revision := revision_of(database)) not in (None, REVISIONS[-1]):
        raise Refused("ledger-needs-migration", database=database.name)
    return revision is not None


def require_schema(database: Database) -> None:
    if not has_schema(database):
        raise NotFound("no-ledger", database=database.name)


def migrate(database: Database) -> None:
    """Creates or upgrades the schema. It is safe to run twice, and from several processes at once."""
    if database.path and not database.path.parent.is_dir():
        raise Refused("no-ledger-folder", database=database.name)
    is_current = revision_of(database) == REVISIONS[-1]
    database.enable_wal()
    if is_current:
        return
    with database.writing() as connection:
        if not is_sqlite(connection):
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        upgrade(connection, REVISIONS[-1])


def upgrade(connection: Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


@contextmanager
def scratch_database() -> Iterator[Connection]:
    """An empty ledger that lasts for one transaction."""
    with (
        TemporaryDirectory() as folder,
        closing(Database(str(Path(folder, "scratch.db")))) as database,
        database.writing(commit=False) as connection,
    ):
        for statement in _scratch_schema():
            driver_of(connection).execute(statement)
        yield connection


@cache
def _scratch_schema() -> list[str]:
    """Wording these statements takes longer than running them."""
    with create_engine("sqlite://", poolclass=NullPool).connect() as connection:
        METADATA.create_all(connection)
        return list(connection.scalars(text("SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%'")))


def _revision(connection: Connection, database: Database) -> str | None:
    tables = set(inspect(connection).get_table_names())
    if VERSION_TABLE not in tables:
        if foreign := sorted(tables if database.path else tables & METADATA.tables.keys()):
            raise Refused("database-of-another-program", database=database.name, table=foreign[0])
        return None
    revision: str | None = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if revision is not None and revision not in REVISIONS:
        raise LaterRelease(database.name)
    return revision
