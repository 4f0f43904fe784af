"""The large file beside the usual one."""

from collections.abc import Iterator

from benchmarks.asking import beside_a_small_ledger, served
from benchmarks.bench import Bench, Skipped
from benchmarks.importing import MOST_MB
from benchmarks.results import Result, at_most, duration


def measure(bench: Bench) -> Iterator[Result]:
    if not (rows := bench.large_rows):
        raise Skipped("--large-rows is 0")
    for shape in bench.shapes:
        usual, large = bench.loaded(shape, bench.rows).run, bench.loaded(shape, rows)
        seconds, peak_mb = large.run.seconds, large.run.peak_mb
        size = (large.folder / "ghgledger.db").stat().st_size
        yield Result(
            f"Time per record at {rows:,} rows ({shape.name})",
            at_most(1.5, f"x that at {bench.rows:,}"),
            (seconds / rows) / (usual.seconds / bench.rows),
            f"{duration(seconds)}; the database has {size / rows:,.0f} bytes a record",
        )
        detail = f"{peak_mb / usual.peak_mb:.2f} x that at {bench.rows:,}"
        yield Result(f"Peak memory of the import of {rows:,} rows ({shape.name})", MOST_MB, peak_mb, detail)
        # It is not copied first, since a few corrections bear on no other benchmark.
        with served(bench, large.deployment()) as ledger:
            yield from beside_a_small_ledger(bench, shape, rows, ledger)
