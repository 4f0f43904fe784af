import re

import pytest
from sqlalchemy import select

from ledger import access
from ledger.errors import Unauthenticated
from ledger.services import sessions
from ledger.store.tables import API_KEY
from tests.support.books import Books, kwh

ROLES = ["reader", "recorder", "approver", "admin"]
LOWEST_ROLE = {
    "reader": [
        *("GET /closes", "GET /bridge", "POST /checkpoint", "POST /verify", "GET /bundle"),
        *("GET /report", "GET /texts", "GET /schedules", "GET /reports", "GET /reports/1"),
        *("GET /evidence/lacking", "GET /evidence/1"),
        *("GET ", "GET /footprint", "GET /lines", "GET /records/1/trace", "GET /events", "GET /batches"),
        *("GET /factors", "GET /factors/1", "POST /compare", "POST /footprint/allocate"),
        *(
            "GET /factors/search",
            "GET /factors/diff",
            "POST /factors/diff",
            "GET /policy",
            "GET /imports",
            "GET /sites",
            "GET /gaps",
            "GET /progress",
        ),
    ],
    "recorder": [
        *("POST /records/1/evidence", "POST /batches/1/evidence"),
        *(
            "POST /records",
            "POST /records/1/correct",
            "POST /records/1/void",
            "POST /batches/1/void",
            "POST /imports",
            "POST /gaps/fill",
        ),
    ],
    "approver": [
        *("POST /closes", "POST /bundle/verify", "POST /records/1/erase", "POST /batches/1/erase"),
        *("POST /texts/1", "DELETE /texts/1"),
        "POST /factors",
        "POST /factors/1/adopt",
        "POST /policy",
        "POST /sites/1",
        "POST /targets/1",
        "DELETE /targets/1",
    ],
    "admin": [
        "GET /keys",
        "POST /keys",
        "DELETE /keys/1",
        "POST /rebuild",
        "POST /checkpoint/rotate",
        "POST /schedules/1",
        "DELETE /schedules/1",
    ],
}
ROUTES = [route for routes in LOWEST_ROLE.values() for route in routes]


def call(client, route, org="acme", **options):
    method, _, path = route.partition(" ")
    return client.request(method, f"http://testserver/v1/orgs/{org}{path}", **options)


def test_the_table_of_roles_has_every_route(client):
    paths = client.get("http://testserver/openapi.json").json()["paths"]
    routes = {
        f"{method.upper()} {re.sub('{.*?}', '1', path.removeprefix('/v1/orgs/{org}'))}"
        for path, methods in paths.items()
        for method in methods
    }
    assert routes == {*ROUTES, "GET /healthz", "GET /readyz"}


@pytest.mark.parametrize("role", ROLES)
def test_a_role_may_use_its_own_routes_and_those_of_lower_roles(client_for, role):
    client = client_for(role)
    statuses = {route: call(client, route).status_code for route in ROUTES}
    higher = {route for other in ROLES[ROLES.index(role) + 1 :] for route in LOWEST_ROLE[other]}
    assert {route for route, status in statuses.items() if status == 403} == higher
    assert set(statuses.values()) <= {200, 403, 404, 422}


@pytest.mark.parametrize("header", ["", "Bearer ghg_guess", "Basic YTpi"])
def test_without_a_valid_key_every_route_answers_401(client, header):
    answers = [call(client, route, headers={"Authorization": header}) for route in ROUTES]
    assert {(each.status_code, each.headers["www-authenticate"]) for each in answers} == {(401, "Bearer")}


def test_another_organisations_key_cannot_tell_whether_one_exists(books, client_for):
    stranger = client_for("admin", Books(books.ledger, "other"))
    for route in ROUTES:
        real, imagined = call(stranger, route), call(stranger, route, "nobody")
        assert (real.status_code, real.text) == (404, imagined.text.replace("nobody", "acme"))


def test_a_key_is_stored_as_a_hash_named_in_the_log_and_revocable(books, client):
    key = client.post("/keys", json={"role": "recorder", "name": "billing"}).json()["key"]
    as_billing = {"Authorization": f"Bearer {key}"}
    assert client.post("/records", json=kwh(1, id="a"), headers=as_billing).status_code == 201
    assert books.trace("a").versions[0].actor == "key:billing"
    with books.ledger.database.reading() as connection:
        assert key not in str(connection.execute(select(API_KEY)).all()) + client.get("/keys").text
    assert client.delete("/keys/billing").json()["revoked"]
    assert client.get("/events", headers=as_billing).status_code == 401
    assert "choose a new name" in client.post("/keys", json={"role": "reader", "name": "billing"}).json()["detail"]


def test_a_key_and_its_sessions_work_to_the_end_of_its_last_day(books, client, monkeypatch):
    key = client.post("/keys", json={"role": "recorder", "expires": "2099-06-30"}).json()["key"]
    headers = {"Authorization": f"Bearer {key}"}
    assert client.get("/keys").json()["keys"][-1]["expires"] == "2099-06-30"
    session = sessions.sign_in(books.ledger, key)
    monkeypatch.setattr(access, "_today", lambda: "2099-06-30")
    assert client.post("/records", json=kwh(1), headers=headers).status_code == 201
    assert sessions.as_signed_in(books.ledger, session).role == "recorder"
    monkeypatch.setattr(access, "_today", lambda: "2099-07-01")
    assert client.post("/records", json=kwh(2), headers=headers).status_code == 401
    assert client.get("/events", headers=headers).status_code == 401
    with pytest.raises(Unauthenticated):
        sessions.as_signed_in(books.ledger, session)
    assert "has passed" in client.post("/keys", json={"role": "reader", "expires": "2099-06-30"}).json()["detail"]


def test_undoing_a_batch_of_factors_takes_an_approver(books, client_for):
    path = f"/batches/{books.add_factors('electricity,kWh,CO2,2,kg').batch}/void"
    statuses = [client_for(role).post(path, json={"reason": "r"}).status_code for role in ("recorder", "approver")]
    assert statuses == [403, 201]
