from dataclasses import replace
from datetime import UTC, datetime

import httpx2
import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from api.http.app import create_app
from ledger.services.context import open_ledger
from tests.support.books import Books, kwh
from tests.support.processes import Deployment
from tests.support.servers import eventually, free_port

REQUESTS = "ghgledger_request_seconds_count"


@pytest.fixture
def app(ledger):
    """One that has counted no other test's requests."""
    return create_app(ledger)


def samples(answer):
    families = text_string_to_metric_families(answer.raise_for_status().text)
    return {
        (each.name, *(value for _, value in sorted(each.labels.items()))) if each.labels else each.name: each.value
        for family in families
        for each in family.samples
    }


def test_lag_and_events_are_of_the_whole_ledger_whoever_wrote_them(books, app):
    stranger, other = TestClient(app), Books(books.ledger, "other")
    names = ("events_total", "pending_events", "organisations_behind", "calculation_lag_seconds")

    def figures():
        found = samples(stranger.get("/metrics"))
        return [found[f"ghgledger_{name}"] for name in names]

    events = books.position + other.position
    assert figures() == [events, 0, 0, 0]
    for each in (books, other):
        each.caller = replace(each.caller, ledger=replace(each.ledger, wake=lambda org: None))
    before = datetime.now(UTC)
    books.append(kwh(1), kwh(2))
    between = datetime.now(UTC)
    books.append(kwh(3))
    other.append(kwh(4))
    asked = datetime.now(UTC)
    *counts, lag = figures()
    assert counts == [events + 7, 7, 2]
    assert (asked - between).total_seconds() <= lag <= (datetime.now(UTC) - before).total_seconds()


def test_requests_are_counted_by_template_and_nothing_that_a_client_wrote_is_shown(client):
    client.post("/records", json=kwh(1, id="invoice-7"))
    for path in ("/records/invoice-7/trace", "/records/invoice-8/trace", "/records/invoice-9/trace", "/secret-plan"):
        client.get(path)
    client.request("SECRET", "/records")
    answer = client.get("http://testserver/metrics", headers={"Authorization": ""})
    assert {key[1:]: count for key, count in samples(answer).items() if key[0] == REQUESTS} == {
        ("POST", "/v1/orgs/{org}/records", "201"): 1,
        ("GET", "/v1/orgs/{org}/records/{record_id}/trace", "200"): 1,
        ("GET", "/v1/orgs/{org}/records/{record_id}/trace", "404"): 2,
        ("GET", "other", "404"): 1,
        ("other", "/v1/orgs/{org}/records", "405"): 1,
    }
    assert not any(word in answer.text.lower() for word in ("acme", "invoice", "secret"))


def test_without_its_database_a_server_says_so_and_claims_no_lag():
    client = TestClient(create_app(open_ledger(f"postgresql://ghgledger@127.0.0.1:{free_port()}/ledger")))
    assert samples(client.get("/metrics")) == {"ghgledger_database_up": 0}


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
@pytest.mark.slow
def test_servers_that_share_a_folder_each_report_the_requests_of_all(books, location, tmp_path):
    with Deployment(tmp_path, GHGLEDGER_DB=location, PROMETHEUS_MULTIPROC_DIR=str(tmp_path / "metrics")) as deployment:
        assert "names no folder" in deployment.run("serve", "--port", 0, timeout=60).stderr
        (tmp_path / "metrics").mkdir()
        first, second = deployment.start_server(), deployment.start_server()
        with httpx2.Client(timeout=60, trust_env=False) as client:
            for server in (first, second, second):
                client.get(f"{server}/healthz")

            def counts():
                found = [samples(client.get(f"{server}/metrics")) for server in (first, second)]
                return [
                    (each.get((REQUESTS, "GET", "/healthz", "200")), each["ghgledger_events_total"]) for each in found
                ]

            # A request is counted just after its answer has gone.
            eventually(lambda: counts() == [(3, books.position)] * 2, "both servers to report all three requests")
