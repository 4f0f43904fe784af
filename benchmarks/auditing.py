"""Verifying, closing and bundling an imported ledger, each from the start of its command to its end."""

import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product

from benchmarks.bench import Bench
from benchmarks.data import YEAR, Shape
from benchmarks.importing import MOST_MB
from benchmarks.measuring import Measured, measured
from benchmarks.results import Result, at_most, duration
from tests.support.processes import Deployment

# Caches and the allocator make two runs of one size differ by a few percent.
_NO_MORE = at_most(1.1, "x that at the usual size")


def measure(bench: Bench) -> Iterator[Result]:
    """The shapes run side by side, which changes their times and not their memory."""
    for shape, rows in product(bench.shapes, bench.sizes):
        bench.loaded(shape, rows)
    with ThreadPoolExecutor(len(bench.shapes)) as pool:
        usual = list(pool.map(lambda shape: _audited(bench, shape, bench.rows), bench.shapes))
        for shape, runs in zip(bench.shapes, usual, strict=True):
            for command, run in runs.items():
                work = f"Peak memory of `{command}`, {bench.rows:,} rows ({shape.name})"
                yield Result(work, MOST_MB, run.peak_mb, f"it takes {duration(run.seconds)}")
        if rows := bench.large_rows:
            large = pool.map(lambda shape: _audited(bench, shape, rows, is_thorough=False), bench.shapes)
            for shape, runs, before in zip(bench.shapes, large, usual, strict=True):
                for command, run in runs.items():
                    work = f"Peak memory of `{command}`, {rows:,} rows ({shape.name})"
                    detail = f"{run.peak_mb:,.0f} MB; it takes {duration(run.seconds)}"
                    yield Result(work, _NO_MORE, run.peak_mb / before[command].peak_mb, detail)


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
