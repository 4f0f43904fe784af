import gc
import itertools
import os
import shutil
import tempfile
from contextlib import closing
from functools import partial
from unittest.mock import patch

import pytest
from anyio.from_thread import start_blocking_portal
from sqlalchemy import create_engine
from sqlalchemy.util import LRUCache

from ledger.services.context import open_ledger
from ledger.store import schema
from ledger.store.database import Database
from tests.support.books import Books
from tests.support.servers import PostgreSQL, Redis, postgresql_programs


def pytest_addoption(parser):
    parser.addoption(
        "--require-servers",
        action="store_true",
        help="Fail, rather than skip, where a program that a test needs, such as PostgreSQL, is not installed.",
    )
    parser.addoption("--seeds", type=int, help="How many random histories each property gets: 1, or 3 with --slow.")


def keep_temporary_files_in_memory(folder="/dev/shm"):
    """Each commit waits for the disk. A container's folder is usually too small, or cannot hold installed programs."""
    if "TMPDIR" in os.environ or not os.access(folder, os.W_OK):
        return
    if shutil.disk_usage(folder).free > 4 << 30 and not os.statvfs(folder).f_flag & os.ST_NOEXEC:
        tempfile.tempdir = os.environ["TMPDIR"] = folder


def pytest_configure(config):
    # A busy machine must not turn a page into the page of its progress.
    os.environ["GHGLEDGER_PAGE_WAIT_SECONDS"] = "600"
    keep_temporary_files_in_memory()
    config.option.seeds = config.option.seeds or (3 if config.option.slow else 1)
    config.addinivalue_line("markers", "no_schema: the test's `ledger` is a database with no tables yet")
    # At Python's usual pace, the search for garbage would go through all the loaded code again and again.
    gc.set_threshold(200_000, 10, 10)


def pytest_collection_finish():
    gc.freeze()


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.option.seeds), ids="seed{}".format)


@pytest.fixture(scope="session", autouse=True)
def one_event_loop():
    """As in a server. A `TestClient` would otherwise start a loop and its threads for each request."""
    with start_blocking_portal() as portal, patch("starlette.testclient.TestClient.portal", portal):
        yield


class SharedStatements(LRUCache):
    """SQLAlchemy keeps each compiled statement under its engine's own dialect, and each test has engines of its own."""

    def get(self, key, default=None):
        return super().get((type(key[0]), *key[1:]), default)

    def __setitem__(self, key, statement):
        super().__setitem__((type(key[0]), *key[1:]), statement)


@pytest.fixture(scope="session", autouse=True)
def statements_compiled_once():
    sharing = partial(create_engine, execution_options={"compiled_cache": SharedStatements(2000)})
    with patch("ledger.store.database.create_engine", sharing):
        yield


@pytest.fixture(scope="session")
def require(pytestconfig):
    def installed(found, package):
        if not found:
            give_up = pytest.fail if pytestconfig.getoption("--require-servers") else pytest.skip
            give_up(f"{package} is not installed")

    return installed


@pytest.fixture(scope="session")
def postgresql(require):
    require(postgresql_programs(), "postgresql")
    server = PostgreSQL()
    yield server
    server.remove()


def migrated(location):
    with closing(Database(location)) as database:
        schema.migrate(database)
    return location


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    return migrated(str(tmp_path_factory.mktemp("template") / "ledger.db"))


@pytest.fixture(scope="session")
def postgresql_template(postgresql):
    return migrated(postgresql.new_database())


def starts_with_schema(request):
    """The migrations take longer than most tests, so a `ledger` starts as a copy of what they built once."""
    return "ledger" in request.fixturenames and not request.node.get_closest_marker("no_schema")


@pytest.fixture
def sqlite_path(request, tmp_path, sqlite_template):
    if starts_with_schema(request):
        shutil.copy(sqlite_template, tmp_path / "ledger.db")
    return str(tmp_path / "ledger.db")


@pytest.fixture
def postgresql_url(request, postgresql, postgresql_template):
    url = postgresql.new_database(postgresql_template) if starts_with_schema(request) else postgresql.new_database()
    yield url
    postgresql.drop_database(url)


@pytest.fixture
def broker(require, tmp_path):
    require(shutil.which("redis-server"), "redis-server")
    server = Redis(tmp_path)
    yield server
    server.stop()


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.second_database)])
def location(request):
    """A new database of each kind. Every test that uses it is a part of the contract that both must keep."""
    return request.getfixturevalue("sqlite_path" if request.param == "sqlite" else "postgresql_url")


@pytest.fixture
def ledger(location, tmp_path):
    opened = open_ledger(location, keys=tmp_path / "keys")
    yield opened
    opened.close()


@pytest.fixture(scope="session")
def shared_app(tmp_path_factory):
    """Its routes take longer to set up than most tests take to run."""
    # Imported here, so that the process that hands out the tests starts the others sooner.
    from api.http.app import create_app

    return create_app(open_ledger(str(tmp_path_factory.mktemp("unused") / "ledger.db")))


@pytest.fixture
def app(shared_app, ledger):
    shared_app.state.ledger = ledger
    shared_app.state.first_link = shared_app.state.first_link_org = ""
    return shared_app


@pytest.fixture
def books(ledger):
    """Electricity is 1 kg/kWh, so that a footprint reads as its kWh."""
    books = Books(ledger)
    books.add_factors("electricity,kWh,CO2,1,kg", "diesel,L,CO2,2.5,kg", "lpg,L,CO2,1,kg", name="first")
    return books


@pytest.fixture
def new_books(tmp_path, sqlite_template):
    """Founds organisations in SQLite alone, for tests of factors rather than of storage."""
    opened, numbers = open_ledger(str(shutil.copy(sqlite_template, tmp_path / "factors.db"))), itertools.count()
    yield lambda country, *factors, gwp=None: Books(opened, f"org-{next(numbers)}", country, factors, gwp)
    opened.close()
