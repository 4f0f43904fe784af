"""`import ghgledger`, as a notebook or another program uses it."""

import doctest
import inspect
import json
import pickle
import re
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pandas
import pytest

import ghgledger
from api.encoding import to_json
from ledger.services import questions
from tests.support.books import ROOT, TOWN_HALL, as_json, kwh

MANUAL = ROOT / "docs" / "python.md"


@pytest.fixture
def org(books, location, tmp_path):
    with ghgledger.open(location, keys=tmp_path / "keys") as opened:
        yield opened.organisation("acme")


@pytest.fixture
def town(tmp_path):
    with ghgledger.open(tmp_path / "town.db", actor="notebook") as opened:
        town = opened.create("town-hall", country="ES", factors="occc-2012")
        town.import_file(TOWN_HALL)
        yield town


def test_the_manuals_example_prints_what_it_shows(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(MANUAL), module_relative=False)
    assert (failed, attempted) == (0, MANUAL.read_text().count(">>> "))


def test_the_manual_lists_every_method_and_each_has_its_documentation():
    table = MANUAL.read_text().partition("| Subject | Methods |")[2].partition("\n\n")[0]
    methods = {name: each for name, each in vars(ghgledger.Organisation).items() if not name.startswith("_")}
    assert set(re.findall(r"`(\w+)`", table)) == methods.keys()
    assert [name for name, each in methods.items() if not each.__doc__] == []
    assert {"year", "by", "site", "as_of"} <= inspect.signature(ghgledger.Organisation.footprint).parameters.keys()
    assert [name for name, each in methods.items() if each.__name__ != name] == []


def test_an_answer_has_the_keys_of_the_json_with_decimal_figures(org, books):
    org.add([kwh(100, site="North"), kwh("0.5", site="South", tags={"project": "x"})])
    answer = org.footprint(year=2025, by="site")
    expected = as_json(questions.footprint(books.caller, books.period(2025), ["site"]))
    assert (list(answer), json.loads(to_json(answer))) == (list(expected), expected)
    assert (repr(answer.co2e_kg.total_location), answer.to) == ("Decimal('100.5')", date(2025, 12, 31))
    assert getattr(answer, "from") == answer["from"] == date(2025, 1, 1)
    assert org.footprint(first=date(2025, 3, 1), last="2025-03-31", tags={"project": "x"}).gases[0].mass_kg == 0.5
    assert pickle.loads(pickle.dumps(answer)) == answer


def test_lines_are_a_table_however_many_pages_they_take(org, monkeypatch):
    monkeypatch.setattr(questions, "MAX_PAGE", 2)
    position = org.add(kwh(number, id=f"r{number}") for number in range(1, 6)).position
    lines = org.lines(year=2025)
    frame = pandas.DataFrame(lines)
    assert (list(frame.record), frame.co2e_kg.sum(), lines.position) == ([f"r{n}" for n in range(1, 6)], 15, position)
    assert {"from", "to", "quantity", "gases"} <= set(frame.columns)
    assert (len(org.lines(year=2025, limit=2)), len(org.records()), len(pandas.DataFrame(org.lines(year=2020)))) == (
        2,
        5,
        0,
    )


def test_a_data_frames_rows_go_in_with_their_digits_and_an_empty_cell_is_not_zero(org):
    frame = pandas.DataFrame([kwh(0, id="a", site="North"), kwh(0, id="b"), kwh(0, id="c")])
    frame["date"], frame["quantity"] = pandas.to_datetime(frame.date), [0.1, 2e-7, None]
    with pytest.raises(ghgledger.Invalid) as refusal:
        org.add(frame.to_dict("records"))
    assert [(each.row, each.column) for each in refusal.value.problems] == [(3, "quantity")]
    org.add(frame[:2].to_dict("records"))
    assert org.footprint(year=2025).co2e_kg.total_location == Decimal("0.1000002")
    assert [(each.date, each.site) for each in org.records()] == [("2025-03-10", "North"), ("2025-03-10", "")]


def test_a_refusal_has_a_code_and_advice_in_the_librarys_terms(town, tmp_path):
    (file := tmp_path / "bills.csv").write_text("activity,quantity,unit,date\ndiesel,5,L,01/02/2012\n")
    with pytest.raises(ghgledger.Error, match='add date_order="dmy" or date_order="mdy"'):
        town.import_file(file)
    assert town.import_file(file, date_order="dmy", constants={"site": "depot"}).added == 1
    with pytest.raises(ghgledger.Error) as refusal:
        town.import_file(tmp_path / "absent.csv")
    assert refusal.value.code == "cannot-read"


def test_a_year_is_corrected_closed_reported_and_verified(town, tmp_path):
    town.correct("buildings-gas", {"quantity": Decimal(137_000)}, "misread")
    town.set_policy(base_year=2011)
    town.set_site("buildings", equity=50, since=date(2011, 1, 1))
    assert Decimal(town.close(year=2011).report.co2e_kg["total_location"]) == Decimal("1956135.33") - 140 * Decimal(
        "2.15"
    )
    assert town.report(year=2011, format="pdf").content.startswith(b"%PDF")
    with (tmp_path / "bundle.zip").open("wb") as file:
        town.bundle(file, year=2011)
    assert (town.verify().ok, ghgledger.verify_bundle(tmp_path / "bundle.zip").ok) == (True, True)
    assert {each.actor for each in town.batches()} == {"notebook"}


def test_a_host_with_its_own_api_package_and_event_table_is_left_as_it_was(tmp_path):
    for name in ("api", "workers"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    (tmp_path / "host.py").write_text("""
import gc, sys, sqlmodel
class Event(sqlmodel.SQLModel, table=True):
    id: int = sqlmodel.Field(primary_key=True)
state = lambda: (gc.get_threshold(), list(sqlmodel.SQLModel.metadata.tables), list(sys.meta_path))
before = state()
import ghgledger
org = ghgledger.open("host.db").create("acme", country="GB")
org.import_file(sys.argv[1])
print(len(org.lines(year=2025)), state() == before)
""")
    done = subprocess.run(
        [sys.executable, "host.py", ROOT / "examples" / "office-2025.csv"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "7 True\n", done.stderr
