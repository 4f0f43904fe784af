"""Sites, gaps and targets, from the command line and over HTTP."""

from tests.support.books import ROOT, kwh

GROUP = ROOT / "examples" / "group"


def bill(quantity, start, end):
    return kwh(quantity, start=start, end=end, meter="m", kind="bill", site="a/b")


def test_a_boundary_over_http(books, client):
    books.append(kwh(1000, site="a/b", id="power"))
    before = books.position
    facts = {"parent": "sub", "equity": "50", "financial": "joint", "operational": False}
    assert client.post("/sites/a/b", json=facts, params={"dry_run": True}).json()["moves"] is not None
    assert books.position == before
    assert client.post("/sites/a/b", json=facts).status_code == 201
    assert client.post("/sites/sub", json={"equity": "83"}).status_code == 201
    circle = client.post("/sites/sub", json={"parent": "a/b"})
    assert (circle.status_code, "circle" in circle.text) == (422, True)
    assert client.post("/sites/sub", json={"equty": "5"}).status_code == 422
    shares = client.get("/sites").json()["sites"][0]["history"][0]["shares"]
    assert shares == {"operational": "0", "financial": "0.5", "equity": "0.415"}
    asked = {"year": 2025, "boundary": "equity"}
    assert client.get("/footprint", params=asked).json()["co2e_kg"]["total_location"] == "415"
    assert client.get("/lines", params=asked).json()["lines"][0]["share"] == "0.415"
    assert client.get("/records/power/trace", params={"boundary": "financial"}).json()["co2e_kg"] == "500"
    assert client.get("/footprint", params=asked | {"boundary": "all"}).status_code == 422


def test_gaps_and_targets_over_http(books, client):
    books.append(
        bill(31, "2025-01-01", "2025-01-31"), bill(31, "2025-03-01", "2025-03-31"), kwh(100, date="2024-05-05")
    )
    assert [gap["from"] for gap in client.get("/gaps", params={"year": 2025}).json()["gaps"]] == ["2025-02-01"]
    assert client.post("/gaps/fill", params={"year": 2025, "method": "daily-mean"}).json()["added"] == 1
    assert client.get("/progress", params={"year": 2025}).status_code == 422
    assert client.post("/policy", json={"base_year": 2024}).status_code == 201
    assert client.post("/targets/near", json={"year": 2029, "reduction": 25}).status_code == 201
    (target,) = client.get("/progress", params={"year": 2025}).json()["targets"]
    assert (target["on_path"], target["actual"], target["is_on_track"]) == ("95", "90", None)
    assert [client.delete("/targets/near").status_code for _ in range(2)] == [200, 404]


def test_the_example_group_lacks_no_factor_in_any_of_its_countries_and_years(cli):
    cli("init", "group", "--country", "GB")
    cli("policy", "set", "--year-start", "04-01")
    cli("factors", "add", GROUP / "factors.csv")
    cli("import", GROUP / "records.csv")
    for year in (2023, 2024, 2025):
        footprint = cli.json("footprint", "--year", year, "--by", "region")
        assert (footprint["missing_count"], footprint["from"]) == (0, f"{year}-04-01")
        assert [group["key"]["region"] for group in footprint["groups"]] == ["ES", "GB", "US-CAMX"]
    assert "go with --fill" in cli("gaps", "--year", 2025, "--dry-run", status=2).output
