import pytest

from tests.support.forking import ForkedDeployment
from tests.support.processes import Deployment


@pytest.fixture(autouse=True)
def forked(monkeypatch):
    """No test reads the times, so servers and the commands that prepare a ledger need not start from nothing."""
    for name in ("run", "_spawn"):
        monkeypatch.setattr(Deployment, name, getattr(ForkedDeployment, name))
