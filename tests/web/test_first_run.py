"""From the link that `serve` prints to a checklist, and the example beside it."""

import re

import pytest

from api.web.app import how_to_get_in
from ledger.services import keys, people
from ledger.services.organisations import as_owner, prepare, setup_status
from tests.support.books import Books, kwh
from tests.support.people import PASSWORD
from tests.web.support import Visitor, on_each_database

ANSWERS = {"org": "Crumb & Co", "country": "GB", "year": "2024", "name": "Ann", "email": "ann@example.org"}
ANSWERS["password"] = PASSWORD


@pytest.fixture
def link(app, ledger):
    prepare(ledger)
    return re.search(r"/start\S+", how_to_get_in(app, "http://here")[-1])[0]


def steps(page):
    marks = page.all("span", class_="mark")
    return "".join("x" if each["aria-label"] == "Done" else "." for each in marks)


@on_each_database
def test_the_link_leads_to_a_checklist_and_an_account_that_works_tomorrow(app, ledger, link, stranger):
    page = stranger.open(link).press("Continue", ANSWERS | {"year_start": "04-01"})
    page = page.press("More sites", {"name:0": "Shop"})
    page = page.press("Continue", {"name:4": "Kiosk", "region:4": "IE"})
    page = page.press("Make my checklist", {"electricity:Shop": "yes", "water:Kiosk": "yes", "travel:": "yes"})
    assert (page.all("h1")[0].text, steps(page)) == ("Checklist for 2024/25", "x......")
    assert "Water at Kiosk Nothing yet" in page.text
    setup = as_owner(ledger, "test").latest_setup()
    assert [(each.name, each.region) for each in setup.sites.values()] == [("Shop", "GB"), ("Kiosk", "IE")]

    tomorrow = Visitor(app).open("/").press("Sign in", {"email": "ann@example.org", "password": PASSWORD})
    assert tomorrow.all("h1")[0].text == "Checklist for 2024/25"


def test_the_link_works_once_and_no_other_does(app, ledger, link, stranger):
    for address in ("/start", "/start?token=", "/start?token=é", link[:-1]):
        assert stranger.open(address).status == 404
    first, second = stranger.open(link), Visitor(app).open(link)
    assert first.press("Continue", ANSWERS | {"token": "guess"}).status == 404
    assert first.press("Continue", ANSWERS).address == "/start/sites"
    assert "has been used" in second.press("Continue", ANSWERS | {"org": "Other"}).complaint
    assert (Visitor(app).open(link).address, setup_status(ledger).organisations) == ("/sign-in", 1)


def test_the_link_ends_when_an_organisation_is_made_in_another_way(app, ledger, link, stranger):
    page = stranger.open(link)
    Books(ledger)
    assert "has been set up meanwhile" in page.press("Continue", ANSWERS).complaint
    assert setup_status(ledger).organisations == 1
    assert "/start" not in "".join(how_to_get_in(app, "http://here"))


def link_on_a_terminal(app):
    return "".join(re.findall(r"/start\S+", how_to_get_in(app, "http://here", on_terminal=True)[-1]))


@on_each_database
def test_a_ledger_that_a_command_made_gets_its_first_admin_by_a_link(app, ledger, stranger):
    books, account = Books(ledger), {name: ANSWERS[name] for name in ("name", "email", "password")}
    link = link_on_a_terminal(app)
    assert "Open the link" in stranger.open("/").text
    first, second = stranger.open(link), Visitor(app).open(link)
    assert first.press("Continue", account | {"token": "guess"}).status == 404
    assert first.press("Continue", account | {"password": "short"}).status == 422
    assert (first.press("Continue", account).status, stranger.open("/people").status) == (200, 200)
    assert "has been used" in second.press("Continue", account | {"email": "bob@example.org"}).complaint
    assert [(each.name, each.role) for each in people.list_people(books.caller).people] == [("Ann", "admin")]


@pytest.mark.parametrize(
    "claim",
    [
        lambda caller: keys.revoke_key(caller, keys.create_key(caller, "reader").name),
        lambda caller: people.erase_person(caller, people.invite(caller, "b@example.org", "B", "reader").person.id),
        lambda caller: Books(caller.ledger, "other"),
    ],
    ids=["a revoked key", "an erased person", "a second organisation"],
)
def test_a_ledger_that_has_been_used_by_others_has_no_link(app, ledger, stranger, claim):
    books = Books(ledger)
    page = stranger.open(link := link_on_a_terminal(app))
    claim(books.caller)
    refused = page.press("Continue", {name: ANSWERS[name] for name in ("name", "email", "password")})
    assert "has been set up meanwhile" in refused.complaint
    assert (stranger.open(link).address, link_on_a_terminal(app)) == ("/sign-in", "")
    assert not setup_status(ledger).has_people


@on_each_database
@pytest.mark.parametrize(
    "wrong", [{"password": "short"}, {"email": "ann"}, {"org": "?"}, {"country": ""}, {"year": ""}]
)
def test_a_wrong_answer_stores_nothing_and_keeps_the_others(ledger, link, stranger, wrong):
    page = stranger.open(link).press("Continue", ANSWERS | wrong)
    assert (page.status, setup_status(ledger).organisations) == (422, 0)
    assert page.form("Continue").fields()["name"] == "Ann"
    assert PASSWORD not in page.response.text
    assert page.press("Continue", ANSWERS).address == "/start/sites"


def test_setting_up_does_not_move_a_site_that_exists(books, user):
    books.set_site("Shop", region="FR")
    assert "already" in user.open("/start/sites").press("Continue", {"name:0": "New", "name:1": "shop"}).complaint
    assert [each.region for each in books.caller.latest_setup().sites.values()] == ["FR"]


def test_each_step_is_ticked_once_it_is_done(books, user):
    books.append(kwh(1, activity="heat", start="2025-01-01", end="2025-12-31"))
    assert steps(user.open("/checklist")) == ".x....."
    books.add_factors("heat,kWh,CO2,1,kg")
    user.open("/sources").press("Save", {"heat:": "yes"})
    assert steps(user.open("/checklist").follow("Set the base year").press("Set the base year")) == "xxxx..."
    page = user.open("/reports")
    page.press("Save", {name: "Said." for name in page.form("Save").fields() if name.startswith("new:")})
    books.close()
    assert steps(user.open("/checklist", year=2025)) == "xxxxxxx"
    assert user.open("/checklist").all("h1")[0].text == "Checklist for 2026"


def test_a_bill_that_runs_into_the_next_year_leaves_the_checklist_on_its_year(books, user):
    user.open("/sources", year=2024).press("Save", {"electricity:": "yes", "water:": "yes"})
    books.append(kwh(1, start="2024-12-15", end="2025-01-14"))
    assert user.open("/").follow("Checklist").all("h1")[0].text == "Checklist for 2024"
    assert "Nothing is entered for 1 source Water." in user.open("/").text


def test_the_example_can_be_read_and_leaves_nothing_in_the_real_ledger(app, books, user):
    position, form = books.position, user.open("/sites/edit")
    page = user.open("/").press("Look round an example")
    assert ("Example Bakery" in page.text, "Main target" in page.text, "missing a factor" in page.text) == (1, 1, 0)
    assert "Bakery, Natural gas, Jul 2025: estimated" in user.open("/completeness").response.text
    assert not user.open("/data").all("form", class_="drop")
    assert "Example Bakery" not in page.press("Back to acme").text
    assert (books.position, setup_status(books.ledger).organisations) == (position, 1)

    user.open("/").press("Look round an example")
    assert "Example Bakery" not in form.press("Save", {"new:name": "Shop"}).text
    assert list(books.caller.latest_setup().sites) == ["shop"]
    app.state.example.close()
