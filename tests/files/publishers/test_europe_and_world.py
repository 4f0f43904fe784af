"""Expected values are the spot values of ../shared/publishers/README-europe-world.md."""

from decimal import Decimal
from io import BytesIO

import pytest

from ledger.files.publishers.recognition import read_publication
from ledger.services import factor_sets
from tests.files.publishers.support import decimals, gases, left_out, total, with_file
from tests.support.books import masses, shared_file

THREE = ("CO2", "CH4", "N2O")
MITECO = "miteco/calculadora-huella-carbono-alcance-1-2-v31-2025.xlsx"
ADEME = "ademe/base-carbone-v23.6-resaved.xlsx"
EMBER = "ember-owid/carbon-intensity-electricity-2026.csv"


@pytest.fixture
def spanish(new_books):
    return with_file(new_books, "ES", MITECO, beside="grid-world")


def by_market(books, year, **details):
    return books.alone("electricity", "kWh", year, **details).co2e_kg.scope_2_market


def test_the_spot_values_of_miteco(spanish):
    assert spanish.receipt.edition == "Calculadora alcance 1+2 V31 (2025-05-19)"
    assert total(spanish.alone("natural-gas", "kWh", 2024)) == Decimal("0.182")
    assert gases(spanish.alone("heating-oil", "L", 2024), *THREE) == decimals("2.881 0.000389 0.000023")
    pellets = spanish.alone("wood-pellets", "kg", 2024)
    assert gases(pellets, *THREE, "CO2-biogenic") == decimals("0 0.005424 0.000072 2.025")
    assert total(spanish.alone("car", "L", 2012, fuel="petrol")) == Decimal("2.276")
    diesel = spanish.alone("car", "L", 2024, fuel="diesel")
    assert [total(diesel), *gases(diesel, *THREE)] == decimals("2.517 2.488 0.000004 0.000105")
    assert total(spanish.alone("car", "km", 2024, fuel="diesel")) == Decimal("0.158")
    assert total(spanish.alone("refrigerant", "kg", 2024, factor="miteco:pca/r-410a")) == 2256
    mixes = [by_market(spanish, 2024), by_market(spanish, 2012)]
    suppliers = [by_market(spanish, 2024, supplier=name) for name in ("Endesa Energía S.A.U.", "Som Energia")]
    assert mixes + suppliers == decimals("0.283 0.4 0.275 0")


def test_a_dash_is_no_factor(spanish):
    rows = factor_sets.show_set(spanish.caller, "miteco").factors
    assert min(row.valid_from.year for row in rows if row.id == "b7/turismos/l") == 2019


def test_a_blend_is_not_deducted_again_and_an_old_name_is_not_carried_forward(spanish):
    assert total(spanish.alone("diesel", "L", 2024, bio_share="7%")) == Decimal("2.517")
    assert spanish.alone("diesel", "L", 2019).warnings == []


def test_a_suppliers_name_must_be_right_but_for_its_spelling_and_legal_form(spanish):
    sisters = [by_market(spanish, 2024, supplier=name) for name in ("NATURGY CLIENTES", "naturgy iberia sa")]
    assert sisters == decimals("0 0.278")
    unknown = spanish.alone("electricity", "kWh", 2024, supplier="Naturgy")
    assert unknown.co2e_kg.scope_2_market == Decimal("0.283")
    assert any("has no factor in 2024" in text and "NATURGY CLIENTES" in text for text in unknown.warnings)


def test_mitecos_electricity_never_serves_by_location_even_if_pinned(spanish):
    kg = spanish.alone("electricity", "kWh", 2024, factor="miteco:electricidad/endesa-energia").co2e_kg
    assert [kg.scope_2_location, kg.scope_2_market] == decimals("0.14622 0.275")


def test_the_spot_values_of_base_carbone(new_books):
    books = with_file(new_books, "FR", ADEME)

    def pinned(element, unit, year=2024):
        return books.alone("other", unit, year, factor=f"ademe:{element}")

    life_cycles = [
        *(pinned("14087/total", "L"), pinned("43642/total", "kWh"), pinned("43273/total", "kWh", 2023)),
        *(pinned("42513/total", "kWh", 2022), pinned("15312/total", "kWh PCS"), pinned("13515/total", "kWh PCI")),
        *(pinned(27002, "item"), pinned(20591, "item"), pinned("34943/total", "kg")),
    ]
    assert list(map(total, life_cycles)) == decimals("3.25 0.0519 0.058 0.052 0.213 0.243 156 2935 0.0503")
    assert masses(books.alone("wood-chips", "kg", 2024))["CO2-biogenic"] == Decimal("1.35797546")
    assert masses(pinned(43119, "kg")) == {"non-Kyoto-CO2e": 1960}
    expired = books.alone("electricity", "kWh", 2024, factor="ademe:15605")
    assert (total(expired), expired.warnings) == (
        Decimal("0.238"),
        ["ADEME vouches for ademe:15605 only until 2017 (100% of the total)"],
    )
    assert [total(pinned(f"43642/{part}", "kWh")) for part in ("wtt", "losses")] == decimals("0.0131 0.0038")

    books.set_policy(upstream=True)
    oil, power = books.alone("heating-oil", "L", 2024).co2e_kg, books.alone("electricity", "kWh", 2024).co2e_kg
    assert [oil.scope_1, oil.scope_3, power.scope_2_location, power.scope_3] == decimals("2.68 0.567 0.035 0.0169")

    elements = {row.id.partition("/")[0] for row in factor_sets.show_set(books.caller, "ademe").factors}
    assert (len(elements), "28130" in elements) == (6518, False)
    assert books.receipt.left_out[0].count == 7171


def test_the_spot_values_of_base_carbones_csv(new_books):
    books = with_file(new_books, "FR", "ademe/base-carbone-excerpt.csv")
    units = {row.id: row.unit for row in factor_sets.show_set(books.caller, "ademe").factors}
    printed = {
        "20591": "2935",
        "27025": "88.2",
        "27002": "156",
        "28130": "0.259",
        "28144": "0.00592",
        "27966": "0.227",
        "25000": "320",
        "42513/total": "0.052",
        "14087/total": "3.25",
    }
    found = {name: books.alone("other", units[name], 2022, factor=f"ademe:{name}", id=name) for name in printed}
    assert {name: total(footprint) for name, footprint in found.items()} == {k: Decimal(v) for k, v in printed.items()}
    assert "22024" not in units
    assert masses(found["28130"])["radiative-forcing"] == Decimal("0.117")
    assert "CH4f 0.00105" in books.trace("28130").parts[0].gases[0].steps[-1].factor.source


def test_the_spot_values_of_ember(new_books):
    books = with_file(new_books, "ES", EMBER)
    places = [("ES", 2015), ("ES", 2024), ("ES", 2025), ("FR", 2024), ("DE", 2025), ("PL", 2024), ("US", 2025)]
    found = [
        books.alone("electricity", "MWh", year, region=code) for code, year in (*places, ("CN", 2025), ("IN", 2024))
    ]
    found.append(books.alone("electricity", "MWh", 2025, factor="grid-world:ember/world"))
    assert list(map(total, found)) == decimals("328.5 146.22 153.6 40.48 329.65 608.18 384.4 525.34 705.4 458.29")
    assert all("life-cycle proxy" in each.warnings[0] for each in found)
    assert books.receipt.rows + left_out(books.receipt) == 6332
    assert [books.alone("electricity", "kWh", 2020, region=code).missing_count for code in ("XK", "CF")] == [0, 1]


def test_embers_country_codes_may_be_its_first_column():
    file = BytesIO(b"Code,Entity,Year,Carbon intensity of electricity\nCOD,Democratic Republic of Congo,2020,25")
    [row] = read_publication(file).factor_set().rows
    # In ISO 3166-1, COD is CD.
    assert (row.id, row.region) == ("ember/cd", "CD")


def test_a_national_file_goes_ahead_of_the_world_sets_that_an_organisation_starts_with(new_books):
    books = new_books("FR")
    books.add_file(shared_file(f"publishers/{EMBER}"))
    books.add_file(shared_file("publishers/ademe/base-carbone-excerpt.csv"))
    assert total(books.alone("heating-oil", "L", 2022)) == Decimal("2.68")
    books.alone("electricity", "kWh", 2022, id="power")
    assert books.trace("power").parts[0].gases[0].steps[-1].factor.id == "ademe:42513"
