import json
import logging
import socket

import httpx2
import psycopg
import pytest

from api.http import requests
from api.http.app import create_app
from api.logs import log_as_json
from ledger.services import keys
from tests.support.books import kwh
from tests.support.forking import ForkedDeployment


@pytest.fixture
def five_a_minute(monkeypatch):
    """Gives the limiter's clock, which stands still."""
    monkeypatch.setenv("GHGLEDGER_RATE_LIMIT", "5")
    monkeypatch.setattr("throttled.utils.now_mono_f", lambda: clock[0])
    return (clock := [0])


@pytest.fixture
def app(five_a_minute, ledger):
    return create_app(ledger)


def test_a_key_past_its_rate_is_told_how_long_to_wait_and_stops_no_other(five_a_minute, client_for):
    first, second = client_for("reader"), client_for("reader")
    assert [first.get("/policy").status_code for _ in range(7)] == [200] * 6 + [429]
    refusal = first.get("/policy")
    assert (refusal.headers["retry-after"], refusal.headers["content-type"]) == ("12", "application/problem+json")
    assert second.get("/policy").status_code == 200
    five_a_minute[0] = 12
    assert [first.get("/policy").status_code for _ in range(2)] == [200, 429]


def test_guessing_keys_earns_no_more_requests_and_stops_no_key_in_use(five_a_minute, client):
    assert client.get("/policy").status_code == 200
    guesses = [client.get("/policy", headers={"Authorization": f"Bearer ghg_{n}"}).status_code for n in range(6)]
    assert guesses == [401] * 4 + [429] * 2
    assert [client.get(path).status_code for path in ("/policy", "http://testserver/healthz")] == [200, 200]


def test_a_body_past_its_limit_is_refused_before_it_ends_even_in_chunks(books, location, tmp_path):
    secret, block = keys.create_key(books.caller, "recorder").key, b" " * (1 << 20)
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location) as deployment:
        port = int(deployment.start_server().rpartition(":")[2])

        def status(path, header, body=b""):
            with socket.create_connection(("127.0.0.1", port), timeout=60) as peer:
                head = (f"POST /v1/orgs/acme{path} HTTP/1.1", "Host: x", f"Authorization: Bearer {secret}", header)
                peer.sendall("\r\n".join((*head, "", "")).encode() + body)
                return int(peer.recv(12).split()[1])

        unfinished = (b"100000\r\n" + block + b"\r\n") * ((requests.MAX_JSON_BYTES >> 20) + 1)
        assert status("/records", "Transfer-Encoding: chunked", unfinished) == 413
        assert status("/batches/1/evidence", "Transfer-Encoding: chunked", unfinished) == 413
        assert status("/imports", f"Content-Length: {requests.MAX_FILE_BYTES + 1}") == 413


def test_every_process_logs_json_with_no_secret_or_record_in_it(postgresql_url, tmp_path, broker):
    broker.client.config_set("requirepass", "redis-secret")
    settings = {
        "GHGLEDGER_DB": postgresql_url.replace("ghgledger@", "ghgledger:database-secret@"),
        "GHGLEDGER_BROKER": broker.url.replace("//", "//:redis-secret@"),
    }
    with ForkedDeployment(tmp_path, **settings) as deployment:
        deployment.json("init", "acme", "--country", "ES", "--factors", "none")
        secret = deployment.json("key", "create", "--role", "admin")["key"]
        started = [deployment.start_worker(), deployment.start("scheduler", "--sweep-seconds", "0.2")]
        started.append(server := deployment.start("serve", "--port", "0", "--json"))
        url = json.loads(server.wait_to_print('"url"'))["url"]
        started[0].wait_to_print("ghgledger.sweep")
        broker.stop()
        with psycopg.connect(postgresql_url) as connection:
            connection.execute("ALTER TABLE note ADD CHECK (false)")
        with httpx2.Client(
            base_url=f"{url}/v1/orgs/acme", headers={"Authorization": f"Bearer {secret}"}, trust_env=False
        ) as client:
            assert client.post("/records", json=kwh(1)).status_code == 201
            assert client.post("/records", json=kwh(2, note="a-private-note")).status_code == 500
        for process, text in (
            (server, "could not wake"),
            (server, "Traceback"),
            (started[0], "Cannot connect"),
            (started[1], '"error"'),
        ):
            process.wait_to_print(text)
    for process in started:
        entries = [json.loads(line) for line in process.output.splitlines()[1:]]
        assert all({"time", "level", "process", "message"} <= entry.keys() for entry in entries)
        assert not [
            each for each in (secret, "redis-secret", "database-secret", "a-private-note") if each in process.output
        ]


def test_a_secret_that_a_library_quotes_is_blanked(capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    log_as_json("test", logging.root.level)
    logging.captureWarnings(False)
    logging.error("Bearer %s, %s, redis://:p@ss@host/0 and ?password=p4ss&x", "ghg_" + "a" * 43, "whsec_" + "b+/" * 12)
    assert (
        json.loads(capsys.readouterr().err)["message"]
        == "Bearer ghg_***, whsec_***, redis://:***@host/0 and ?password=***&x"
    )
