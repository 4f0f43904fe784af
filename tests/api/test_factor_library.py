"""Finding, comparing and changing factors, from the command line and over HTTP."""

from pathlib import Path

import pytest

from tests.support.books import kwh
from tests.support.workbooks import workbook

POWER = "desnz:uk-electricity/electricity-generated/electricity-uk/kwh"
HEADER = ["Scope", "Level 1", "Level 2", "Level 3", "Level 4", "Column Text", "UOM", "GHG/Unit"]


def made_up_edition():
    labels = ["Scope 2", "UK electricity", "Electricity generated", "Electricity: UK", "", "", "kWh", "kg CO2e"]
    blank = ["Scope 3", "Hotel stay", "Hotel stay", "Peru", "", "", "Room per night", "kg CO2e", ""]
    rows = [[*HEADER, "GHG Conversion Factor 2027"], [*labels, 0.1], blank, ["END"]]
    return workbook({"Factors by Category": rows}).read()


@pytest.fixture
def uk(cli):
    cli("init", "acme", "--country", "GB")
    Path("bills.csv").write_text(
        "activity,quantity,unit,date\nelectricity,1000,kWh,2026-05-01\nelectricity,1000,kWh,2027-05-01"
    )
    Path("download").write_bytes(made_up_edition())
    cli("import", "bills.csv")
    return cli


def test_a_year_is_provisional_until_its_edition_comes_and_a_dry_run_shows_the_move(uk):
    before = uk.json("footprint", "--year", 2027)
    assert (before["co2e_kg"]["total_location"], before["warnings"][0][:11]) == ("130.96", "provisional")
    trial = uk.json("factors", "add", "download", "--dry-run")
    move = {"year": 2027, "scope": "2", "before_kg": "130.96", "after_kg": "100", "change_kg": "-30.96"}
    assert trial["moves"]["figures"] == [move | {"method": method} for method in ("location", "market")]
    assert uk.json("footprint", "--year", 2027) == before

    shown = " ".join(uk("factors", "add", "download").stdout.split())
    assert "Adopted desnz (2027 flat file, 1 row)" in shown
    assert "1 the publisher gives no figure" in shown
    after = uk.json("footprint", "--year", 2027)
    assert (after["co2e_kg"]["total_location"], after["warnings"]) == ("100", [])
    assert uk.json("footprint", "--year", 2026)["co2e_kg"]["total_location"] == "130.96"
    assert uk.json("factors", "add", "download")["adopted"] is False


def test_a_dry_run_of_a_built_in_set_counts_the_records_that_would_get_a_figure(cli):
    Path("bills.csv").write_text("activity,quantity,unit,date\nelectricity,1000,kWh,2025-05-01")
    cli("import", "bills.csv", "--country", "GB", "--factors", "none")
    shown = " ".join(cli("factors", "adopt", "desnz", "--dry-run").stdout.split())
    assert "2025 2, by location 0.00 177.00 +177.00" in shown
    assert "Missing records would go from 1 to 0." in shown
    assert cli.json("factors", "list")["sets"] == []


@pytest.mark.parametrize(
    ("words", "first"),
    [
        ("electrcity uk", POWER),
        ("7_400_4000_5_1", POWER),
        ("DIESLE van", "desnz:delivery-vehicles/vans/average-up-to-3.5-tonnes/diesel/km"),
        ("hotel frnace", "desnz:hotel-stay/france/room-per-night"),
        ("fueloleo miteco", "miteco:fueloleo/l"),
        ("electricity kenya", "grid-world:ember/ke"),
    ],
)
def test_a_search_forgives_spelling(uk, words, first):
    assert uk.json("factors", "search", *words.split())["factors"][0]["id"] == first


def test_a_search_gives_the_year_asked_for_and_how_to_record_it(uk):
    found = uk.json("factors", "search", "long haul business with rf", "--set", "desnz", "--year", 2025)["factors"][0]
    assert (found["co2e_kg"], found["record"]) == ("0.3394", {"cabin": "business", "haul": "long"})
    assert uk.json("factors", "search", "r410a")["factors"][0]["co2e_kg"] == "1923.5"
    assert uk.json("factors", "search", "ballast")["not_adopted"] == ["ineco-2012"]
    assert uk.json("factors", "search", "xylophone")["count"] == 0
    assert "1 to 12 words" in uk("factors", "search", "?", status=1).stderr


def test_two_years_of_a_set_are_compared_in_any_of_the_ways_to_name_them(uk):
    ways = [["desnz"], ["desnz", 2025, 2026], ["desnz@2025", "desnz@2026 full set"]]
    first, *others = (uk.json("factors", "diff", *way)["changed"] for way in ways)
    power = next(change for change in first if change["id"] == POWER)
    assert (power["before"]["co2e_kg"], power["after"]["co2e_kg"], power["change_pct"]) == (
        "0.177",
        "0.13096",
        "-26.01",
    )
    assert others == [first, first]
    assert "its editions are" in uk("factors", "diff", "desnz@1999", "desnz", status=1).stderr


def test_a_file_is_compared_with_what_it_would_replace_before_it_is_adopted(uk):
    found = uk.json("factors", "diff", "download")
    assert (found["before"], [change["change_pct"] for change in found["changed"]]) == ("desnz@2026", ["-23.64"])


def test_two_versions_of_an_own_file_are_compared_row_by_row_whatever_their_order(uk):
    for rows in ("diesel,L,CO2,2.5,kg\nlpg,L,CO2,1.5,kg", "petrol,L,CO2,2,kg\nlpg,L,CO2,1.5,kg\ndiesel,L,CO2,3,kg"):
        Path("ours.csv").write_text(f"activity,unit,gas,value,value_unit\n{rows}")
        uk("factors", "add", "ours.csv")
    found = uk.json("factors", "diff", "ours")
    assert ([each["change_pct"] for each in found["changed"]], len(found["added"]), found["unchanged"]) == (
        ["20"],
        1,
        1,
    )


@pytest.mark.parametrize(
    ("factor", "is_doubted"), [("250,g", False), ("250,t", True), ("0.25,g", True), ("0,kg", False)]
)
def test_an_implausible_own_factor_is_adopted_with_a_warning(uk, factor, is_doubted):
    Path("ours.csv").write_text(f"activity,unit,gas,value,value_unit\nelectricity,kWh,CO2e,{factor}")
    receipt = uk.json("factors", "add", "ours.csv")
    assert (receipt["adopted"], "implausible" in "".join(receipt["warnings"])) == (True, is_doubted)


def test_a_table_that_is_nobodys_is_refused_with_both_kinds_that_are_read(uk):
    assert "needs the columns" in (error := uk("factors", "add", "bills.csv", status=1).stderr)
    assert "DESNZ" in error


def test_the_policy_changes_only_what_is_named(uk):
    at_first = uk.json("policy", "show")
    assert uk.json("policy", "set", "--gwp", "ar6")["changed"] is True
    uk("policy", "set", "--upstream", "yes")
    assert uk.json("policy", "show") == at_first | {"gwp": "AR6", "upstream": True}
    assert uk.json("policy", "set", "--upstream", "YES")["changed"] is False
    assert uk.json("footprint", "--year", 2026)["gwp"] == "AR6"
    uk("policy", "set", status=2)


def test_all_of_it_over_http(books, client):
    books.append(kwh(1000, region="GB", date="2027-05-01", factor="0.5"), kwh(10, date="2025-05-01", activity="heat"))
    trial = client.post("/factors/desnz/adopt?dry_run=true")
    assert (trial.status_code, trial.json()["moves"]["figures"][0]["after_kg"]) == (200, "1.7529")
    assert client.post("/factors/diff?before=desnz@2026", content=made_up_edition()).json()["changed"][0]["id"] == POWER
    added = client.post("/factors", content=made_up_edition())
    assert (added.status_code, added.json()["name"], added.json()["left_out"][0]["count"]) == (201, "desnz", 1)
    assert client.get("/factors/search?q=electricty&set=desnz&limit=1").json()["factors"][0]["co2e_kg"] == "0.1"
    assert client.get("/factors/diff?before=desnz").json()["after"] == "desnz@2027"
    assert client.post("/policy", json={"upstream": True}).status_code == 201
    assert client.get("/policy").json()["upstream"] is True
    assert client.post("/policy", json={"gwp": "AR9"}).status_code == 422
