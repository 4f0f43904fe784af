"""Many clients at once, on real servers."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx2
import pytest

from ledger.services import calculation, keys, verifying
from tests.support.books import kwh
from tests.support.forking import ForkedDeployment
from tests.support.servers import NO_CERTIFICATES, eventually

CLIENTS, ROUNDS = 16, 6


@pytest.mark.slow
def test_clients_of_two_servers_each_get_their_own_answers_and_read_their_own_writes(books, location, tmp_path):
    secrets = [keys.create_key(books.caller, "recorder", f"c{number}").key for number in range(CLIENTS)]

    def send(number):
        url, headers = f"{servers[number % 2]}/v1/orgs/acme", {"Authorization": f"Bearer {secrets[number]}"}
        own, contested = [], []
        with httpx2.Client(
            base_url=url, headers=headers, timeout=60, trust_env=False, verify=NO_CERTIFICATES
        ) as client:
            for turn in range(ROUNDS):
                record, key = kwh(1, tags={"by": f"c{number}"}), {"Idempotency-Key": f"{number}/{turn}"}
                first = client.post("/records", json=record, headers=key)
                assert (first.status_code, first.json()["added"]) == (201, 1)
                own.append(first.json()["batch"])
                if turn == number % ROUNDS:
                    asked = client.get("/footprint", params={"year": 2025, "tag": f"by=c{number}"}).json()
                    assert asked["co2e_kg"]["total_location"] == str(turn + 1)
                    assert client.post("/records", json=record, headers=key).json() == first.json()
                    assert client.post("/records", json=kwh("lots")).status_code == 422
                    contested.append(client.post("/records", json=kwh(1000, id="one", tags={"n": str(number)})))
        return own, contested[0].status_code

    with ForkedDeployment(tmp_path, GHGLEDGER_DB=location) as deployment, ThreadPoolExecutor(CLIENTS) as pool:
        servers = [deployment.start_server(), deployment.start_server()]
        numbers, statuses = zip(*pool.map(send, range(CLIENTS)), strict=True)
    # The servers were killed, so what is here was durable.
    batches = {event.position: event.data for event in books.events() if event.type == "batch"}
    assert [{batches[each]["actor"] for each in own} for own in numbers] == [{f"key:c{n}"} for n in range(CLIENTS)]
    assert len({each for own in numbers for each in own}) == CLIENTS * ROUNDS
    assert len({each["time"] for each in batches.values()}) < len(batches), "no two were stored together"
    assert (Counter(statuses), books.total()) == ({201: 1, 409: CLIENTS - 1}, CLIENTS * ROUNDS + 1000)
    assert verifying.verify(books.caller).problem is None


def test_a_key_that_has_just_written_stops_working_as_it_is_revoked(books, client):
    for number, (path, body) in enumerate([("", kwh(5)), ("", "nonsense"), ("?what=1", kwh(5)), ("", [kwh(5)] * 999)]):
        as_meter = {"Authorization": f"Bearer {keys.create_key(books.caller, 'recorder', f'm{number}').key}"}
        assert client.post("/records", json=kwh(1, id=f"r{number}"), headers=as_meter).status_code == 201
        keys.revoke_key(books.caller, f"m{number}")
        assert client.post(f"/records{path}", json=body, headers=as_meter).status_code == 401
    assert books.total() == 4


def test_a_large_list_shows_at_once_and_is_calculated_even_if_no_one_asks(books, client):
    assert client.post("/records", json=[kwh(1)] * 500).status_code == 201
    assert client.get("/footprint?year=2025").json()["co2e_kg"]["total_location"] == "500"
    assert client.post("/records", json=[kwh(2)] * 500).status_code == 201
    eventually(lambda: not calculation.backlog(books.ledger), "the server to calculate")
    assert books.total() == 1500
