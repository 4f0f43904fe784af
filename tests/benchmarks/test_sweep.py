import pytest

from benchmarks.bench import Bench
from benchmarks.dimensions import DIMENSIONS
from benchmarks.sweep import swept


@pytest.mark.slow
@pytest.mark.parametrize("dimension", DIMENSIONS, ids=lambda each: each.name)
def test_each_command_of_a_dimension_is_measured_at_two_sizes(tmp_path, dimension, request):
    # One dimension shows that the sweep runs with commands that start from nothing.
    if dimension.name != "Tags":
        request.getfixturevalue("forked")
    *times, memory = swept(Bench(tmp_path, rows=1, large_rows=0), dimension)
    assert [each.work for each in times] == [f"{dimension.name}, 2 to 20: `{each}`" for each in dimension.commands]
    assert all(each.value > 0 for each in times)
    assert (memory.work, memory.is_met) == (f"{dimension.name}, 20: peak memory", True)
