import base64
import json
import os
import pickle
import signal
import threading

import pytest

from tests.faults.model import Clients
from tests.support.books import kwh
from tests.support.forking import ForkedDeployment
from tests.support.servers import eventually
from workers.broker import CALCULATE, QUEUE, create_app

pytestmark = pytest.mark.slow

BULK = 12_000


@pytest.fixture
def deployment(postgresql_url, broker, tmp_path):
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=postgresql_url, GHGLEDGER_BROKER=broker.url) as started:
        yield started


class Mischief(threading.Thread):
    """Takes messages off the queue, and drops them, repeats them or brings them back late."""

    def __init__(self, broker, chance):
        super().__init__()
        self.client, self.chance, self.done, self.stop = broker.client, chance, set(), threading.Event()

    def run(self):
        late = []
        while not self.stop.is_set():
            if not (taken := self.client.brpop(QUEUE, timeout=0.1)):
                continue
            self.done.add(what := self.chance.choice(["drop", "repeat", "delay"]))
            if what == "delay":
                late.append(taken[1])
            elif what == "repeat":
                self.client.lpush(QUEUE, taken[1], taken[1], *late)
                late.clear()
                self.stop.wait(0.1)


def test_racing_workers_are_killed_while_messages_are_dropped_repeated_and_late(
    deployment, watch, postgresql_url, broker, rounds, chance
):
    books, mischief = watch(postgresql_url), Mischief(broker, chance)
    workers = [deployment.start_worker(sweep_seconds=0.5) for _ in range(2)]
    with Clients(books, deployment.start_server(), rounds) as clients:
        mischief.start()
        try:
            for turn in range(rounds):
                books.append(*(kwh(1, id=f"bulk-{turn}-{number}") for number in range(BULK)))
                clients.go_on(chance.randrange(1, 10))
                workers.pop(chance.randrange(2)).kill()
                workers.append(deployment.start_worker(sweep_seconds=0.5))
            eventually(lambda: len(mischief.done) == 3, "each kind of mischief")
        finally:
            mischief.stop.set()
            mischief.join()
    assert not clients.in_doubt
    clients.check(other_kg=rounds * BULK)


def test_writes_succeed_while_redis_is_frozen_flushed_and_stopped_and_messages_flow_again(
    deployment, watch, postgresql_url, broker, rounds
):
    books = watch(postgresql_url)
    # It never sweeps again, so in the end only messages can have brought it up to date.
    deployment.start_worker()
    with Clients(books, deployment.start_server(), rounds) as clients:
        for _ in range(rounds):
            clients.go_on()
            os.kill(process := broker.client.info()["process_id"], signal.SIGSTOP)
            clients.go_on(20)
            os.kill(process, signal.SIGCONT)
            broker.client.flushall()
            clients.go_on()
            broker.stop()
            clients.go_on(20)
            broker.start()
        position = books.position
        eventually(lambda: books.footprint().position > position, "a message to get through")
    assert not clients.in_doubt
    clients.check()


def test_a_worker_that_cannot_acknowledge_goes_on_taking_messages(deployment, watch, postgresql_url, broker):
    """As when Redis goes away between a message and its acknowledgement, which would use this command."""
    books = watch(postgresql_url)
    deployment.start_worker().wait_to_print("ready.")
    broker.client.execute_command("ACL SETUSER default -zrem")
    for quantity in (1, 2, 3):
        position = books.append(kwh(quantity)).position
        create_app(broker.url).send_task(CALCULATE, (books.org,))
        eventually(lambda position=position: books.footprint().position == position, "a message to get through")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_worker_takes_only_json_and_outlives_what_it_refuses(deployment, watch, postgresql_url, broker, tmp_path):
    books = watch(postgresql_url)
    with create_app(broker.url) as app:
        app.send_task(CALCULATE, (books.org,))
    genuine = broker.client.rpop(QUEUE)
    body = base64.b64encode(pickle.dumps(Trap(tmp_path / "sprung"))).decode()
    forged = json.loads(genuine) | {"body": body, "content-type": "application/x-python-serialize"}
    worker = deployment.start_worker()
    eventually(lambda: books.footprint().pending == 0, "the first sweep")
    books.append(kwh(7))
    broker.client.lpush(QUEUE, json.dumps(forged | {"content-encoding": "binary"}), genuine)
    eventually(lambda: books.total() == 7, "the genuine message")
    assert "Refusing to deserialize" in worker.output
    assert not (tmp_path / "sprung").exists()


def test_another_programs_celery_settings_do_not_divert_our_messages(broker, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", broker.url.removesuffix("/0") + "/1")
    with create_app(broker.url) as app:
        app.send_task(CALCULATE, (1,))
    assert broker.client.llen(QUEUE) == 1
