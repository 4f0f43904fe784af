"""The rail and roofing series of es-inventory-2019, out of imported ledgers."""

from collections import Counter
from decimal import Decimal

import pytest

from tests.factors.support import EMITS, built_in, caveats, keys, kg, own, rate, shared_rows
from tests.support.books import Books, masses, record

SHEETS = built_in("es-inventory-2019")
SERIES = ("1990-01-01", "2017-12-31")
KG_PER = {"kt": 10**6, "t": 1000, "kg": 1, "g": Decimal("0.001")}


@pytest.fixture
def inventory(ledger):
    return Books(ledger, factors=["es-inventory-2019"])


def by_year(inventory, example):
    inventory.import_example(example)
    footprint = inventory.footprint(SERIES, ["year"])
    assert footprint.missing == []
    return {group.key["year"]: masses(group) for group in footprint.groups}


def check_cell(cell, found):
    status, unit = cell["status"], KG_PER[cell["unit"]]
    if status in ("NA", "NE"):
        assert found == status, cell
    elif status in ("not_reported", "needs_operator_split"):
        assert found == "NE", cell
    else:
        assert round(found / unit, 8) == Decimal(cell["recomputed_value"]), cell
        half_a_digit = Decimal(5).scaleb(Decimal(cell["published_value"]).as_tuple().exponent - 1)
        allowed = Decimal(cell["tolerance"]) if status == "match_within_activity_rounding" else half_a_digit
        assert (abs(found / unit - Decimal(cell["published_value"])) <= allowed) == (status != "discrepancy"), cell


@pytest.mark.parametrize(
    ("folder", "example", "cells"),
    [("es-rail-2019", "rail-1990-2017", 784), ("es-asphalt-roofing-2019", "roofing-1990-2017", 168)],
)
def test_a_published_series_comes_out_cell_by_cell(inventory, folder, example, cells):
    published, found = shared_rows(f"sources/{folder}/published-emissions.csv"), by_year(inventory, example)
    assert len(published) == cells
    for cell in published:
        check_cell(cell, found[cell["year"]][cell["pollutant"]])


def test_the_rail_fuel_of_2017(inventory):
    found = by_year(inventory, "rail-1990-2017")["2017"]
    assert (found["CO2"], found["NOx"]) == (Decimal("243734366.07"), Decimal("3999010.8"))
    assert Counter(each if isinstance(each, str) else "kg" for each in found.values()) == {"kg": 20, "NA": 5, "NE": 3}


def test_pollutants_never_enter_co2e(inventory):
    inventory.import_example("rail-1990-2017")
    # 76,317 t x (3,193.71 + 0.17886 x 28 + 0.024 x 265)
    assert inventory.total(2017) == Decimal("244601943.83136")


def test_roofing_has_no_greenhouse_gas_and_every_key_of_its_sheet(inventory):
    inventory.append(record("asphalt-roofing", 250_000, "m2", "2017-06-01"))
    footprint = inventory.footprint(2017)
    found = masses(footprint)
    assert (footprint.co2e_kg.total_location, footprint.gases, footprint.missing, found["NMVOC"]) == (0, [], [], 130)
    for row in shared_rows("sources/es-asphalt-roofing-2019/notation-keys.csv"):
        value = found[row["pollutant"]]
        assert (value if isinstance(value, str) else "estimated") == row["notation_key"]


def test_the_uses_have_their_snap_codes_and_share_one_crf_code(inventory):
    inventory.import_example("rail-by-use-1990-2017")
    inventory.import_example("roofing-1990-2017")

    def nox(name):
        return {group.key[name]: masses(group)["NOx"] for group in inventory.footprint(2017, [name]).groups}

    shunting, transport, generation = (tonnes * Decimal("52.4") for tonnes in (2347, 52175, 21795))
    assert nox("use") == {"shunting": shunting, "transport": transport, "generation": generation, "": "NE"}
    assert nox("snap") == {"04.06.10": "NE", "08.02.01": shunting, "08.02.03": transport + generation}
    assert nox("crf") == {"2D3a": "NE", "1A3c": Decimal("3999010.8")}
    assert nox("nfr") == {"2D3c": "NE", "1A3c": Decimal("3999010.8")}


def test_a_pollutant_that_only_some_records_estimate_is_marked_partial(inventory):
    inventory.append(record("rail-diesel", 1, "t"), record("asphalt-roofing", 1, "t"))
    partial = {gas.gas for gas in inventory.footprint(2011).pollutants if gas.partial}
    assert partial == {"NOx", "Cd", "DIOX", "PAH"}


def test_so2_follows_the_sulphur_of_each_year_and_class_of_operator():
    for row in shared_rows("sources/es-rail-2019/sulphur-content.csv"):
        for day in ("01-01", "12-31"):
            found = rate(SHEETS, "rail-diesel", "t", f"{row['year']}-{day}", operator_class=row["operator_class"])
            assert (kg(found)["SO2"], found.provisional) == (Decimal(row["derived_so2_g_per_t"]) / 1000, False)


@pytest.mark.parametrize(
    ("details", "so2"), [({"operator": "RENFE"}, "0.7"), ({"operator": "FGC"}, "4"), ({"sulphur_pct": "0.05"}, "1")]
)
def test_an_operator_or_an_analysis_settles_the_so2_of_a_year_with_two_fuels(details, so2):
    found = rate(SHEETS, "rail-diesel", "t", "2003-06-01", **details)
    assert (kg(found)["SO2"], kg(found)["CO2"], caveats(found)) == (Decimal(so2), Decimal("3193.71"), "")


@pytest.mark.parametrize("details", [{}, {"operator": "Someone else"}])
def test_without_either_it_is_not_estimated_and_the_rest_still_counts(details):
    found = rate(SHEETS, "rail-diesel", "t", "2003-06-01", **details)
    assert (keys(found)["SO2"], "SO2" in kg(found), "give operator_class" in caveats(found)) == ("NE", False, True)


def test_rail_fuel_by_energy_and_by_volume():
    for details in ({}, {"ncv": "40 GJ/t"}):
        assert kg(rate(SHEETS, "rail-diesel", "GJ net", **details))["CO2"] == Decimal("74.1")
    assert kg(rate(SHEETS, "rail-diesel", "t", ncv="40 GJ/t"))["CO2"] == 2964
    assert "nothing converts L" in rate(SHEETS, "rail-diesel", "L").missing


@pytest.mark.parametrize(
    ("example", "percents"),
    [
        ("rail-1990-2017", {"CO2": "2.24", "CH4": "150.01", "N2O": "74.53"}),
        ("rail-by-use-1990-2017", {"CO2": "2.24", "CH4": "150.01", "N2O": "74.53"}),
        ("roofing-1990-2017", {"NMVOC": "49.04"}),
    ],
)
def test_the_uncertainties_of_activity_and_factor_combine(inventory, example, percents):
    inventory.import_example(example)
    assert {each.gas: str(each.combined_pct) for each in inventory.footprint(2017).uncertainties} == percents


def test_an_own_pollutant_fills_a_key_and_leaves_the_other_gases_to_the_sheet():
    found = rate([own(EMITS, "rail-diesel,t,Pb,5,g", "rail-diesel,t,NOx,40,kg"), *SHEETS], "rail-diesel", "t")
    assert [kg(found)[gas] for gas in ("Pb", "NOx", "CO2")] == [Decimal("0.005"), 40, Decimal("3193.71")]
    assert ("Pb" in keys(found), keys(found)["Hg"]) == (False, "NE")
