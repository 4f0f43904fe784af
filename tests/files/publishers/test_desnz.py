"""Expected values are the spot values of ../shared/publishers/README-uk-us.md, or the files' own cells."""

import csv
import io
import re
from decimal import Decimal

import pytest

from ledger.services import factor_sets
from tests.factors.support import rivals
from tests.files.publishers.support import decimals, gases, left_out, published, total, with_file
from tests.support.books import masses, shared_file
from tests.support.tiers import sweep
from tests.support.workbooks import sheets_in

FILES = {
    2021: "desnz/desnz-2021-flat-file-v3.0.xls",
    2022: "desnz/desnz-2022-flat-file-v3.0.xls",
    2024: "desnz/desnz-2024-flat-file-v1.1.xlsx",
    2025: "desnz/desnz-2025-flat-file-v1.0.xlsx",
    2026: "desnz/desnz-2026-full-set-v1.0.xlsx",
}
FULL_2025, CONDENSED_2025 = (f"desnz/desnz-2025-{kind}-set-v1.0.xlsx" for kind in ("full", "condensed"))
SPOT_VALUES = {
    2021: "0.18316 0.00025 0.20297 2.51233 0.15117 2088 0.21233 0.01879 0.14787 0.07818 467.0458",
    2022: "0.18254 0.00025 0.20227 2.55784 0.1102 2088 0.19338 0.01769 0.14787 0.07818 467.008384449382",
    2024: "0.1829 0.00028 0.20264 2.51279 0.16 1924 0.20705 0.0183 0.20011 0.11812 520.3342",
    2025: "0.18296 0.00028 0.2027 2.57082 0.14 1924 0.177 0.01853 0.11704 0.06926 520.5327",
    2026: "0.18231 0.00028 0.20199 2.58354 0.14 1924 0.13096 0.01299 0.11704 0.06926 520.58023",
}
LOSSES = "desnz:transmission-and-distribution/t-d-uk-electricity/electricity-uk/kwh"


def edition(new_books, year, path=None):
    return with_file(new_books, "GB", path or FILES[year], gwp="AR4" if year < 2023 else "AR5")


def rows_in(path):
    return published(path).factor_set().rows


@pytest.mark.parametrize(("year", "path"), [*FILES.items(), (2025, FULL_2025), (2025, CONDENSED_2025)])
def test_the_spot_values_are_reached_through_records(new_books, year, path):
    books = edition(new_books, year, path)
    gas, diesel = books.alone("natural-gas", "kWh", year), books.alone("diesel", "L", year)
    long_haul = {"haul": "long", "cabin": "economy"}
    assert [
        total(gas),
        next(each.co2e_kg for each in gas.gases if each.gas == "CH4"),
        total(books.alone("natural-gas", "kWh net", year)),
        total(diesel),
        masses(diesel)["CO2-biogenic"],
        total(books.alone("refrigerant", "kg", year, factor="desnz:refrigerant-other/r410a/kyoto/kg")),
        total(books.alone("electricity", "kWh", year)),
        total(books.alone("electricity", "kWh", year, factor=LOSSES)),
        total(books.alone("flight", "pkm", year, **long_haul)),
        total(books.alone("flight", "pkm", year, rf="no", **long_haul)),
        total(books.alone("waste", "t", year, material="commercial", treatment="landfill")),
    ] == decimals(SPOT_VALUES[year])


def printed_totals(path):
    """By place: every number that is headed kg CO2e, and the biogenic CO2, which has no total."""
    totals = {}
    for name, rows in sheets_in(shared_file(f"publishers/{path}")).items():
        headings = []
        for number, cells in enumerate(rows, start=1):
            if name == "Factors by Category":
                if isinstance(cells[-1], float) and ("kg CO2e" in cells or "Outside of scopes" in cells):
                    totals[f"sheet {name}, row {number}"] = Decimal(f"{cells[-1]:.15g}")
            elif cells[0] == "Activity":
                headings = cells
            for at, (heading, cell) in enumerate(zip(headings, cells, strict=False)):
                is_total = heading == "kg CO2e" or (name == "Outside of scopes" and heading.startswith("kg"))
                if is_total and isinstance(cell, float):
                    column = "A" * (at >= 26) + chr(ord("A") + at % 26)
                    totals[f"sheet {name}, cell {column}{number}"] = Decimal(f"{cell:.15g}")
    return totals


@pytest.mark.parametrize("year", sweep(FILES, quick=[max(FILES)]))
def test_one_unit_of_every_factor_gives_exactly_its_printed_total(new_books, year):
    books, text = edition(new_books, year), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "activity", "quantity", "unit", "date", "factor"])
    for row in factor_sets.show_set(books.caller, "desnz").factors:
        place = re.match(r".*?, (row|cell) \w+", row.source)[0]
        writer.writerow([place, row.activity, 1, row.unit, f"{year}-06-15", f"desnz:{row.alias or row.id}"])
    books.import_text(text.getvalue())
    reached = {}
    for line in books.lines(year):
        outside = {gas.gas: gas.mass_kg for gas in line.other_gases}
        biogenic = outside["CO2-biogenic"] if "outside-of-scopes" in line.factors[0] else 0
        reached[line.record] = line.co2e_kg + biogenic + outside.get("non-Kyoto-CO2e", 0)
    assert reached == printed_totals(FILES[year])
    assert len(reached) == books.receipt.rows > 2400


def test_every_row_of_a_flat_file_is_read_or_counted_with_its_reason(new_books):
    receipt = edition(new_books, 2025).receipt
    values = sheets_in(shared_file(f"publishers/{FILES[2025]}"))["Factors by Category"][6:]
    read = sum(isinstance(cells[-1], float) and cells[-2].startswith("kg") for cells in values)
    assert (receipt.edition, read + left_out(receipt)) == ("2025 flat file v1.0", 8740)
    assert {each.reason: each.count for each in receipt.left_out}[
        "they convert to energy, and are no emission factors"
    ] == 514


def test_a_flat_file_and_a_full_set_give_the_same_factors_under_the_same_ids():
    flat, full = (
        {r.id: (r.value, r.parts, r.conditions, r.companions) for r in rows_in(p)} for p in (FILES[2025], FULL_2025)
    )
    assert flat == full


def test_ids_outlast_renamed_labels_and_reordered_columns():
    assert {row.id for row in rows_in(FILES[2025])} <= {row.id for row in rows_in(FILES[2026])}


@pytest.mark.parametrize("year", FILES)
def test_no_two_factors_fit_the_same_record(year):
    assert rivals([row for row in rows_in(FILES[year]) if not row.by_id]) == []


def test_a_gas_is_the_same_mass_whichever_gwp_set_its_edition_printed_it_in(new_books):
    found = [gases(edition(new_books, year).alone("natural-gas", "t", year), "CH4") for year in (2022, 2025)]
    assert found == [decimals("0.1376")] * 2


def test_only_the_kyoto_part_of_a_blend_is_in_scope_1(new_books):
    footprint = edition(new_books, 2025).alone(
        "refrigerant", "kg", 2025, factor="desnz:refrigerant-other/r401a/total/kg"
    )
    assert (footprint.co2e_kg.scope_1, masses(footprint)["non-Kyoto-CO2e"]) == (18, 1130 - 18)


def test_wood_pellets_have_three_figures_that_stay_apart(new_books):
    books = edition(new_books, 2025)
    books.set_policy(upstream=True)
    footprint = books.alone("wood-pellets", "t", 2025)
    found = [footprint.co2e_kg.scope_1, footprint.co2e_kg.scope_3, masses(footprint)["CO2-biogenic"]]
    assert found == decimals("55.19389 177 1677.18")


def test_a_battery_car_differs_by_scope_and_a_blank_is_missing(new_books):
    books = edition(new_books, 2025)
    by_scope = [total(books.alone("car", "km", 2025, fuel="electric", scope=scope)) for scope in ("1", "2", "3.6")]
    assert by_scope == decimals("0 0.03663 0.04047")
    assert books.alone("hotel", "night", 2025, region="AR").missing_count == 1


def test_the_publishers_id_pins_a_factor_in_a_later_edition_that_has_no_ids(new_books):
    books = edition(new_books, 2025)
    books.add_file(shared_file(f"publishers/{FILES[2026]}"))
    pinned = [total(books.alone("electricity", "kWh", year, factor="desnz:7_400_4000_5_1")) for year in (2025, 2026)]
    assert pinned == decimals("0.177 0.13096")
