"""A CSV file into SQLite, from the start of the command until it has printed the footprint."""

from collections.abc import Iterator

from benchmarks.baselines import floor_seconds
from benchmarks.bench import Bench
from benchmarks.results import Result, at_least, at_most, duration

MOST_MB = at_most(400, "MB")


def measure(bench: Bench) -> Iterator[Result]:
    for shape in bench.shapes:
        work, file = f"Import {bench.rows:,} rows, SQLite ({shape.name})", bench.file(shape, bench.rows)
        before = floor_seconds(file)
        run = bench.loaded(shape, bench.rows).run
        floor, appended = (before + floor_seconds(file)) / 2, bench.eventsourcing_rate(shape)
        times = f"{duration(run.seconds)}; the floor {duration(floor)}"
        yield Result(work, at_most(6, "x the floor's time"), run.seconds / floor, times)
        rate = bench.rows / run.seconds
        rates = f"{rate:,.0f} rows/s; `eventsourcing` {appended:,.0f}"
        yield Result(work, at_least(2.5, "x the `eventsourcing` rate"), rate / appended, rates)
        yield Result(f"Peak memory of that import ({shape.name})", MOST_MB, run.peak_mb, "")
