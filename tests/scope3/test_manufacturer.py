"""The manufacturer's year as the manual enters it, against arithmetic on the files' sums and the printed factors."""

from decimal import Decimal

import pytest

from tests.setup.test_manual import assert_prints, examples_in, run
from tests.support.books import ROOT
from tests.support.forking import ForkedDeployment

pytestmark = pytest.mark.slow
GERMANY, POLAND, SPAIN, FRANCE, NETHERLANDS, CZECHIA, INDIA = 0.352, 0.566, 0.125, 0.035, 0.245, 0.338, 0.709687
"""In kg per kWh, from the UBA, the EEA, ADEME and the CEA."""
USA = (771.523 + 0.057 * 28 + 0.008 * 265) * 0.45359237 / 1000


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """What each command of the page did, beside what the page shows; and the lines before its plan is made."""
    (folder := tmp_path_factory.mktemp("pumps")).joinpath("examples").symlink_to(ROOT / "examples")
    entering, rest = (ROOT / "docs/manufacturer.md").read_text("utf-8").split("## The result")
    with ForkedDeployment(folder) as deployment:

        def follow(text):
            return [(run(command, deployment, deployment.environment), shown) for command, shown in examples_in(text)]

        entered, lines = follow(entering), deployment.json("lines", "--year", "2025")["lines"]
        return entered + follow(rest), lines


@pytest.fixture
def lines(followed):
    return followed[1]


def test_the_examples_of_the_page_print_what_it_shows(followed):
    for done, shown in followed[0]:
        assert_prints(done, shown)


def kg(lines, **wanted):
    found = (each for each in lines if not each["upstream"] and wanted.items() <= each.items())
    return pytest.approx(float(sum(Decimal(each["co2e_kg"]) for each in found)), rel=1e-9)


def test_nothing_is_missing_and_only_the_venture_has_a_factor_of_its_own(lines):
    assert not [each for each in lines if each["missing"]]
    assert {each["scope"] for each in lines if each["own_factor"]} == {"3.15"}


def test_the_use_of_the_pumps(lines):
    small, large = 0.75 * 2000 * 10, 2.2 * 3000 * 12
    assert kg(lines, scope="3.11") == small * (9000 * GERMANY + 3000 * POLAND) + large * (1200 * USA + 800 * INDIA)


def test_the_electricity_and_heat_of_the_sites(lines):
    plants = 4_464_000 * GERMANY + 2_526_000 * POLAND + 1_680_000 * SPAIN
    offices = 18_000 * FRANCE + 15_000 * NETHERLANDS + 42_000 * USA + 38_000 * INDIA
    at_sites = [each for each in lines if each["site"]]
    assert kg(at_sites, scope="2", activity="electricity") == plants + offices
    assert kg(lines, activity="heat") == (342_000 + 4_800_000 / 3.6) * 0.17529


def test_the_gas_of_the_plants_and_the_refrigerants(lines):
    assert kg(lines, activity="natural-gas", site="Werk Siegen") == 3_330_000 * 0.1833
    assert kg(lines, activity="natural-gas", site="Planta Zaragoza") == 1_080_000 * 0.182
    r32, r125, r134a = 677, 3170, 1300
    r449a = 0.243 * r32 + 0.247 * r125 + 0.257 * r134a
    assert kg(lines, activity="refrigerant") == 6.5 * (r32 + r125) / 2 + 2 * r32 + (12 - 9.5) * r449a + 0.689 * r32


def test_the_metals_and_the_nylon(lines):
    bought = [each for each in lines if each["details"].get("material") in ("steel", "aluminium", "copper", "pa6")]
    assert kg(bought, scope="3.1") == 2400 * 2211 + 310 * 7803 + 45 * 1445 + 60 * 7630


def test_half_of_the_ventures_electricity_is_in_category_15_and_none_in_scope_2(lines):
    assert kg(lines, record="venture-2025-jv-brno-scope-2") == 1_200_000 * CZECHIA / 2
    assert not [each for each in lines if each["site"] == "JV Brno"]
