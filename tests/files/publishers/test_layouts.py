"""Files that differ from those at hand: the same content moved about, and layouts that are not known."""

import ast
import csv
import io
import zipfile
from decimal import Decimal
from string import Formatter

import pytest

from ghgledger.common.errors import Refused
from ghgledger.common.messages import templates
from ledger.files.publishers.recognition import read_publication
from tests.files.publishers.support import published
from tests.support.books import ROOT, shared_file
from tests.support.workbooks import sheets_in, workbook

FLAT = "desnz/desnz-2025-flat-file-v1.0.xlsx"
FULL = "desnz/desnz-2026-full-set-v1.0.xlsx"
HUB = "epa/epa-hub-2025-january-resaved.xlsx"
EGRID = "epa/egrid2023-summary-tables-rev1.xlsx"
MITECO = "miteco/calculadora-huella-carbono-alcance-1-2-v31-2025.xlsx"
HEADER = ["ID", "Scope", "Level 1", "Level 2", "Level 3", "Level 4", "Column Text", "UOM", "GHG/Unit"]
POWER = ["Scope 2", "UK electricity", "Electricity generated", "Electricity: UK", "kWh", "", "kWh"]


def sheets_of(path):
    return {name: rows for name, rows in sheets_in(shared_file(f"publishers/{path}")).items() if name != "Datos"}


def figures(file):
    return figures_of(read_publication(file))


def figures_of(parsed):
    return {(r.id, r.valid_from): (r.value, r.parts, r.conditions) for r in parsed.factor_set().rows}


def as_published(path):
    return figures_of(published(path))


def made_up_flat_file(*rows):
    return workbook({"Factors by Category": [[*HEADER, "GHG Conversion Factor 2031"], *rows, ["END"]]})


@pytest.mark.parametrize("path", [FLAT, FULL, HUB, EGRID, MITECO])
def test_a_file_whose_rows_and_columns_have_moved_gives_the_same_factors(path):
    moved = {name: [[], [], [], *(["", *cells] for cells in rows)] for name, rows in sheets_of(path).items()}
    assert figures(workbook(moved)) == as_published(path)


def test_a_flat_file_may_have_its_columns_in_any_order():
    sheets = sheets_of(FLAT)
    sheets["Factors by Category"] = [cells[::-1] for cells in sheets["Factors by Category"]]
    assert figures(workbook(sheets)) == as_published(FLAT)


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_a_flat_file_saved_as_csv_gives_the_same_factors(separator, mark):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [f"{cell:.15g}".replace(".", mark) if isinstance(cell, float) else cell for cell in cells]
        for cells in sheets_of(FLAT)["Factors by Category"]
    )
    assert figures(io.BytesIO(text.getvalue().encode("cp1252"))) == as_published(FLAT)


@pytest.mark.parametrize(
    ("path", "old", "new", "cause"),
    [
        (FLAT, "GHG/Unit", "Gas", "no column is headed 'ghg unit'"),
        (FLAT, "kg CO2e of CH4 per unit", "kg SF6", "not a known heading for a gas"),
        (FLAT, 0.177, "see note", "'see note' in column J is not a number"),
        (FULL, "Unit", "Per", "no column is headed 'unit'"),
        (FULL, "Activity", "Source", "figures outside any table"),
        (FULL, "kg CO2e", "g CO2e", "not a known heading for a gas"),
        (HUB, "Steam and Heat", "Hydrogen", "Table 7 of the Hub"),
        (HUB, "(lb CO2 / MWh)", "(tons)", "does not give both its gas and its unit"),
        (HUB, "Metric Tons CO2e / Short Ton Material", "kg CO2e / lb", "Table 9 of the Hub"),
        (EGRID, "lb/MWh", "kg/MWh", "total output rates in lb/MWh"),
        (MITECO, "CH4 (g/ud)", "CH4 (mg/ud)", "not a gas with its unit"),
        (MITECO, "kg CO2e/kWh", "g CO2e/kWh", "not headed kg CO2/kWh"),
        (MITECO, "Gasóleo C (l)", "Gasóleo C", "unit in brackets"),
    ],
)
def test_a_changed_layout_is_refused_with_its_cause(path, old, new, cause):
    changed = {
        name: [[new if cell == old else cell for cell in cells] for cells in rows]
        for name, rows in sheets_of(path).items()
    }
    with pytest.raises(Refused, match=cause):
        figures(workbook(changed))


def test_a_hub_that_is_cut_short_is_refused():
    with pytest.raises(Refused, match="lacks its tables for"):
        figures(workbook({name: rows[:400] for name, rows in sheets_of(HUB).items()}))


def test_a_later_edition_takes_its_year_from_its_heading_and_keeps_what_is_new_by_id():
    drones = ["9", "Scope 3", "Drone deliveries", "Drones", "Small", "", "", "parcel", "kg CO2e", 0.25]
    power, parcel = read_publication(made_up_flat_file(["7", *POWER, "kg CO2e", 0.05], drones)).factor_set().rows
    assert (power.activity, power.value, power.valid_to.year) == ("electricity", Decimal("0.05"), 2031)
    assert (parcel.id, parcel.by_id, parcel.unit, parcel.scope) == (
        "drone-deliveries/drones/small/parcel",
        True,
        "item",
        "3",
    )
    assert "'parcel'" in parcel.caveat


def test_zeros_that_stand_for_gaps_are_left_out():
    hotels = [["", "Scope 3", "Hotel stay", "Hotel stay", "Peru", "", "", "Room per night", "kg CO2e", 0]]
    battery = ["", "Scope 1", "Passenger vehicles", "Cars (by size)", "Average car", "", "Battery Electric Vehicle"]
    reading = read_publication(made_up_flat_file(*hotels, [*battery, "km", "kg CO2e", 0], ["", *POWER, "kg CO2e", 1]))
    assert [row.activity for row in reading.factor_set().rows] == ["car", "electricity"]
    assert "prints 0 where it has no figure" in reading.warnings[0].message


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["", *POWER, "kg CO2e", 1], ["", *POWER, "kg CO2e", 2]], "two values for one factor"),
        ([["", *POWER, "kg CO2e of CH4", 1]], "no total"),
        ([], "has no factors"),
    ],
)
def test_a_flat_file_that_makes_no_sense_is_refused(rows, cause):
    with pytest.raises(Refused, match=cause):
        figures(made_up_flat_file(*rows))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Entity,Code,Year,Population\nSpain,ESP,2024,48", "carbon intensity of electricity"),
        ("Entity,Code,Year,carbon_intensity_elec_kwh\nSpain,ESP,2024,0.146", "too small to be grams"),
        ("Entity,Code,Year,co2_intensity__gco2_kwh\nSpain,ESP,2024,146,22", "more cells than the header"),
    ],
)
def test_another_series_is_not_taken_for_embers(text, cause):
    with pytest.raises(Refused, match=cause):
        read_publication(io.BytesIO(text.encode()))


def test_an_unknown_workbook_is_refused_with_the_kinds_that_are_known():
    with pytest.raises(Refused, match=r"sheets 'Prices'\) is unknown.*DESNZ"):
        read_publication(workbook({"Prices": [["Fuel", "EUR"], ["Diesel", 1.5]]}))


def test_a_damaged_workbook_and_another_archive_are_refused():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("notes.txt", "no workbook")
    for content, words in (
        (made_up_flat_file().read()[:900], "damaged workbook"),
        (archive.getvalue(), "holds 'notes.txt'; unpack it"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged workbook"),
    ):
        with pytest.raises(Refused, match=words):
            read_publication(io.BytesIO(content))


def test_a_cell_in_a_far_corner_is_refused_before_the_sheet_is_laid_out():
    with pytest.raises(Refused, match="reaches column XFD and row 5,000"):
        read_publication(workbook({"Vast": [["a"], *[[]] * 4998, [*[""] * 16383, "z"]]}))


def test_the_headings_and_labels_of_earlier_editions_are_read_too():
    full = {
        name: [["Total kg CO2e per unit" if c == "kg CO2e" else c for c in cells] for cells in rows]
        for name, rows in sheets_of(FULL).items()
    }
    assert figures(workbook(full)) == as_published(FULL)
    hub = {
        name: [["CAMX (WECC California)" if c == "CAMX" else c for c in cells] for cells in rows]
        for name, rows in sheets_of(HUB).items()
    }
    assert figures(workbook(hub)) == as_published(HUB)


@pytest.mark.parametrize(
    "text",
    [
        "Entity,Year,Carbon intensity of electricity - gCO2/kWh\nSpain,2024,146.22",
        "Area,ISO 3 code,Year,Variable,Unit,Value\nSpain,ESP,2024,Demand,TWh,270\n"
        "Spain,ESP,2024,CO2 intensity,gCO2/kWh,146.22",
    ],
)
def test_other_downloads_of_embers_series(text):
    (row,) = read_publication(io.BytesIO(text.encode())).factor_set().rows
    assert (row.id, row.region, row.value) == ("ember/es", "ES", Decimal("146.22"))


def test_each_reason_for_an_unreadable_row_has_words_and_is_given_their_parameters():
    trees = [ast.parse(path.read_text()) for path in (ROOT / "ledger/files/publishers").rglob("*.py")]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    reasons = [call for call in calls if getattr(call.func, "attr", "") == "unreadable"]
    assert reasons
    for call in reasons:
        wanted = {name for _, name, _, _ in Formatter().parse(templates()[call.args[1].value]) if name}
        assert wanted == {each.arg for each in call.keywords}
