import csv
import io
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from ledger.audit import sheets
from tests.reports.support import pdf_text, workbook_cells
from tests.support.books import TOWN_HALL, kwh, record

LAST_YEAR = datetime.now(UTC).year - 1


@pytest.fixture
def town_hall(cli):
    cli("import", TOWN_HALL, "--org", "town-hall", "--country", "ES", "--factors", "occc-2012")
    return cli


def files():
    return {path.name for path in Path().iterdir() if not path.name.startswith("ghgledger.db")}


def test_the_ending_chooses_the_format_and_the_answer_names_what_is_outstanding(town_hall):
    answer = town_hall.json("report", "--year", 2011, "--standard", "SECR", "--out", "Report.PDF")
    assert answer["co2e_kg"]["total_location"] == "1956135.33"
    assert "Energy efficiency action" in [each["title"] for each in answer["outstanding"]]
    assert "1,956.1 t CO2e" in pdf_text(Path("Report.PDF").read_bytes())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--year", 2020, "--out", "kept.pdf"), "nothing to report"),
        (("--year", 2011, "--standard", "gri", "--out", "kept.pdf"), "'gri' is not a known standard; use one of ghg-"),
        (("--year", 2011, "--out", "new.docx"), "use one of .pdf, .xlsx, .html, .json"),
        (("--year", 2011, "--out", "absent/new.pdf"), "cannot write absent/new.pdf: No such file"),
        (("--year", 2011, "--out", "kept.pdf/new.pdf"), "cannot write kept.pdf/new.pdf: Not a directory"),
        (("--year", 2011, "--as-of", 0, "--out", "kept.pdf"), "nothing to report"),
    ],
)
def test_a_refused_report_says_why_and_leaves_no_file(town_hall, arguments, message):
    Path("kept.pdf").write_text("the one before")
    assert message in town_hall("report", *arguments, status=1).stderr
    assert (files(), Path("kept.pdf").read_text()) == ({"kept.pdf"}, "the one before")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_text_file_reads_the_same_however_it_was_saved(town_hall, encoding):
    Path("about.txt").write_bytes("Ayuntamiento de montaña.\r\n\r\nGestión pública.\r\n".encode(encoding))
    town_hall("text", "set", "description", "--file", "about.txt")
    assert town_hall.json("text", "list")["texts"][0]["text"] == "Ayuntamiento de montaña.\n\nGestión pública."


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"%PDF-1.7", "not plain text"), (rb"{\rtf1 a}", "not plain text"), (b"a" * 90_000, "too long")],
)
def test_a_file_that_is_no_text_is_refused(town_hall, content, message):
    Path("about").write_bytes(content)
    assert message in town_hall("text", "set", "description", "--file", "about", status=1).stderr


def test_schedules_can_be_run_and_their_reports_saved_without_a_server(cli):
    Path("bills.csv").write_text(f"activity,quantity,unit,date,factor\nelectricity,500,kWh,{LAST_YEAR}-05-05,2\n")
    cli("import", "bills.csv", "--country", "ES")
    cli("schedule", "set", "annual", "--after-days", 0, "--from", f"{LAST_YEAR}-01-01")
    assert f"ghg-protocol-{LAST_YEAR}-01-01-{LAST_YEAR}-12-31.pdf" in cli("schedule", "run").stdout
    assert "Nothing was due" in cli("schedule", "run").stdout
    assert "recorded 1.00 t CO2e" in pdf_text(Path(cli.json("reports", "save", 1)["file"]).read_bytes())
    assert "there is no kept report 2" in cli("reports", "save", 2, status=1).stderr


def test_the_api_gives_the_same_documents_as_downloads(books, client, cli, location, monkeypatch):
    books.append(kwh(1000))
    assert client.post("/texts/description?year=2025", json={"text": "Ours."}).status_code == 201
    monkeypatch.setenv("GHGLEDGER_DB", location)
    for ending, media_type in (("pdf", "application/pdf"), ("html", "text/html"), ("json", "application/json")):
        cli("report", "--year", 2025, "--standard", "vsme", "--out", f"report.{ending}")
        answer = client.get(f"/report?year=2025&standard=vsme&format={ending}")
        assert answer.content == Path(f"report.{ending}").read_bytes()
        assert answer.headers["content-type"].startswith(media_type)
        assert answer.headers["content-disposition"].endswith(f"vsme-2025-01-01-2025-12-31.{ending}")
    assert b"Ours." in answer.content
    refused = ("year=2020", "year=2025&standard=gri", "year=2025&format=docx", "standard=vsme")
    assert {client.get(f"/report?{query}").status_code for query in refused} == {422}


def test_the_api_sets_lists_and_removes_a_schedule(client):
    assert client.post("/schedules/board", json={"every": "quarter", "after_days": 20}).json()["after_days"] == 20
    assert [each["every"] for each in client.get("/schedules").json()["schedules"]] == ["quarter"]
    assert [client.delete("/schedules/board").status_code for _ in range(2)] == [200, 404]
    assert client.get(f"/reports/{10**30}").status_code == 404
    assert client.get(f"/reports?after={10**30}").json()["reports"] == []


def test_lines_as_csv_add_up_exactly_and_run_no_formula(books, client):
    books.append(
        kwh("0.1", site="=1+1", id="@a"), kwh("-0.3", site="Cáceres, sur"), record("diesel", 2, "L", "2025-01-01")
    )
    content = client.get("/lines?year=2025&format=csv").content
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert content.startswith(b"\xef\xbb\xbf")
    assert sum(Decimal(row["co2e_kg"]) for row in rows) == Decimal("4.8")
    assert {row["site"] for row in rows} == {"'=1+1", "Cáceres, sur", ""}
    assert "'@a" in {row["record"] for row in rows}
    assert client.get("/lines?year=2025&format=csv&limit=5").status_code == 422


def test_lines_as_a_workbook_hold_numbers_and_go_on_in_further_sheets(books, client, monkeypatch):
    monkeypatch.setattr(sheets, "ROWS_PER_SHEET", 2)
    books.append(*(kwh(number, site="=1+1") for number in range(1, 6)))
    rows = workbook_cells(client.get("/lines?year=2025&format=xlsx").content)
    column = [cell.value for cell in rows[0]].index("co2e_kg")
    assert [row[column].value for row in rows] == ["co2e_kg", 1, 2, "co2e_kg", 3, 4, "co2e_kg", 5]
    assert (rows[1][3].value, rows[1][3].data_type) == ("=1+1", "s")


def test_a_workbook_of_no_lines_still_has_its_headings(client):
    (headings,) = workbook_cells(client.get("/lines?year=2025&format=xlsx").content)
    assert headings[0].value == "record"


def test_the_command_writes_the_lines_that_its_filters_choose(town_hall):
    town_hall("lines", "--year", 2011, "--site", "buildings", "--out", "lines.csv")
    with Path("lines.csv").open(encoding="utf-8-sig") as file:
        assert sum(Decimal(row["co2e_kg"]) for row in csv.DictReader(file)) == 856_604
    assert "use one of .csv, .xlsx" in town_hall("lines", "--year", 2011, "--out", "lines.pdf", status=1).stderr
