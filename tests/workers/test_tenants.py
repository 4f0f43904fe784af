"""Many organisations on several servers and workers, as real processes on PostgreSQL and Redis."""

import io
import json
import os
import signal
from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from decimal import Decimal

import httpx2
import psycopg
import pytest

from ledger.services import calculation, imports, keys
from ledger.services.context import open_ledger
from ledger.transactions.calculation import BACKLOG_EVENTS
from tests.support.books import Books, kwh
from tests.support.forking import ForkedDeployment
from tests.support.servers import eventually
from workers.broker import QUEUE
from workers.notifier import Notifier

NOTE_EACH_CHUNK = """
CREATE TABLE chunk (turn serial, org integer, worker text);
CREATE FUNCTION note_chunk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO chunk (org, worker) VALUES (NEW.org, current_setting('application_name'));
    RETURN NEW;
END $$;
CREATE TRIGGER noting AFTER UPDATE ON progress FOR EACH ROW EXECUTE FUNCTION note_chunk();
"""


class Tenant:
    """Its electricity emits `kg` a kWh."""

    def __init__(self, ledger, name, kg):
        self.books, self.name = Books(ledger, name), name
        self.books.add_factors(f"electricity,kWh,CO2,{kg},kg")
        self.headers = {"Authorization": f"Bearer {keys.create_key(self.books.caller, 'recorder').key}"}


class Cluster:
    def __init__(self, deployment, client, database):
        self._client, self._database, self.workers = client, database, []
        database.execute(NOTE_EACH_CHUNK)
        self._servers = [deployment.start_server(), deployment.start_server()]
        for name in ("first", "second"):
            deployment.environment["PGAPPNAME"] = name
            self.workers.append(deployment.start_worker())
        for worker in self.workers:
            worker.wait_to_print("ready.")

    def post(self, tenant, record, server=0):
        url = f"{self._servers[server % 2]}/v1/orgs/{tenant.name}/records"
        return self._client.post(url, json=record, headers=tenant.headers).raise_for_status().json()["position"]

    def total(self, tenant, position, server=0):
        url = f"{self._servers[server % 2]}/v1/orgs/{tenant.name}/footprint?year=2025&min_position={position}"
        answer = eventually(
            lambda: (got := self._client.get(url, headers=tenant.headers)).status_code != 503 and got, url
        )
        return Decimal(answer.json()["co2e_kg"]["total_location"])

    def chunks(self):
        """The organisation and the worker of each that was calculated, in order."""
        return self._database.execute("SELECT org, worker FROM chunk ORDER BY turn").fetchall()

    def writers_waiting(self):
        waiting = "FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        return self._database.execute(f"SELECT count(*) {waiting}").fetchone()[0]


def queued_arguments(broker):
    return [json.loads(b64decode(json.loads(each)["body"]))[0] for each in broker.client.lrange(QUEUE, 0, -1)]


@pytest.fixture
def local(postgresql_url):
    with closing(open_ledger(postgresql_url)) as ledger:
        yield ledger


@pytest.fixture
def start_cluster(postgresql_url, broker, tmp_path):
    with (
        ForkedDeployment(tmp_path, GHGLEDGER_DB=postgresql_url, GHGLEDGER_BROKER=broker.url) as deployment,
        httpx2.Client(timeout=60, trust_env=False) as client,
        psycopg.connect(postgresql_url, autocommit=True) as database,
    ):
        yield lambda: Cluster(deployment, client, database)


@pytest.mark.slow
def test_a_hundred_organisations_are_spread_over_servers_and_workers_with_every_figure_right(local, start_cluster):
    tenants = [Tenant(local, f"org-{number}", f"{number}.5") for number in range(100)]
    cluster = start_cluster()

    def write_and_ask(number):
        tenant = tenants[number]
        cluster.post(tenant, kwh(number, id="same id everywhere"), server=number)
        return cluster.total(tenant, cluster.post(tenant, kwh("0.25"), server=number + 1), server=number)

    with ThreadPoolExecutor(8) as pool:
        totals = list(pool.map(write_and_ask, range(100)))
    assert totals == [(number + Decimal("0.25")) * (number + Decimal("0.5")) for number in range(100)]
    orgs, workers = map(set, zip(*cluster.chunks(), strict=True))
    assert (orgs, workers) == ({tenant.books.org for tenant in tenants}, {"first", "second"})


@pytest.mark.slow
def test_a_huge_import_holds_up_only_its_own_writes_and_only_until_it_commits(local, start_cluster, broker):
    big, small = Tenant(local, "big", 2), Tenant(local, "small", 3)
    cluster, rows, stages, held = start_cluster(), 2 * BACKLOG_EVENTS, {}, []
    (worker, spare), notifier = cluster.workers, Notifier(broker.url)
    text = "id,activity,quantity,unit,date\n" + "".join(f"r{n},electricity,1,kWh,2025-01-01\n" for n in range(rows))

    def at_stage(report):
        """The import goes no further until this returns."""
        if (stage := report.partition(":")[0]) in stages:
            return
        stages[stage] = None
        if stage == "Reading":
            assert cluster.total(big, cluster.post(big, kwh(1, id="while it is read"))) == 2
        elif stage == "Storing":
            # More of them than a server has connections.
            held.extend(pool.submit(cluster.post, big, kwh(1, id=f"held {n}")) for n in range(30))
            eventually(cluster.writers_waiting, "its own writes to wait for the lock")
            assert cluster.total(small, cluster.post(small, kwh(1, id="while it is stored"))) == 3
            assert not any(each.done() for each in held)
            spare.kill()
            os.kill(worker.pid, signal.SIGSTOP)

    with ThreadPoolExecutor(30) as pool, closing(open_ledger(local.database.name, notifier.wake)) as ledger:
        importer = replace(big.books.caller, ledger=ledger)
        imported = imports.import_file(importer, imports.Upload(io.BytesIO(text.encode()), "huge.csv", report=at_stage))
        assert min(each.result() for each in held) > imported.position
    notifier.flush(60)
    # Its live writes are answered although none of the import is calculated. A new site starts a new chunk.
    last = max(cluster.post(big, kwh(1, id=f"live {n}", site=f"site {n}"), server=n) for n in range(20))
    position, before = cluster.post(small, kwh(1, id="behind it in the queue")), len(cluster.chunks())
    assert set(calculation.backlog(local)) == {big.books.org, small.books.org}
    eventually(lambda: [small.books.org] in queued_arguments(broker), "the message to be queued")

    os.kill(worker.pid, signal.SIGCONT)
    assert (cluster.total(small, position), cluster.total(big, last)) == (6, 2 * (1 + rows + 30 + 20))
    order = [org for org, _ in cluster.chunks()[before:]]
    assert order.index(small.books.org) <= 1, "it waits for one chunk of the import at most"
    assert order.count(big.books.org) > 20
