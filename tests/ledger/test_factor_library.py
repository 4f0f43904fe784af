"""What a new organisation gets by default. Expected values are the publishers', or arithmetic on them."""

from decimal import Decimal
from fractions import Fraction

import pytest

from ghgledger.common.errors import BadValue
from ledger.files.builtin_sets import builtin_set, default_sets
from ledger.files.publishers.recognition import read_publication
from ledger.services import organisations, questions, reports
from tests.files.publishers.support import gases, total
from tests.support.books import kwh, record, shared_file

NOT_ESTIMATED = "grid-upstream-not-estimated"


def codes(answer):
    return [each.code for each in answer.notices]


def lost(kg, percent):
    return Fraction(kg) * Fraction(percent) / (100 - Fraction(percent))


def test_the_order_of_the_defaults():
    world = ("ipcc-2006", "grid-direct", "grid-upstream", "grid-world", "residual-mix", "stand-ins", "exchange-rates")
    lenders = ("desnz", "ademe-materials", "epa", "epa-supply-chain", "miteco")
    assert default_sets("DE") == ("uba", *world, *lenders, "ademe", "seai", "nga", "mfe", "eccc", "cea")


def test_a_site_has_a_direct_figure_and_its_upstream_wherever_the_organisation_is(new_books):
    books = new_books("KE")
    expected = {
        # Direct, then upstream. The first four factors hold the losses, or their publisher counts them.
        "DE": ("352", Fraction(54)),
        "CA": ("110", Fraction(0)),
        "CA-ON": ("38", Fraction(0)),
        "AU-VIC": ("770", Fraction(90)),
        "IN": ("709.687", lost("709.687", "14.16144")),
        "PL": ("566", lost(566, "6.17822") + Fraction("97.7")),
        "IE": ("178.33", None),
        "NZ": ("78.6625", None),
        "FR": (None, None),
    }
    for upstream in (False, True):
        books.set_policy(upstream=upstream)
        for region, (direct, supply) in expected.items():
            found = books.alone("electricity", "kWh", 2025, 1000, region=region, id=f"{region}-{upstream}")
            kg = found.co2e_kg
            assert (found.missing, any("proxy" in each for each in found.warnings)) == ([], False)
            assert direct is None or abs(kg.scope_2_location - Decimal(direct)) < Decimal("0.005")
            assert supply is None or abs(Fraction(kg.scope_3) - supply * upstream) < Fraction("0.05")
            assert (NOT_ESTIMATED in codes(found)) == (upstream and region in ("CA", "CA-ON", "IN", "NZ"))


def test_losses_are_not_added_to_a_factor_that_holds_them_and_the_proxy_gets_only_losses(new_books):
    books = new_books("PL")
    books.set_policy(upstream=True)
    assert round(books.alone("electricity", "MWh", 2021).co2e_kg.scope_3, 1) == Decimal("97.7")
    kg = books.alone("electricity", "MWh", 2025, region="NO").co2e_kg
    assert abs(Fraction(kg.scope_3) - lost(kg.scope_2_location, "4.73547")) < Fraction("1e-12")
    assert books.alone("electricity", "MWh", 2025, scope="3.3").co2e_kg.scope_3 < 566 + 98


def test_what_no_source_has_is_one_note_and_no_missing_record(new_books):
    books = new_books("IN")
    books.set_policy(upstream=True)
    books.append(*(kwh(9, date="2025-01-01", region=region) for region in ("IN", "NZ", "FJ")))
    found = books.footprint(2025, ["scope"])
    assert [each.message for each in found.notices if each.code == NOT_ESTIMATED] == [
        "not estimated: scope 3.3 leaves out the grid losses in FJ and the well-to-tank emissions of electricity in IN "
        "and NZ, since no adopted set has them"
    ]
    assert (found.missing_count, all(group.complete for group in found.groups)) == (0, True)


def test_canada_asks_for_the_province(new_books):
    (warning,) = new_books("CA").alone("electricity", "kWh", 2023).warnings
    assert "give the province as the region" in warning


def test_a_national_set_comes_before_a_world_set_that_was_chosen(new_books):
    assert total(new_books("DE", "grid-direct", "grid-world", "uba").alone("electricity", "MWh", 2024)) == 361
    books = new_books("PL")
    assert not books.adopt("ipcc-2006").adopted
    assert total(books.alone("natural-gas", "MWh", 2025, region="DE")) == Decimal("183.3")


def test_an_organisation_can_start_without_a_set(new_books):
    assert {*default_sets("NL")} - {*organisations.profile(new_books("NL", "no-residual-mix").caller).factors} == {
        "residual-mix"
    }
    with pytest.raises(BadValue, match="not one of the sets"):
        new_books("NL", "no-residual")


def test_own_rates_win_over_a_shorter_built_in_route(new_books):
    books = new_books("PL")
    books.add_factors(
        "spend,EUR,spend,0.5,GBP", "spend,GBP,spend,3,USD", header="activity,unit,uses,value,value_unit\n"
    )
    assert total(books.alone("spend", "EUR", 2022, 1000, sector="541511")) == 1500 * Decimal("0.084")


def test_pure_renewable_diesel_is_hvo_under_every_national_set(new_books):
    books = new_books("PL")
    for region in ("FR", "IE", "AU", "NZ", "CA", "ES"):
        assert total(books.alone("diesel", "L", 2025, 1000, bio_share="100%", region=region)) == Decimal("35.58")


def test_hvo_has_the_energy_and_the_density_that_desnz_prints(new_books):
    books = new_books("DE")
    # DESNZ's table Fuel properties has 9.533 kWh net a litre, and 780 kg/m3.
    assert round(books.alone("diesel", "L", 2025, 1000, bio_share="100%").energy.renewable_mwh, 3) == Decimal("9.533")
    assert round(books.alone("hydrotreated-vegetable-oil", "kg", 2025, 780).energy.renewable_mwh, 3) == Decimal("9.533")


def test_a_blend_of_any_share_is_its_two_fuels(new_books):
    found = new_books("US").alone("biodiesel", "US gal", 2024, 100, bio_share="11%")
    assert gases(found, "CO2", "CO2-biogenic") == [89 * Decimal("10.21"), 11 * Decimal("9.45")]


def test_kgal_follows_the_country(new_books):
    books = new_books("GB")
    assert total(books.alone("water", "kgal", 2025)) == total(books.alone("water", "UK gal", 2025, 1000))


def test_notes_are_gathered_by_cause_with_their_share_of_the_total(new_books):
    books = new_books("PL")
    bought = (record("material", 1, "t", "2025-01-01", material=name) for name in ("steel", "aluminium"))
    books.append(*bought, kwh(2211 + 7803, date="2025-01-01", factor="3"))
    assert [each.message for each in books.footprint(2025).notices if each.code == "borrowed-factors"] == [
        "borrowed: Aluminium, new describes FR, and is used in PL; likewise 1 other factor (25% of the total)"
    ]
    books.append(kwh(10**8, date="2025-01-02", factor="3"))
    assert any(each.endswith("(<0.01% of the total)") for each in books.footprint(2025).warnings)


def test_progress_says_where_two_years_take_different_series(new_books):
    books = new_books("PL")
    books.append(*(kwh(9, date=f"{year}-01-01", region=code) for year in (2021, 2025) for code in ("PL", "DE")))
    books.set_policy(base_year=2021)
    (said,) = [each for each in questions.progress(books.caller, 2025).notices if each.code == "series-differ"]
    assert "in PL takes its factor from grid-direct:jrc in 2021, and from grid-direct:eea in 2025" in said.message


def test_a_report_gathers_its_notes_and_marks_each_factor(new_books):
    books = new_books("PL")
    books.append(*(record("material", 1, "t", "2025-01-01", material=name) for name in ("steel", "aluminium")))
    page = reports.report(books.caller, books.period(2025), "ghg-protocol", "html").content.decode()
    assert (page.count("likewise 1 other factor (100% of the total)"), page.count("; borrowed")) == (1, 2)


@pytest.mark.parametrize(
    "path",
    ["desnz/desnz-2025-flat-file-v1.0.xlsx", "epa/epa-hub-2025-january-resaved.xlsx", "ademe/base-carbone-excerpt.csv"],
)
def test_a_newer_file_serves_the_same_records_as_the_built_in_rows(path):
    with shared_file(f"publishers/{path}").open("rb") as file:
        newer = read_publication(file).factor_set()
    built_in = {row.id: row for row in builtin_set(newer.name).rows if not row.by_id}
    pairs = [(row, built_in[row.id]) for row in newer.rows if row.id in built_in]
    assert pairs
    assert [
        row.id
        for row, old in pairs
        if (row.by_id, row.activity, row.conditions) != (False, old.activity, old.conditions)
    ] == []


def test_a_vehicle_that_burns_fuel_is_not_held_up_by_the_grid_losses_of_electric_ones(new_books):
    books = new_books("GB")
    books.set_policy(upstream=True)
    # DESNZ 2025: the average diesel car, and its well-to-tank factor.
    found = books.alone("car", "km", 2025, 1000, fuel="diesel")
    assert (found.missing, round(found.co2e_kg.scope_1, 2), found.co2e_kg.scope_3) == (
        [],
        Decimal("173.04"),
        Decimal("41.46"),
    )


@pytest.mark.parametrize(
    ("country", "activity", "unit", "details", "direct", "upstream"),
    [
        # DESNZ 2025 well-to-tank, per litre: diesel 0.61101, its ester 0.39508, petrol 0.58094, ethanol 0.61516.
        ("US", "biodiesel", "US gal", {"bio_share": "20%"}, "8168", "2149.4"),
        ("US", "bioethanol", "US gal", {"bio_share": "85%"}, "1317", "2309.2"),
        ("GB", "biodiesel", "L", {"bio_share": "100%"}, "167.5", "395.1"),
        # LNG: 0.41277 per litre, and 912.22817 per tonne.
        ("US", "lng", "US gal", {}, "4500", "1562.5"),
        ("DE", "lng", "kg", {}, "2603.3", "912.2"),
    ],
)
def test_blends_and_lng_have_their_upstream(new_books, country, activity, unit, details, direct, upstream):
    books = new_books(country)
    books.set_policy(upstream=True)
    found = books.alone(activity, unit, 2025, 1000, **details)
    kg = [round(each, 1) for each in (found.co2e_kg.scope_1, found.co2e_kg.scope_3)]
    assert (found.missing, kg) == ([], [Decimal(direct), Decimal(upstream)])


def test_norways_last_residual_mix_is_carried_forward_since_its_grid_average_is_a_small_part_of_it(new_books):
    found = new_books("NO").alone("electricity", "MWh", 2025)
    assert (found.co2e_kg.scope_2_market, "provisional-factors" in codes(found)) == (Decimal("502.31"), True)
