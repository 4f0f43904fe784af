"""Records sent over HTTP to one server on SQLite, until they are durable and the footprint has them."""

import json
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from benchmarks.bench import ORG, Bench
from benchmarks.data import MIXED, YEAR
from benchmarks.measuring import Client
from benchmarks.results import Result, at_least
from tests.support.processes import Deployment, Process, clean_environment

CLIENTS = 16
RECORDS_PER_LIST = 1000
_ROUNDS = 3
Connect = Callable[[], Client]


def measure(bench: Bench) -> Iterator[Result]:
    yield _singles(bench)
    yield from _lists(bench)


def _singles(bench: Bench) -> Result:
    """The two servers take turns, so that both meet the same load. A first round warms them up."""
    count, ours, bare = bench.scaled(3200, least=2 * CLIENTS), [], []
    with _product(bench) as product, _bare_route(bench.new_folder()) as baseline:
        for seed in range(_ROUNDS + 1):
            bodies = [json.dumps(record).encode() for record in MIXED.records(count, seed)]
            bare.append(count / _seconds_to_post(baseline, bodies, CLIENTS, count))
            ours.append(count / (_seconds_to_post(product, bodies, CLIENTS, count) + _seconds_to_show(product)))
    rate, bare_rate = statistics.median(ours[1:]), statistics.median(bare[1:])
    work, rates = (
        f"Single-record POSTs from {CLIENTS} clients",
        f"{rate:,.0f} a second; the bare route {bare_rate:,.0f}",
    )
    return Result(work, at_least(0.7, "x the bare route's rate"), rate / bare_rate, rates)


def _lists(bench: Bench) -> Iterator[Result]:
    count = RECORDS_PER_LIST * bench.scaled(20)
    for shape in bench.shapes:
        rates = []
        with _product(bench) as product:
            for seed in range(_ROUNDS + 1):
                records = list(shape.records(count, seed))
                lists = (records[at : at + RECORDS_PER_LIST] for at in range(0, count, RECORDS_PER_LIST))
                bodies = [json.dumps(some).encode() for some in lists]
                rates.append(count / (_seconds_to_post(product, bodies, 1, count) + _seconds_to_show(product)))
        rate, appended = statistics.median(rates[1:]), bench.eventsourcing_rate(shape)
        work = f"POSTs of {RECORDS_PER_LIST:,} records from one client ({shape.name})"
        detail = f"{rate:,.0f} records/s; `eventsourcing` {appended:,.0f}"
        yield Result(work, at_least(1, "x the `eventsourcing` rate"), rate / appended, detail)


def _seconds_to_post(connect: Connect, bodies: Sequence[bytes], clients: int, records: int) -> float:
    def send(share: Sequence[bytes]) -> int:
        with closing(connect()) as client:
            return sum(json.loads(client.post("/records", body))["added"] for body in share)

    start = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        added = sum(pool.map(send, (bodies[number::clients] for number in range(clients))))
    if added != records:
        raise RuntimeError(f"{added:,} of {records:,} records were added")
    return time.perf_counter() - start


def _seconds_to_show(connect: Connect) -> float:
    """Pays for any calculation that was put off. The question is small, since it is not what is measured."""
    start = time.perf_counter()
    with closing(connect()) as client:
        if json.loads(client.get(f"/lines?year={YEAR}&limit=1"))["pending"]:
            raise RuntimeError("the records were not all calculated")
    return time.perf_counter() - start


@contextmanager
def _product(bench: Bench) -> Iterator[Connect]:
    with Deployment(bench.new_folder()) as deployment:
        bench.found(deployment)
        yield partial(Client, deployment.start_server(), ORG, bench.new_key(deployment))


@contextmanager
def _bare_route(folder: Path) -> Iterator[Connect]:
    command = [sys.executable, "-m", "benchmarks.bare_route", str(folder / "bare.db")]
    server = Process(command, Path(__file__).parents[1], clean_environment(), folder / "bare.log")
    try:
        yield partial(Client, server.wait_to_print("http://"), ORG, "")
    finally:
        server.kill()
