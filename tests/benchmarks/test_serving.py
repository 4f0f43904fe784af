import pytest

from tests.benchmarks.test_command import table

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("forked")]


@pytest.mark.parametrize(
    ("name", "works"),
    [
        ("posting", ["Single-record POSTs from 16 clients", "POSTs of 1,000 records from one client (mixed)"]),
        ("auditing", ["Peak memory of `close`, 300 rows (mixed)", "Peak memory of `bundle`, 600 rows (mixed)"]),
    ],
)
def test_a_benchmark_runs_at_a_small_size(name, works):
    assert set(works) <= set(table("--only", name, "--shapes", "mixed", "--large-rows", 600))


@pytest.mark.usefixtures("postgresql", "broker")
def test_tenants_are_measured_at_a_small_size():
    assert "The importer's longest write before the commit" in table("--only", "tenants")
