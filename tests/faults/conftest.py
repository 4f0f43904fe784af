import random

import pytest

from ledger.services.context import open_ledger
from tests.support.books import Books


@pytest.fixture
def rounds(pytestconfig):
    """How often each fault strikes. `--seeds 30` makes a long run, with other random choices."""
    return pytestconfig.getoption("--seeds")


@pytest.fixture
def chance(rounds):
    return random.Random(rounds)


@pytest.fixture
def watch(tmp_path):
    """Opens books that never calculate, so that whatever is calculated was done by the processes under test."""
    opened = []

    def watching(location):
        opened.append(open_ledger(location, wake=lambda org: None, keys=tmp_path / "keys"))
        books = Books(opened[-1])
        books.add_factors("electricity,kWh,CO2,1,kg")
        books.set_site("live", region="ES")
        return books

    yield watching
    for ledger in opened:
        ledger.close()
