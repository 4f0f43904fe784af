"""The same import into PostgreSQL, until two Celery workers have calculated it and a server gives the footprint."""

import json
import time
from collections.abc import Iterator
from contextlib import closing

from benchmarks.bench import ORG, Bench
from benchmarks.data import YEAR, Shape
from benchmarks.importing import MOST_MB
from benchmarks.measuring import Client, Measured, measured
from benchmarks.results import Result, at_most, duration

_POLL_SECONDS, _PATIENCE_SECONDS = 0.1, 3600


def measure(bench: Bench) -> Iterator[Result]:
    for rows in bench.sizes:
        for shape in bench.shapes:
            on_sqlite = bench.loaded(shape, rows).run
            run, seconds = _imported(bench, shape, rows)
            work = f"Import {rows:,} rows, PostgreSQL and Celery ({shape.name})"
            detail = f"{duration(seconds)}, of which the command took {duration(run.seconds)}"
            yield Result(work, at_most(1.5, "x our SQLite time"), seconds / on_sqlite.seconds, detail)
            yield Result(f"Peak memory of that import ({shape.name})", MOST_MB, run.peak_mb, "the command alone")


def _imported(bench: Bench, shape: Shape, rows: int) -> tuple[Measured, float]:
    """The command, and the seconds until the footprint was ready."""
    with bench.cluster() as deployment:
        bench.found(deployment)
        deployment.start_worker()
        deployment.start_worker()
        with closing(Client(deployment.start_server(), ORG, bench.new_key(deployment))) as client:
            start = time.perf_counter()
            run = measured(deployment, "import", bench.file(shape, rows))
            while (answer := json.loads(client.get(f"/footprint?year={YEAR}")))["pending"]:
                if time.perf_counter() - start > _PATIENCE_SECONDS:
                    raise RuntimeError("the workers did not calculate the import")
                time.sleep(_POLL_SECONDS)
            seconds = time.perf_counter() - start
    if answer["co2e_kg"] != bench.loaded(shape, rows).deployment().json("footprint", "--year", YEAR)["co2e_kg"]:
        raise RuntimeError("PostgreSQL and SQLite give different figures")
    return run, seconds
