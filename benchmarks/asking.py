"""Questions and small changes, through a running server. It keeps no answers, so each is worked out afresh."""

import json
import math
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import count

from benchmarks.baselines import pandas_footprint
from benchmarks.bench import ORG, Bench
from benchmarks.data import KG_PER_UNIT, MIXED, YEAR, Shape, write_factors
from benchmarks.measuring import Client, measured, medians
from benchmarks.results import Result, at_least, at_most, duration
from tests.support.processes import Deployment

SMALL_ROWS = 1000
_TIMES_PANDAS = {500_000: 50}
"""The sizes that have a target of their own."""
_PAGE = f"/lines?year={YEAR}&limit=100"
_FOOTPRINT = f"/footprint?year={YEAR}&by=site"


class Served:
    """A server on an imported ledger, and one of its records."""

    def __init__(self, client: Client) -> None:
        self.client, self._quantities = client, count(1)
        # The last of the page lies further into the log, where a search back through it would show.
        self.other_record, *_, self._record = (line["record"] for line in json.loads(client.get(_PAGE))["lines"])

    def trace(self, record: str = "") -> bytes:
        return self.client.get(f"/records/{record or self._record}/trace")

    def page(self) -> bytes:
        return self.client.get(_PAGE)

    def correct(self, record: str = "") -> None:
        """Until a trace shows it."""
        record, quantity = record or self._record, str(next(self._quantities))
        self.client.post(f"/records/{record}/correct", {"set": {"quantity": quantity}, "reason": "misread"})
        if json.loads(self.trace(record))["parts"][0]["quantity"] != quantity:
            raise RuntimeError("a correction did not show")


def measure(bench: Bench) -> Iterator[Result]:
    for shape in bench.shapes:
        with copy_of(bench, shape, bench.rows) as deployment:
            with served(bench, deployment) as usual:
                yield from _footprints(bench, shape, usual)
                yield from beside_a_small_ledger(bench, shape, bench.rows, usual)
            if shape is MIXED:
                yield _new_factor(bench, deployment)


@contextmanager
def copy_of(bench: Bench, shape: Shape, rows: int) -> Iterator[Deployment]:
    shutil.copytree(bench.loaded(shape, rows).folder, folder := bench.new_folder(), dirs_exist_ok=True)
    try:
        yield Deployment(folder)
    finally:
        shutil.rmtree(folder)


@contextmanager
def served(bench: Bench, deployment: Deployment) -> Iterator[Served]:
    key = bench.new_key(deployment)
    with deployment, closing(Client(deployment.start_server(), ORG, key)) as client:
        yield Served(client)


def beside_a_small_ledger(bench: Bench, shape: Shape, rows: int, large: Served) -> Iterator[Result]:
    works: dict[str, Callable[[Served], object]] = {
        "One record's trace": Served.trace,
        "A page of 100 lines": Served.page,
        "One correction": Served.correct,
    }
    with copy_of(bench, shape, SMALL_ROWS) as deployment, served(bench, deployment) as small:
        for name, work in works.items():
            here, there = medians(bench.scaled(50, 3), partial(work, large), partial(work, small))
            target = at_most(2, f"x that among {SMALL_ROWS:,}")
            detail = f"{duration(here)} and {duration(there)}"
            yield Result(f"{name} among {rows:,} ({shape.name})", target, here / there, detail)


def _footprints(bench: Bench, shape: Shape, ledger: Served) -> Iterator[Result]:
    """The ledger is corrected in between, so that the second question is about an earlier state."""
    runs = [pandas_footprint(bench.file(shape, bench.rows)) for _ in range(3)]
    theirs, by_site = sorted(seconds for seconds, _ in runs)[1], runs[0][1]
    position = json.loads(ledger.client.get(_FOOTPRINT))["position"]
    for when, path in (("current", _FOOTPRINT), ("as-of", f"{_FOOTPRINT}&as_of={position}")):
        groups = json.loads(ledger.client.get(path))["groups"]
        ours = {group["key"]["site"]: float(group["co2e_kg"]["total_location"]) for group in groups}
        if ours.keys() != by_site.keys() or not all(math.isclose(ours[site], by_site[site]) for site in ours):
            raise RuntimeError("the footprint by site differs from that of pandas")
        (seconds,) = medians(bench.scaled(30, 3), partial(ledger.client.get, path))
        work, detail = f"A year by site, {when} ({shape.name})", f"{duration(seconds)}; pandas {duration(theirs)}"
        yield Result(work, at_least(_TIMES_PANDAS.get(bench.rows, 20), "x as fast as pandas"), theirs / seconds, detail)
        for _ in range(bench.scaled(100)):
            # A trace lists every version, so the record that is timed later must have no more than in a small ledger.
            ledger.correct(ledger.other_record)


def _new_factor(bench: Bench, deployment: Deployment) -> Result:
    """One of five activities. Like the import, it is a whole command, which has calculated when it ends."""
    write_factors(file := deployment.folder / "new.csv", {"diesel": KG_PER_UNIT["diesel"] | {"CO2": "2.5"}})
    before = deployment.json("footprint", "--year", YEAR)["co2e_kg"]
    seconds, imported = measured(deployment, "factors", "add", file).seconds, bench.loaded(MIXED, bench.rows).run
    if deployment.json("footprint", "--year", YEAR)["co2e_kg"] == before:
        raise RuntimeError("the new factor moved no figure")
    work, detail = "A new factor for a fifth of the records", f"{duration(seconds)} and {duration(imported.seconds)}"
    return Result(work, at_most(0.2, "x the import's time"), seconds / imported.seconds, detail)
