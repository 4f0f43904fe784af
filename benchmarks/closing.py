"""Closing the last of ten years, all of which was entered after the year before it was closed."""

import shutil
from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.data import YEAR, Shape
from benchmarks.measuring import measured
from benchmarks.results import Result, at_most, duration
from tests.support.processes import Deployment

_YEARS = 10


def measure(bench: Bench) -> Iterator[Result]:
    for shape in bench.shapes:
        ledgers = [ledger_of(bench, shape, years) for years in (_YEARS, 1)]
        rounds = [[_closing(bench, each) for each in ledgers] for _ in range(min(3, bench.scaled(300)))]
        later, alone = (min(times) for times in zip(*rounds, strict=True))
        work = f"Closing a year of {bench.rows // _YEARS:,} rows among ten, after an earlier close ({shape.name})"
        detail = f"{duration(later)} and {duration(alone)} of processor time"
        yield Result(work, at_most(2, "x that of the year alone"), later / alone, detail)


def ledger_of(bench: Bench, shape: Shape, years: int) -> Deployment:
    bench.found(deployment := Deployment(bench.new_folder()))
    for year in range(YEAR - years + 1, YEAR + 1):
        if year == YEAR and years > 1:
            deployment.json("close", "--year", YEAR - 1)
        shape.write_rows(file := deployment.folder / f"{year}.csv", shape.rows_of_year(bench.rows // _YEARS, year))
        deployment.json("import", file, "--as-new")
        file.unlink()
    return deployment


def _closing(bench: Bench, ledger: Deployment) -> float:
    shutil.copytree(ledger.folder, folder := bench.new_folder(), dirs_exist_ok=True)
    try:
        return measured(Deployment(folder), "close", "--year", YEAR).cpu_seconds
    finally:
        shutil.rmtree(folder)
