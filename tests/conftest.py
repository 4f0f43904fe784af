import itertools
import shutil

import pytest

from ledger.services.context import open_ledger
from tests.support.books import Books
from tests.support.servers import PostgreSQL, Redis, postgresql_programs


def pytest_addoption(parser):
    parser.addoption(
        "--require-servers",
        action="store_true",
        help="Fail, rather than skip, where a program that a test needs, such as PostgreSQL, is not installed.",
    )
    parser.addoption("--seeds", type=int, default=3, help="How many random histories each property is tried on.")


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--seeds")), ids="seed{}".format)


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


@pytest.fixture
def postgresql_url(postgresql):
    url = postgresql.new_database()
    yield url
    postgresql.drop_database(url)


@pytest.fixture
def broker(require, tmp_path):
    require(shutil.which("redis-server"), "redis-server")
    server = Redis(tmp_path)
    yield server
    server.stop()


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """An empty database of each kind. Every test that uses it is a part of the contract that both must keep."""
    return str(tmp_path / "ledger.db") if request.param == "sqlite" else request.getfixturevalue("postgresql_url")


@pytest.fixture
def ledger(location, tmp_path):
    opened = open_ledger(location, keys=tmp_path / "keys")
    yield opened
    opened.close()


@pytest.fixture
def books(ledger):
    """Electricity is 1 kg/kWh, so that a footprint reads as its kWh."""
    books = Books(ledger)
    books.add_factors("electricity,kWh,CO2,1,kg", "diesel,L,CO2,2.5,kg", "lpg,L,CO2,1,kg", name="first")
    return books


@pytest.fixture
def new_books(tmp_path):
    """Founds organisations in SQLite alone, for tests of factors rather than of storage."""
    opened, numbers = open_ledger(str(tmp_path / "factors.db")), itertools.count()
    yield lambda country, *factors, gwp=None: Books(opened, f"org-{next(numbers)}", country, factors, gwp)
    opened.close()
