import io
import re

import pytest
from sqlalchemy import select, update

from api.web.app import how_to_get_in
from api.web.cookies import SESSION
from ghgledger.common.errors import Unavailable
from ledger.services import history, keys, uploads
from ledger.services.organisations import prepare
from ledger.services.sessions import as_signed_in
from ledger.store.tables import WEB_SESSION
from tests.support.books import Books, kwh
from tests.support.routes import PAGES, ROLES
from tests.support.tiers import sweep
from tests.web.support import MARKUP, Page, Visitor, on_each_database

ROUTES = sorted((route for routes in PAGES.values() for route in routes), key="POST /sign-out".__eq__)
POSTS = [route for route in ROUTES if route.startswith("POST")]


def call(client, route, form=(), headers=None, **ids):
    method, path = route.split()
    path = path.format(**{"number": 1, "file": 1, "batch": 1, "upload_id": "a", "job": "a", "name": "none-such"} | ids)
    sent = {"data": dict(form), "files": {"file": ("a.csv", b"a,b\n1,2\n")}} if method == "POST" else {}
    query = {"id": ids.get("id", "a")}
    return client.request(method, path, params=query, headers=headers, follow_redirects=False, **sent)


def test_without_a_session_every_route_leads_to_signing_in(books, stranger):
    bearer = {"Authorization": f"Bearer {keys.create_key(books.caller, 'admin').key}"}
    for headers in (None, bearer, {"Cookie": f"{SESSION}=guess"}):
        answers = [call(stranger, route, headers=headers) for route in ROUTES]
        assert {(each.status_code, each.headers["location"][:8], each.text) for each in answers} == {
            (303, "/sign-in", "")
        }


@pytest.mark.parametrize("role", sweep(ROLES, quick=("reader", "recorder")))
def test_a_role_may_use_its_own_pages_and_those_of_lower_roles(as_role, role):
    user = as_role(role)
    form = {"csrf": user.csrf}
    statuses = {route: call(user, route, form).status_code for route in ROUTES}
    higher = {route for other in ROLES[ROLES.index(role) + 1 :] for route in PAGES.get(other, ())}
    assert {route for route, status in statuses.items() if status == 403} == higher
    assert set(statuses.values()) <= {200, 303, 403, 404, 422}


def test_no_form_is_taken_without_its_token_or_from_another_site(books, as_role):
    books.append(kwh(1, id="a"))
    user, position = as_role("admin"), books.position
    tries = [({}, None), ({"csrf": as_role("admin").csrf}, None), ({"csrf": "é"}, None)]
    tries.append(({"csrf": user.csrf}, {"Sec-Fetch-Site": "cross-site"}))
    for token, headers in tries:
        form = {"reason": "r", "key": user.key.key, **token}
        assert {call(user, route, form, headers).status_code for route in (*POSTS, "POST /sign-in")} == {403}
    assert books.position == position
    assert user.open("/").address == "/"


def test_another_organisations_ids_get_nothing(books, as_role):
    batch = books.append(kwh(987654, id="secret-bill", site="Secret site")).batch
    number = books.attach("secret-bill", b"secret invoice").evidence.number
    owner = as_signed_in(books.ledger, as_role("admin", name="same").cookies[SESSION])
    upload_id = uploads.keep(owner, io.BytesIO(b"secret,file\n1,2\n"), "secret.csv")
    outsider, position = as_role("admin", Books(books.ledger, "other"), name="same"), books.position
    ids = {"id": "secret-bill", "batch": batch, "number": number, "upload_id": upload_id}
    form = {"csrf": outsider.csrf, "reason": "r", "new:quantity": "1"}
    # Signing comes last, because it adds a batch to the outsider's own log, whose number could be the one tried.
    for route in sorted(ROUTES[:-1], key=lambda route: "/audit/" in route):
        answer = call(outsider, route, form, **ids)
        assert not re.search("987,?654|Secret site|secret invoice|secret.csv|acme", answer.text), route
        if re.search(r"/record\b|\{(number|batch|upload_id)", route):
            assert answer.status_code == 404, route
    assert books.position == position


def test_a_reader_sees_no_control_that_writes(books, as_role):
    batch = books.import_text("id,activity,quantity,unit,date,meter\na,electricity,1,kWh,2025-03-10,m\n").batch
    reader = as_role("reader")
    addresses = ["/", "/gaps", "/lines", "/record?id=a", "/data", "/factors", "/reports", "/audit", f"/log/{batch}"]
    addresses += ["/audit/bundle", "/classify"]
    addresses += [
        "/checklist",
        "/completeness",
        "/sites",
        "/policy",
        "/targets",
        "/size",
        "/certificates",
        "/schedules",
    ]
    pages = [reader.open(address) for address in addresses]
    actions = {f"POST {form['action']}" for page in pages for form in page.all("form", method="post")}
    assert actions == {route for route in PAGES["reader"] if route in POSTS and "/account/" not in route} - {
        "POST /jobs/{job}"
    }
    links = {link["href"].partition("?")[0] for page in pages for link in page.all("a")}
    assert not [link for link in links if link.startswith(("/data/", "/factors/"))]


@on_each_database
def test_a_session_is_a_guarded_cookie_and_only_its_hash_is_stored(books, stranger):
    key = keys.create_key(books.caller, "reader").key
    page = stranger.open("/lines?year=2024&gwp=AR6")
    wrong = page.press("Sign in", {"key": "ghg_guess"})
    assert (wrong.status, SESSION in stranger.cookies) == (403, False)
    assert wrong.complaint == "This key is unknown, revoked or expired; ask whoever runs this ledger for a new one"
    right = wrong.press("Sign in", {"key": f" {key}\n"})
    assert right.address == "/lines?year=2024&gwp=AR6"
    cookie = right.response.history[0].headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    with books.ledger.database.reading() as connection:
        (row,) = connection.execute(select(WEB_SESSION)).all()
    assert stranger.cookies[SESSION] not in str(row)
    assert key not in cookie + str(row)


def test_the_cookie_is_secure_over_https(app, books):
    user = Visitor(app, "https://testserver").sign_in(books, "reader")
    assert [cookie.secure for cookie in user.cookies.jar if cookie.name == SESSION] == [True]


@pytest.mark.parametrize("wanted", ["//example.com", "/\\example.com", "https://example.com", "/\t/example.com"])
def test_signing_in_leads_to_no_other_site(books, stranger, wanted):
    form = stranger.open("/sign-in", next=wanted).form("Sign in").fields()
    form["key"] = keys.create_key(books.caller, "reader").key
    assert stranger.post("/sign-in", data=form, follow_redirects=False).headers["location"] == "/"


@on_each_database
def test_revoking_the_key_signing_out_and_time_each_end_a_session(books, as_role):
    revoked, leaving, staying = as_role("reader"), as_role("reader"), as_role("reader")
    keys.revoke_key(books.caller, revoked.key.name)
    copied = leaving.cookies[SESSION]
    leaving.open("/").press("Sign out")
    leaving.cookies.set(SESSION, copied)
    assert [each.open("/").address for each in (revoked, leaving, staying)] == ["/sign-in", "/sign-in", "/"]
    with books.ledger.database.writing() as connection:
        connection.execute(update(WEB_SESSION).values(expires="2020-01-01T00:00:00.000000Z"))
    assert staying.open("/").address == "/sign-in"


def test_users_text_stays_text_on_every_page(books, as_role):
    books.add_factors(
        f"electricity,kWh,CO2,1,kg,{MARKUP[2:]}", header="activity,unit,gas,value,value_unit,source\n", name="own"
    )
    batch = books.append(kwh(1, id=MARKUP, site=MARKUP, meter=MARKUP, note=MARKUP, tags={MARKUP: MARKUP})).batch
    books.attach(MARKUP, name=MARKUP[:31])
    books.close(reason=MARKUP)
    books.correct(MARKUP, MARKUP, quantity="2")
    user = as_role("admin", books, MARKUP)
    pages = [user.open(path) for path in ("/", "/lines", "/gaps", "/audit", "/bridge", f"/log/{batch}", "/log")]
    pages += [user.open("/record", id=MARKUP), user.open("/data/receipt", note=MARKUP), user.open("/factors", q=MARKUP)]
    pages += [user.open("/lines", site=MARKUP), user.upload(f"{MARKUP[2:]},b\n{MARKUP[2:]},2\n", MARKUP[:31])]
    pages.append(user.open("/reports").press("Save", {"new:description": f"</textarea>{MARKUP}"}))
    assert {page.status for page in pages} == {200}
    for page in [*pages, user.open("/", as_of=MARKUP), user.open("/factor", id=MARKUP)]:
        assert [each["src"] for each in page.all("img", "script")] == ["/static/pages.js", "/static/icon.svg"]
        policy = page.response.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert not re.search(r"unsafe|\*|https?:", policy)


def test_a_body_past_the_limit_is_refused_whether_or_not_it_says_its_length(user):
    form = {"content-type": "application/x-www-form-urlencoded"}
    declared = user.post("/data/files", content=b"a=b", headers=form | {"content-length": str(66 << 20)})
    assert (declared.status_code, "up to 64 MiB" in declared.text) == (413, True)
    assert user.post("/sign-in", content=(b"a" * 2**19 for _ in range(3)), headers=form).status_code == 413


def test_a_browser_gets_a_page_for_a_failure_and_a_program_gets_problem_details(user, monkeypatch, caplog):
    for address in ("/nowhere", "/log/x", f"/log/{10**30}", f"/evidence/{10**30}", "/record?id=%00"):
        assert user.open(address).status in (404, 422), address
    assert user.get("/nowhere").json()["status"] == 404
    for failure, status in ((Unavailable("the secret path"), 503), (KeyError("the secret path"), 500)):

        def fail(*_, failure=failure):
            raise failure

        monkeypatch.setattr(history, "latest_batches", fail)
        caplog.clear()
        page = Page(user, user.get("/log"))
        assert (page.status, "secret" in page.text, "secret" in caplog.text) == (status, False, True)


@pytest.mark.no_schema
def test_a_fresh_ledger_says_how_to_get_in(app, ledger, stranger):
    def advice():
        return "\n".join(how_to_get_in(app, "http://here")), stranger.open("/").text

    prepare(ledger)
    assert ("http://here/start?token=" in advice()[0], "Open the link" in advice()[1]) == (True, True)
    assert "token" not in stranger.open("/").response.text
    books = Books(ledger)
    assert all("init" not in text and "key create --role admin" in text for text in advice())
    Books(ledger, "other")
    assert all("--org NAME" in text and "acme" not in text for text in advice())
    keys.create_key(books.caller, "reader")
    assert "Open http://here in a browser, and sign in" in advice()[0]
    assert "ghgledger key" not in advice()[1]
