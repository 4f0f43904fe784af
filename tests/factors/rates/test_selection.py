"""Which rows of one set apply."""

from decimal import Decimal

import pytest

from tests.factors.support import EMITS, WALKS, co2, kg, own, published, rate

HEADER = f"{EMITS},region,site,supplier,sector"
LADDER = [
    "heat,kWh,CO2,1,g,,,,",
    "heat,kWh,CO2,2,g,ES,,,",
    "heat,kWh,CO2,3,g,ES-CT,,,",
    "heat,kWh,CO2,4,g,,,Acme,",
    "heat,kWh,CO2,5,g,,Depot,,",
]
TIED = (HEADER, "heat,kWh,CO2,1,kg,,,Acme,", "heat,kWh,CO2,2,kg,,,,steel")


@pytest.mark.parametrize("rows", [LADDER, LADDER[::-1]], ids=["listed-up", "listed-down"])
@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ({"region": "FR"}, 1),
        ({"region": "ES-MD"}, 2),
        ({"region": "ES-CT", "site": "Office", "supplier": "Other"}, 3),
        ({"region": "ES-CT", "supplier": "ACME"}, 4),
        ({"region": "ES-CT", "supplier": "Acme", "site": "depot"}, 5),
    ],
)
def test_the_most_specific_row_wins(rows, setting, value):
    assert kg(rate([own(HEADER, *rows)], "heat", "MWh", **setting)) == co2(value)


def test_each_gas_takes_its_own_most_specific_row():
    sets = [own(HEADER, "diesel,L,CO2,2,kg,,,,", "diesel,L,CH4,1,g,,,,", "diesel,L,CO2,3,kg,ES,,,")]
    assert kg(rate(sets, "diesel", "L")) == co2(3) | {"CH4": Decimal("0.001")}


def test_a_tie_is_an_error_that_names_both_rows_even_with_a_lower_set_at_hand():
    sets = [own(*TIED), published(EMITS, "heat,kWh,CO2,3,kg")]
    found = rate(sets, "heat", "kWh", supplier="Acme", sector="steel")
    assert "own:heat-1 and own:heat-2 fit equally well" in found.missing
    assert found.emissions == ()


def test_a_tie_in_a_used_activity_does_not_fall_to_a_lower_set():
    sets = [own(*TIED), own(WALKS, "hotel,night,,heat,10,kWh"), published(EMITS, "hotel,night,CO2,3,kg")]
    assert "fit equally well" in rate(sets, "hotel", "night", supplier="Acme", sector="steel").missing


def test_a_total_and_gases_that_tie_are_an_error_and_never_a_sum():
    sets = [own(HEADER, "heat,kWh,CO2e,1,kg,,,Acme,", "heat,kWh,CO2,2,kg,,,,steel")]
    assert "fit equally well" in rate(sets, "heat", "kWh", supplier="Acme", sector="steel").missing


def test_pinning_a_factor_settles_a_tie():
    assert kg(rate([own(*TIED)], "heat", "kWh", supplier="Acme", sector="steel", factor="own:heat-2")) == co2(2)


def test_the_fewest_equals_steps_win():
    sets = [own(WALKS, "diesel,kg,CO2,,3,kg", "diesel,L,,diesel,0.8,kg", "diesel,m3,CO2,,2500,kg")]
    assert kg(rate(sets, "diesel", "L")) == co2("2.5")


@pytest.mark.parametrize(("unit", "value"), [("kg", 2), ("t", 2100), ("g", "0.002")])
def test_the_exact_unit_wins_and_then_the_first_listed(unit, value):
    assert kg(rate([own(EMITS, "coal,kg,CO2,2,kg", "coal,t,CO2,2100,kg")], "coal", unit)) == co2(value)


def test_a_sites_total_replaces_the_general_gases_but_not_the_pollutants():
    sets = [own(HEADER, "diesel,L,CO2,2,kg,,,,", "diesel,L,NOx,1,kg,,,,", "diesel,L,CO2e,3,kg,,Depot,,")]
    assert kg(rate(sets, "diesel", "L", site="Depot")) == {"unsplit": 3, "NOx": 1}


def test_a_total_and_gases_written_as_parts_of_one_factor_add():
    sets = [own(EMITS, "diesel,L,CO2,2,kg", "diesel,L,CO2e,0.1,kg")]
    assert kg(rate(sets, "diesel", "L")) == co2(2) | {"unsplit": Decimal("0.1")}


def test_a_gas_that_no_conversion_reaches_is_left_out_with_a_warning():
    found = rate([own(EMITS, "diesel,L,CO2,2,kg", "diesel,GJ net,CH4,3,g")], "diesel", "L")
    assert kg(found) == co2(2)
    assert "CH4 from diesel is left out" in found.warnings[0]


def test_a_pollutant_within_reach_does_not_hide_that_the_total_is_not():
    found = rate([own(EMITS, "diesel,L,NOx,2,g", "diesel,kg,CO2e,3,kg")], "diesel", "L")
    assert "CO2e from diesel is left out" in found.warnings[0]
