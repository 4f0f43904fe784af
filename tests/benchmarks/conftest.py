import time
from importlib import import_module
from tempfile import NamedTemporaryFile

import pytest

from benchmarks import measuring
from benchmarks.__main__ import benchmarks
from tests.support.forking import USAGE_FILE, ForkedDeployment
from tests.support.processes import Deployment


def measured_in_a_fork(deployment, *arguments, with_loading=True):
    """Its memory includes the whole program, which is more than any one command loads."""
    with NamedTemporaryFile("r") as usage:
        forks = ForkedDeployment(deployment.folder, **deployment.environment | {USAGE_FILE: usage.name})
        start, answer = time.perf_counter(), forks.json(*arguments)
        peak, cpu_seconds = map(float, usage.read().split())
    return measuring.Measured(time.perf_counter() - start, cpu_seconds, peak * measuring._RSS_BYTES / 1e6, answer)


@pytest.fixture
def forked(monkeypatch):
    """No test judges the times, so most need not load the program again for each command and server."""
    for name in ("run", "_spawn"):
        monkeypatch.setattr(Deployment, name, getattr(ForkedDeployment, name))
    for name in ("bench", *benchmarks()):
        monkeypatch.setattr(import_module(f"benchmarks.{name}"), "measured", measured_in_a_fork, raising=False)
