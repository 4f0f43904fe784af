"""A hundred organisations on two servers and two workers, while one more imports a huge file."""

import json
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import count
from typing import NamedTuple

from benchmarks.bench import ORG, Bench
from benchmarks.data import MIXED, YEAR
from benchmarks.measuring import Client
from benchmarks.results import Result, at_most, duration
from ledger.services import factor_sets, keys, organisations
from ledger.services.context import open_ledger
from tests.support.processes import Deployment

ORGANISATIONS = 100
_PAUSE_SECONDS = 0.05
# The import and its calculation take their share of the same cores.
_BARELY_SLOWER = at_most(2, "x that with no import")


class _Probes(NamedTuple):
    """The seconds that each took."""

    others: list[float]
    own: list[float]


def measure(bench: Bench) -> Iterator[Result]:
    file, others = bench.file(MIXED, bench.rows), bench.scaled(ORGANISATIONS, least=4)
    with bench.cluster() as deployment, ExitStack() as stack, ThreadPoolExecutor(3) as pool:
        secrets = _found(bench, deployment, [ORG, *(f"org-{number}" for number in range(others))])
        servers = [deployment.start_server(), deployment.start_server()]
        for _ in range(2):
            deployment.start_worker(sweep_seconds=5).wait_to_print("ready.")
        tenants, turns = list(secrets.items()), count()

        def connected(number: int, server: int) -> closing[Client]:
            return closing(Client(servers[server % 2], *tenants[number]))

        def write_and_show() -> None:
            number = 1 + (turn := next(turns)) % others
            with connected(number, turn) as writer, connected(number, turn + 1) as reader:
                reader.get(f"/footprint?year={YEAR}&min_position={_post(writer, turn)}")

        def write() -> None:
            with connected(0, turn := next(turns)) as writer:
                _post(writer, turn)

        def probed_until(is_over: Callable[[], bool]) -> _Probes:
            return _Probes(*pool.map(_timed_until, (write_and_show, write), (is_over, is_over)))

        for _ in range(2 * others):
            write_and_show()
        deadline = time.monotonic() + bench.scaled(10)
        quiet = probed_until(lambda: time.monotonic() > deadline)
        start, importing = time.perf_counter(), pool.submit(deployment.json, "import", file, "--org", ORG)
        storing = probed_until(importing.done)
        seconds, position = time.perf_counter() - start, importing.result()["position"]
        watcher = stack.enter_context(connected(0, 0))
        calculated = pool.submit(_wait_for, watcher, position)
        calculating = probed_until(calculated.done)
        calculated.result()
    meanwhile = f"while another imports {bench.rows:,} rows"
    yield _ratio(
        f"One of {others} organisations' write until it shows, {meanwhile}",
        storing.others + calculating.others,
        quiet.others,
    )
    yield _ratio("The importer's own write, after the commit and until it is calculated", calculating.own, quiet.own)
    longest = max(storing.own)
    detail = f"{duration(longest)}; the import {duration(seconds)}"
    yield Result(
        "The importer's longest write before the commit", at_most(1, "x the import's time"), longest / seconds, detail
    )


def _found(bench: Bench, deployment: Deployment, names: list[str]) -> dict[str, str]:
    """Gives the key of each. It is done in this process, since a command for each would take minutes."""
    secrets = {}
    with closing(open_ledger(deployment.environment["GHGLEDGER_DB"])) as ledger:
        for name in names:
            caller = organisations.create_organisation(ledger, "benchmark", name, "GB", ["none"], "AR5")
            with (bench.folder / "factors.csv").open("rb") as factors:
                factor_sets.add_factors(caller, factors, "factors.csv")
            secrets[name] = keys.create_key(caller, "recorder").key
    return secrets


def _post(client: Client, turn: int) -> int:
    record = {"id": f"live-{turn}", "activity": "electricity", "quantity": "1", "unit": "kWh", "date": f"{YEAR}-06-01"}
    return int(json.loads(client.post("/records", record))["position"])


def _wait_for(client: Client, position: int) -> None:
    """A year with no records makes the question cheap."""
    while json.loads(client.get("/footprint?year=1990"))["position"] < position:
        time.sleep(10 * _PAUSE_SECONDS)


def _timed_until(work: Callable[[], None], is_over: Callable[[], bool]) -> list[float]:
    times: list[float] = []
    while not times or not is_over():
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
        time.sleep(_PAUSE_SECONDS)
    return times


def _ratio(work: str, busy: list[float], quiet: list[float]) -> Result:
    middle, usual = statistics.median(busy), statistics.median(quiet)
    detail = f"medians of {duration(middle)} and {duration(usual)}; the longest of {len(busy):,} {duration(max(busy))}"
    return Result(work, _BARELY_SLOWER, middle / usual, detail)
