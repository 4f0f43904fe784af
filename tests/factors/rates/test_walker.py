"""Emits, uses and equals rows, walked down to gases."""

from decimal import Decimal
from fractions import Fraction
from math import prod

import pytest

from tests.factors.support import EMITS, WALKS, built_in, co2, kg, own, published, rate

DIGGING = (WALKS, "trench,m,,excavator,0.5,h", "excavator,h,,diesel,12,L", "diesel,L,CO2,,2500,g")
CIRCLE = (WALKS, "diesel,L,,petrol,1,L", "petrol,L,,diesel,1,L")


@pytest.mark.parametrize("factor", ["kWh,CO2e,250,g", "kWh,CO2e,0.25,kg", "MWh,CO2e,0.25,t"])
def test_the_scale_of_a_factors_units_does_not_move_the_figure(factor):
    assert 2000 * kg(rate([own(EMITS, f"electricity,{factor}")], "electricity", "kWh"))["unsplit"] == 500


def test_uses_rows_multiply_down_to_a_gas():
    assert kg(rate([own(*DIGGING)], "trench", "km")) == co2(15000)


def test_the_steps_of_the_trail_join_up_and_multiply_to_the_rate():
    found = rate([own(*DIGGING)], "trench", "km")
    steps = found.emissions[0].steps
    assert [step.from_unit for step in steps] == ["km", "m", "h", "L", "g"]
    assert [step.to_unit for step in steps] == ["m", "h", "L", "g", "kg"]
    assert prod(Fraction(step.value) ** (1 if step.operator == "*" else -1) for step in steps) == 15000
    assert [citation.id for citation in found.citations()] == ["own:trench-1", "own:excavator-1", "own:diesel-1"]


def test_the_parts_of_a_mixture_add_and_each_finds_its_own_set():
    mixture = own(WALKS, "b30,L,,diesel,0.7,L", "b30,L,,fame,0.3,L", "fame,L,CO2-biogenic,,2,kg")
    found = rate([mixture, published(EMITS, "diesel,L,CO2,2.5,kg")], "b30", "L")
    assert kg(found) == co2("1.75") | {"CO2-biogenic": Decimal("0.6")}


def test_one_part_with_no_factor_makes_the_whole_missing():
    found = rate([own(*DIGGING, "excavator,h,,grease,1,kg")], "trench", "m")
    assert (found.emissions, "factor for grease" in found.missing) == ((), True)


@pytest.mark.parametrize("equals", ["diesel,L,,diesel,0.8,kg", "diesel,t,,diesel,1250,L"])
def test_an_equals_row_works_both_ways(equals):
    assert kg(rate([own(WALKS, equals, "diesel,kg,CO2,,3,kg")], "diesel", "L")) == co2("2.4")


@pytest.mark.parametrize("unit", ["m3", "Nm3", "CCF", "kWh net"])
def test_there_is_no_step_to_gross_energy_without_a_row_that_gives_it(unit):
    found = rate([own(EMITS, "natural-gas,kWh,CO2,0.2,kg")], "natural-gas", unit)
    assert f"nothing converts {unit} to that" in found.missing


def test_a_stated_calorific_value_turns_normal_volume_into_energy_but_not_metered_volume():
    sets = [own(WALKS, "natural-gas,kWh,CO2,,1,kg", "natural-gas,Nm3,,natural-gas,11.7,kWh")]
    assert 100 * kg(rate(sets, "natural-gas", "Nm3"))["CO2"] == 1170
    assert "nothing converts m3" in rate(sets, "natural-gas", "m3").missing


@pytest.mark.parametrize(("plain_energy", "value"), [("gross", "0.18"), ("net", "0.2")])
def test_the_set_in_use_says_what_a_plain_kwh_of_fuel_is_and_the_trail_shows_it(plain_energy, value):
    rows = (WALKS, "natural-gas,kWh net,CO2,,0.2,kg", "natural-gas,kWh gross,,natural-gas,0.9,kWh net")
    found = rate([published(*rows, plain_energy=plain_energy)], "natural-gas", "kWh")
    first = found.emissions[0].steps[0]
    assert (kg(found), first.kind, first.to_unit) == (co2(value), "reads", f"kWh {plain_energy}")


def test_an_own_equals_row_comes_before_the_sets_and_is_marked_as_borrowed():
    sets = [published(WALKS, "diesel,L,CO2,,2.5,kg", "diesel,L,,diesel,2,EUR"), own(WALKS, "diesel,L,,diesel,1.25,EUR")]
    found = rate(sets, "diesel", "EUR")
    assert kg(found) == co2(2)
    assert [(c.id, c.borrowed) for c in found.citations()] == [("own:diesel-1", True), ("agency:diesel-1", False)]


def test_a_rate_is_rounded_once_at_the_end_of_its_walk():
    sets = [own(WALKS, "diesel,L,,diesel,3,EUR", "diesel,L,CO2,,3,kg", "diesel,L,CH4,,2,kg")]
    assert kg(rate(sets, "diesel", "EUR")) == {"CO2": 1, "CH4": Decimal("0.66666666666666666667")}


def test_a_circle_is_missing_and_named():
    assert "circle, each using the next: diesel, petrol, diesel" in rate([own(*CIRCLE)], "diesel", "L").missing


def test_a_circle_is_not_cut_silently_by_a_lower_set():
    sets = [own(*CIRCLE), published(EMITS, "diesel,L,CO2,2.6,kg", "petrol,L,CO2,2.3,kg")]
    assert "circle" in rate(sets, "diesel", "L").missing


def test_two_paths_to_one_activity_are_not_a_circle():
    assert kg(rate([own(*DIGGING, "trench,m,,diesel,2,L")], "trench", "m")) == co2(20)


def test_a_chain_is_ten_activities_deep_at_most():
    sets = [own(WALKS, *(f"a{n},kg,,a{n + 1},1,kg" for n in range(10)), "a10,kg,CO2,,1,kg")]
    assert kg(rate(sets, "a1", "kg")) == co2(1)
    assert "more than 10 deep" in rate(sets, "a0", "kg").missing


def test_factors_that_branch_too_widely_are_missing():
    rows = [f"n{level}-{a},kg,,n{level + 1}-{b},1,kg" for level in range(5) for a in range(5) for b in range(5)]
    sets = [own(WALKS, *rows, *(f"n5-{a},kg,CO2,,1,kg" for a in range(5)))]
    assert "more than 1,000 paths" in rate(sets, "n0-0", "kg").missing


@pytest.mark.parametrize(("unit", "net_kwh"), [("kWh", "1"), ("kWh net", "1"), ("kWh gross", "0.9244")])
def test_desnzs_kwh_of_wood_is_net_as_its_guidance_says(unit, net_kwh):
    # 2025 full set: 0.0115 kg for a kWh of pellets, whose net energy is 17.28 / 18.694 of the gross.
    found = rate(built_in("desnz", "ipcc-2006"), "wood-pellets", unit, region="GB")
    assert kg(found)["unsplit"] == Decimal("0.0115") * Decimal(net_kwh)
