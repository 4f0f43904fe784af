"""Verifying, closing and bundling an imported ledger, each from the start of its command to its end."""

import shutil
from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.data import YEAR, Shape
from benchmarks.importing import MOST_MB
from benchmarks.measuring import Measured, measured
from benchmarks.results import Result, at_most, duration
from tests.support.processes import Deployment

# Caches and the allocator make two runs of one size differ by a few percent.
_NO_MORE = at_most(1.1, "x that at the usual size")


def measure(bench: Bench) -> Iterator[Result]:
    for shape in bench.shapes:
        usual, imported = _audited(bench, shape, bench.rows), bench.loaded(shape, bench.rows).run
        for command, run in usual.items():
            times = f"it takes {duration(run.seconds)}, {run.seconds / imported.seconds:.2f} x the import"
            yield Result(f"Peak memory of `{command}`, {bench.rows:,} rows ({shape.name})", MOST_MB, run.peak_mb, times)
        if bench.large_rows:
            for command, run in _audited(bench, shape, bench.large_rows, is_thorough=False).items():
                work = f"Peak memory of `{command}`, {bench.large_rows:,} rows ({shape.name})"
                detail = f"{run.peak_mb:,.0f} MB; it takes {duration(run.seconds)}"
                yield Result(work, _NO_MORE, run.peak_mb / usual[command].peak_mb, detail)


def _audited(bench: Bench, shape: Shape, rows: int, is_thorough: bool = True) -> dict[str, Measured]:
    """On a copy, since signing appends to a log. The other two commands replay it just as `verify` does."""
    deployment = Deployment(bench.new_folder())
    shutil.copytree(bench.loaded(shape, rows).folder, deployment.folder, dirs_exist_ok=True)
    try:
        runs = {"verify": measured(deployment, "verify")}
        if is_thorough:
            runs["close"] = measured(deployment, "close", "--year", YEAR)
        runs["bundle"] = measured(deployment, "bundle", "--year", YEAR, "--out", "bundle.zip")
        if is_thorough:
            runs["verify BUNDLE"] = measured(deployment, "verify", "bundle.zip")
        return runs
    finally:
        shutil.rmtree(deployment.folder)
