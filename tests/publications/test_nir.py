"""es-nir-2010 and the EU's tier 1 table, against annex 8 of the inventory report."""

from decimal import Decimal

import pytest

from tests.factors.support import EMITS, WALKS, built_in, co2, kg, own, rate, shared_rows

NIR, EU = built_in("es-nir-2010"), built_in("eu-tier1-2004")
ACTIVITIES = {
    "gas_oil": "heating-oil",
    "domestic_coal": "coal-domestic",
    "imported_coal": "coal",
    "waste_oils": "waste-oil",
    "hard_coal_and_anthracite": "anthracite",
    "residual_fuel_oil": "fuel-oil",
    "natural_gas_dry": "natural-gas",
    "other_bituminous_coal": "coal",
    "gas_and_oven_coke": "coke",
    "lignite_briquettes_and_patent_fuel": "briquettes",
}


def table(name):
    for row in shared_rows(f"sources/es-nir-2010/{name}.csv"):
        yield ACTIVITIES.get(row["fuel"], row["fuel"].replace("_", "-")), row


def test_one_megawatt_hour_gross_of_natural_gas():
    # 3.6 GJ x 0.901 x 56 kg/GJ
    assert kg(rate(NIR, "natural-gas", "MWh gross")) == co2("181.6416")


def test_every_default_is_reached_by_energy_and_by_quantity_and_cites_its_own_table():
    for activity, row in table("fuel-factors"):
        if row["plant_specific"] == "false":
            sector, per_gj = row["sector"].replace("default", ""), Decimal(row["co2_with_oxidation_kg_per_gj"])
            assert kg(rate(NIR, activity, "GJ net", sector=sector)) == co2(per_gj)
            unit, quantity = ("Nm3", 1000) if "Nm3" in row["ncv_unit"] else ("t", 1)
            found = rate(NIR, activity, unit, sector=sector)
            assert quantity * kg(found)["CO2"] == Decimal(row["ncv"]) * per_gj
            assert {citation.source.split(",")[0] for citation in found.citations()} == {f"Table {row['table']}"}


def test_a_plants_own_carbon_takes_the_oxidation_factor_once():
    for sets, name in ((NIR, "fuel-factors"), (EU, "eu-2004-156-tier1-factors")):
        for activity, row in table(name):
            if row["oxidation_factor"]:
                found = rate(sets, activity, "GJ net", sector=row.get("sector", ""), co2_per_gj=100)
                assert kg(found) == co2(100 * Decimal(row["oxidation_factor"])), activity


def test_where_the_annex_has_no_default_a_record_is_missing_even_with_another_set_at_hand():
    specific = [(activity, row["sector"]) for activity, row in table("fuel-factors") if row["plant_specific"] == "true"]
    assert len(specific) == 6
    for activity, sector in specific:
        for unit in ("t", "GJ net"):
            found = rate(built_in("es-nir-2010", "occc-2012", "eu-tier1-2004"), activity, unit, sector=sector)
            assert (found.emissions, "the annex has no default" in found.missing) == ((), True)


@pytest.mark.parametrize(
    ("details", "kg_per_t"),
    [
        ({"sector": "cement"}, "3194.75"),  # 32.5 x 98.3
        ({"sector": "Lime"}, "3583.42864"),  # 35.564 x 100.76
        ({"sector": "lime", "ncv": "30 GJ/t"}, "3022.8"),
        ({"sector": "cement", "co2_per_gj": 100}, "3217.5"),  # 32.5 x 100 x 0.99
        ({"sector": "paper", "ncv": "30 MJ/kg", "co2_per_gj": 100}, "2970"),
        ({"sector": "paper", "ncv": "30 GJ/t", "co2_per_gj": 100, "oxidation": 1}, "3000"),
        ({"ncv": "30 GJ/t", "co2_per_gj": 100}, "2970"),
    ],
)
def test_a_plants_values_come_before_its_sectors(details, kg_per_t):
    found = rate(NIR, "petroleum-coke", "t", **details)
    assert (kg(found), found.warnings) == (co2(kg_per_t), ())


@pytest.mark.parametrize("details", [{"ncv": "30 GJ/t"}, {"co2_per_gj": 100}])
def test_half_of_a_plants_values_is_not_enough_where_there_is_no_default(details):
    assert "co2_per_gj and ncv" in rate(NIR, "petroleum-coke", "t", sector="paper", **details).missing


def test_a_plant_can_give_its_values_in_a_factor_file():
    mill = own(f"{WALKS},site", "coal,GJ net,CO2,,95,kg,mill", "coal,t,,coal,25,GJ net,mill")
    assert kg(rate([mill, *NIR], "coal", "t", site="mill", sector="paper")) == co2(2375)
    assert rate([mill, *NIR], "coal", "t", site="other mill", sector="paper").missing


def test_a_plants_own_calorific_value_goes_with_the_sectors_factor():
    kiln = own(f"{WALKS},site", "coal,t,,coal,25,GJ net,kiln")
    assert kg(rate([kiln, *NIR], "coal", "t", site="kiln", sector="cement")) == co2(2525)


def test_the_general_table_serves_a_sector_that_does_not_list_the_fuel():
    assert kg(rate(NIR, "butane", "t", sector="lime")) == co2("2964.436")  # 44.78 x 66.2


def test_a_fuel_that_only_sectors_list_names_them():
    assert "give sector iron-and-steel, lime or glass" in rate(NIR, "coke", "t").missing


@pytest.mark.parametrize(("activity", "unit"), [("natural-gas", "m3"), ("heating-oil", "L"), ("lpg", "kWh gross")])
def test_the_annex_has_no_density_and_no_gross_ratio_but_for_gas(activity, unit):
    assert f"nothing converts {unit}" in rate(NIR, activity, unit).missing


def test_the_tier_1_table_has_the_printed_factors_and_no_calorific_values():
    for activity, row in table("eu-2004-156-tier1-factors"):
        assert kg(rate(EU, activity, "GJ net")) == co2(row["co2_with_oxidation_t_per_tj"])
        assert rate(EU, activity, "t").missing


def test_tier_1_is_chosen_by_the_order_of_sets_or_by_a_pin():
    expected = co2("3124.88")  # 42.4 GJ/t x 73.7
    assert kg(rate(EU + NIR, "heating-oil", "t")) == expected
    assert kg(rate(NIR + EU, "heating-oil", "t", factor="eu-tier1-2004:heating-oil")) == expected
    assert kg(rate(NIR + EU, "heating-oil", "t")) == co2("3095.2")


def test_own_carbon_with_no_oxidation_factor_anywhere_is_missing():
    sets = [own(EMITS, "coal,GJ net,CO2,95,kg")]
    assert "give oxidation" in rate(sets, "coal", "GJ net", co2_per_gj=100).missing


def test_a_sectors_row_that_an_earlier_set_hides_is_pointed_out():
    found = rate(built_in("occc-2012", "es-nir-2010"), "coal", "t", sector="paper")
    assert (kg(found), "adopt es-nir-2010 first" in found.warnings[0]) == (co2(2530), True)
    assert rate([own(EMITS, "coal,t,CO2,2,t"), *NIR], "coal", "t", sector="paper").warnings == ()


def test_a_misspelt_sector_draws_a_warning_and_a_known_one_none():
    assert "did you mean cement" in rate(NIR, "natural-gas", "t", sector="cemnt").warnings[0]
    assert rate(NIR, "butane", "t", sector="lime").warnings == ()


def test_a_pinned_sector_brings_its_calorific_value():
    found = rate(built_in("occc-2012", "es-nir-2010"), "petroleum-coke", "t", factor="es-nir-2010:petroleum-coke-lime")
    assert (kg(found), found.warnings) == (co2("3583.42864"), ())
