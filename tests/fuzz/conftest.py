import pytest
from hypothesis import HealthCheck, Phase, settings

from ledger.services.context import open_ledger
from tests.support.books import ROOT, Books, kwh

USUAL_SEEDS = 3


@pytest.fixture
def tries(pytestconfig):
    """Settings for so many examples. They are the same in every run, unless `--seeds` asks for a longer one."""
    seeds = pytestconfig.getoption("--seeds")
    return lambda count: settings(
        max_examples=count * seeds // USUAL_SEEDS,
        derandomize=seeds == USUAL_SEEDS,
        database=None,
        deadline=None,
        phases=(Phase.explicit, Phase.generate),
        suppress_health_check=list(HealthCheck),
    )


@pytest.fixture
def lived_in(ledger):
    """With something of each kind for a request to find."""
    books = Books(ledger, "acme", "GB", ["desnz", "occc-2012"])
    books.import_text((ROOT / "examples" / "office-2025.csv").read_bytes())
    books.append(kwh(900, id="bill", meter="m", site="Mill", start="2024-01-01", end="2024-06-30", note="Late"))
    books.set_policy(base_year=2024)
    books.attach("bill")
    books.close()
    books.correct("power", quantity="50000")
    return books


@pytest.fixture
def on_sqlite(tmp_path):
    yield (ledger := open_ledger(str(tmp_path / "ledger.db")))
    ledger.close()
