import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import httpx2
import psycopg
import pytest

from ledger.services import keys
from tests.faults.model import Clients
from tests.support.books import kwh
from tests.support.forking import ForkedDeployment
from tests.support.processes import Deployment
from tests.support.servers import PostgreSQL, eventually, free_port, postgresql_programs

pytestmark = pytest.mark.slow

ROWS = 60_000
OTHERS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
needs_limits = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux limits another process")


@pytest.fixture
def own_postgresql(require):
    require(postgresql_programs(), "postgresql")
    server = PostgreSQL()
    yield server
    server.remove()


def serve(deployment, port):
    server = deployment.start("serve", "--port", str(port))
    server.wait_to_print("Serving")
    return server


def large_file(folder):
    rows = "".join(f"row-{number},electricity,1,kWh,2025-02-02\n" for number in range(ROWS))
    (folder / "large.csv").write_text(f"id,activity,quantity,unit,date\n{rows}")
    return "large.csv"


def bytes_written(location):
    """It grows while a transaction writes, before that commits."""
    if "://" not in location:
        return sum(file.stat().st_size for file in Path(location).parent.glob("ledger.db*") if file.is_file())
    with psycopg.connect(location) as connection:
        return connection.execute("SELECT pg_relation_size('event')").fetchone()[0]


def test_the_api_is_killed_among_live_writers(location, watch, tmp_path, rounds, chance):
    books, port = watch(location), free_port()
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location) as deployment:
        server = serve(deployment, port)
        with Clients(books, f"http://127.0.0.1:{port}", rounds, count=6) as clients:
            for _ in range(rounds):
                clients.go_on(chance.randrange(5, 30))
                server.kill()
                clients.meet_the_fault()
                server = serve(deployment, port)
            clients.go_on()
        clients.check()


def test_a_large_import_is_killed_as_it_writes_beside_live_writers(location, watch, tmp_path, rounds):
    books, file = watch(location), large_file(tmp_path)
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location) as deployment:
        with Clients(books, deployment.start_server(), rounds, count=1) as clients:
            clients.go_on()
            before, doomed = bytes_written(location), deployment.start("import", file)
            if "://" in location:
                eventually(lambda: bytes_written(location) > before + 1_000_000, "the import to be writing")
            else:
                eventually(lambda: holds_the_write_lock(doomed.pid), "the import to be writing")
            doomed.kill()
            clients.go_on()
            assert books.position < ROWS, "the import had committed before it was killed"
            assert deployment.json("import", file)["added"] == ROWS
            clients.go_on()
        assert not clients.in_doubt
        clients.check(other_kg=ROWS)


def holds_the_write_lock(pid):
    """SQLite's writer locks byte 120 of the index of its write-ahead log."""
    if not Path("/proc/locks").exists():
        pytest.skip("only Linux lists locks")
    locks = (line.split() for line in Path("/proc/locks").read_text().splitlines())
    return any(lock[3:5] == ["WRITE", str(pid)] and lock[6:8] == ["120", "120"] for lock in locks)


def test_postgresql_is_restarted_and_crashes_under_load(own_postgresql, broker, watch, tmp_path, rounds):
    books = watch(location := own_postgresql.new_database())
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location, GHGLEDGER_BROKER=broker.url) as deployment:
        deployment.start_worker(sweep_seconds=0.3)
        with Clients(books, deployment.start_server(), rounds, count=6) as clients:
            for turn in range(rounds):
                clients.go_on(20)
                own_postgresql.stop("fast" if turn % 2 else "immediate")
                clients.meet_the_fault()
                own_postgresql.start()
            clients.go_on()
        assert 503 in clients.statuses
        assert None not in clients.statuses
        clients.check()


@needs_limits
def test_the_disk_of_sqlite_fills_and_is_freed(watch, tmp_path, rounds, chance):
    """The kernel refuses the server's writes past a size, as it would with no space left."""
    books, port = watch(location := str(tmp_path / "ledger.db")), free_port()
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location) as deployment:
        server = serve(deployment, port)
        with Clients(books, f"http://127.0.0.1:{port}", rounds) as clients:
            for _ in range(rounds):
                clients.go_on()
                resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (chance.randrange(50_000, 300_000), -1))
                clients.meet_the_fault()
                resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (-1, -1))
            clients.go_on()
        assert None not in clients.statuses
        clients.check()


@needs_limits
def test_the_disk_of_postgresql_fills_and_is_freed(own_postgresql, watch, tmp_path, rounds):
    books = watch(location := own_postgresql.new_database())
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location) as deployment:
        with Clients(books, deployment.start_server(), rounds) as clients:
            clients.go_on()
            with psycopg.connect(location) as connection:
                backends = [pid for (pid,) in connection.execute(f"SELECT pid {OTHERS}")]
            # PostgreSQL answers a journal that it cannot write by ending these processes, and recovering.
            for pid in backends:
                own_postgresql.forbid_writes(pid)
            clients.meet_the_fault()
            clients.go_on()
        clients.check()


def test_an_import_that_finds_no_space_says_so_and_stores_nothing(watch, tmp_path):
    books, file = watch(location := str(tmp_path / "ledger.db")), large_file(tmp_path)
    deployment, position = Deployment(tmp_path, GHGLEDGER_DB=location), books.position
    for size in (500_000, 6_000_000):
        done = deployment.run(
            "import", file, preexec_fn=lambda size=size: resource.setrlimit(resource.RLIMIT_FSIZE, (size, -1))
        )
        assert (done.returncode, books.position) == (1, position)
        assert done.stderr.startswith("error: ")
        assert "Traceback" not in done.stderr
        assert "disk" in done.stderr or "too large" in done.stderr
    assert deployment.json("import", file)["added"] == ROWS


def test_many_clients_send_one_record_and_one_idempotency_key_at_once(location, books, tmp_path, rounds):
    headers, start = {"Authorization": f"Bearer {keys.create_key(books.caller, 'recorder').key}"}, Barrier(12)

    def send(number):
        with httpx2.Client(
            base_url=f"{servers[number % 2]}/v1/orgs/acme", headers=headers, timeout=60, trust_env=False
        ) as client:

            def at_once(body, key=None):
                start.wait(60)
                return client.post("/records", json=body, headers={"Idempotency-Key": key} if key else {})

            return [
                (
                    at_once(kwh(1, id=f"r{turn}")),
                    at_once(kwh(100), f"same-{turn}"),
                    at_once(kwh(10_000, tags={"n": str(number)}), f"own-{turn}"),
                )
                for turn in range(rounds)
            ]

    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location) as deployment, ThreadPoolExecutor(12) as pool:
        servers = [deployment.start_server(), deployment.start_server()]
        for turn in zip(*pool.map(send, range(12)), strict=True):
            same_id, same_key, other_content = zip(*turn, strict=True)
            assert sorted(each.status_code for each in same_id) == [200] * 11 + [201]
            assert len({(each.status_code, each.text) for each in same_key}) == 1
            assert sorted(each.status_code for each in other_content) == [201] + [409] * 11
    assert books.total() == rounds * 10_101
