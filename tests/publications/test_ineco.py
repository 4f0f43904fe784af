"""ineco-2012, against the report's work units and machines."""

from decimal import Decimal

import pytest

from tests.factors.support import built_in, kg, rate, shared_rows
from tests.support.books import Books, record

INECO = built_in("ineco-2012")
PROJECT = {"excavation_m3": 1_200_000, "fill_m3": 900_000, "concrete_m3": 60_000, "steel_t": 5000, "tunnel_m": 2000}
UNITS = {"m3*km": "m3km", "sleeper": "item"}
HOURS = "activity,unit,uses,value,value_unit\n"


@pytest.fixture
def works(ledger):
    return Books(ledger, factors=["ineco-2012"], gwp=None)


def used(works, record_id):
    (part,) = works.trace(record_id).parts
    return {each.activity: each for each in part.uses}


def tonnes(kg_co2e):
    return round(kg_co2e / 1000, 2)


def test_a_kilometre_of_track_is_two_work_units_and_five_that_are_not_estimated(works):
    works.append(record("rail-track", 1, "km", id="track"))
    footprint, uses = works.footprint(2011), used(works, "track")
    assert tonnes(footprint.co2e_kg.total_location) == Decimal("325.54")
    assert tonnes(footprint.gases[0].mass_kg) == Decimal("309.25")
    assert tonnes(uses["ballast-quarry-to-stockpile"].co2e_kg) == Decimal("300.69")
    assert tonnes(uses["ballast-placement-by-truck"].co2e_kg) == Decimal("24.85")
    assert {(each.activity, round(each.quantity, 2), each.unit) for each in footprint.not_estimated} == {
        ("ballast-placement-by-hopper-train", 4800, "m3"),
        ("sleeper-laying", Decimal("3333.33"), "item"),
        ("track-laying", 2000, "m"),
        ("first-levelling", 2000, "m"),
        ("second-levelling", 2000, "m"),
    }
    assert [(each.record, each.partial) for each in footprint.missing] == [("track", True)]
    assert (uses["track-laying"].co2e_kg, uses["track-laying"].notation) == (None, "NE")
    # 240,000 x 0.002 + 1,200 x 0.041
    assert uses["site-truck"].quantity == Decimal("529.2")


def test_the_published_total_per_km_is_a_factor_of_its_own(works):
    works.append(
        record("rail-track-published", 1, "km"),
        record("rail-track", 500, "m", factor="ineco-2012:rail-track-published"),
    )
    footprint = works.footprint(2011)
    assert (footprint.co2e_kg.total_location, footprint.missing) == (630_450, [])


def test_a_project_has_nineteen_work_units_by_the_reports_formulas(works):
    works.append(
        record("rail-platform", 10, "km", id="platform", **PROJECT), record("rail-track", 10, "km", id="track")
    )
    uses, lacking = used(works, "platform") | used(works, "track"), works.footprint(2011).not_estimated
    quantities = {name: each.quantity for name, each in uses.items()} | {
        each.activity: each.quantity for each in lacking
    }
    inputs = PROJECT | {"tunnel_length_m": 2000, "length_m": 10_000, "lining_area_m2": 10.648}
    rows = shared_rows("sources/ineco-2012/work-units.csv")
    for row in rows:
        name = row["work_unit"].replace("_", "-")
        assert float(quantities[name]) == pytest.approx(eval(row["quantity_formula"], {"__builtins__": {}}, inputs))
        assert (uses[name].co2e_kg is not None) == (row["machine_hours_published"] == "true")
    assert (len(rows), len(lacking)) == (19, 15)


def test_the_published_work_units_give_all_nine_columns(works):
    rows = shared_rows("sources/ineco-2012/work-unit-totals.csv")
    units = {row["work_unit"]: UNITS.get(row["unit"], row["unit"]) for row in rows}
    works.append(*(record(name, 1, unit, id=name) for name, unit in units.items()))
    for row in rows:
        if row["substance"] == "FC":
            grams = used(works, row["work_unit"])["machine-fuel"].quantity
        else:
            grams = (
                1000 * kg(rate(INECO, row["work_unit"].replace("_", "-"), units[row["work_unit"]]))[row["substance"]]
            )
        # The report's two sheets differ by 0.1 g/h for one truck, which works 0.041 h at most.
        assert abs(grams - Decimal(row["recomputed_g_per_unit"])) <= Decimal("0.0041"), row


def test_own_hours_complete_a_work_unit(works):
    works.append(record("rail-track", 1, "km"))
    before = works.total(2011)
    works.add_factors("track-laying,m,backhoe,0.01,h", header=HOURS)
    # 2,000 m x 0.01 h x (45 + 0.0027 x 21 + 0.0193 x 310) kg/h
    assert works.total(2011) - before == Decimal("1020.794")
    assert len(works.footprint(2011).not_estimated) == 4
    others = ("ballast-placement-by-hopper-train,m3", "sleeper-laying,item", "first-levelling,m", "second-levelling,m")
    works.add_factors(*(f"{unit},backhoe,0.01,h" for unit in others), header=HOURS, name="more")
    assert (works.footprint(2011).missing, works.footprint(2011).not_estimated) == ([], [])


def test_materials_are_an_option_and_add_only_co2(works):
    works.append(
        *(record("rail-platform", 10, "km", site=site, materials=site, **PROJECT) for site in ("no", "yes")),
        *(record("rail-track", 10, "km", site=site, materials=site) for site in ("no", "yes")),
    )
    without, with_them = (group.co2e_kg for group in works.footprint(2011, ["site"]).groups)
    # 60,000 m3 x 318.72 + 5,000,000 kg x 1.629 + 60,000 m3 x 0.004
    assert with_them.total_location - without.total_location == 27_268_440
    assert (without.scope_3, with_them.scope_1) == (0, 0)
    assert any("0.004 kg per m3" in warning for warning in works.footprint(2011).warnings)


def test_the_intensity_is_the_total_over_the_length(works):
    works.import_example("high-speed-line")
    footprint = works.footprint(2011, scope="1", per="rail-track")
    assert (footprint.intensity.quantity, footprint.intensity.unit) == (10, "km")
    assert footprint.intensity.co2e_kg * 10 == footprint.co2e_kg.total_location


@pytest.mark.parametrize(
    ("length", "changes", "reason"),
    [
        (10, {"excavation_m3": 189_999}, "is 190000 m3, more than the excavation_m3 of 189999"),
        (10, {"concrete_m3": 21_000}, "is 21296 m3, more than the concrete_m3 of 21000"),
        (1, {}, "2000 m of tunnel do not fit in 1 km"),
        (0, {}, "above zero"),
        (10, {"fill_m3": None, "tunnel_m": None}, "give fill_m3, tunnel_m (0 if none)"),
    ],
)
def test_a_platform_that_makes_no_sense_is_missing(length, changes, reason):
    details = {name: value for name, value in (PROJECT | changes).items() if value is not None}
    found = rate(INECO, "rail-platform", "km", quantity=Decimal(length), **details)
    assert (reason in found.missing, found.emissions) == (True, ())


def test_work_that_a_project_does_not_have_is_not_listed_as_lacking():
    digging = dict.fromkeys(PROJECT, 0) | {"excavation_m3": 1000}
    found = rate(INECO, "rail-platform", "m", quantity=Decimal(500), **digging)
    assert "not estimated (NE): haul-over-10-km;" in found.missing


def test_a_platform_is_spread_over_its_years_and_two_lengths_do_not_share_a_rate(works):
    two_years = {"date": "", "start": "2010-01-01", "end": "2011-12-31"}
    works.append(*(record("rail-platform", km, "km", id=str(km), **two_years, **PROJECT) for km in (4, 10)))
    # 1,010,000 m3 in the open x (0.8 x 7.0560099 + 0.2 x 5.9208505) kg, whatever the length, half in each year
    assert [line.gases[0].mass_kg for line in works.lines(2011)] == [Decimal("3448633.9001")] * 2


@pytest.mark.parametrize(
    ("row", "reason"),
    [("track-laying,m,tamper,1,h", "factor for tamper"), ("track-laying,t,backhoe,1,h", "converts m")],
)
def test_own_hours_that_cannot_be_used_say_why(works, row, reason):
    works.append(record("rail-track", 1, "km"))
    works.add_factors(row, header=HOURS)
    (warning,) = works.footprint(2011).warnings
    assert (warning.startswith("own is passed over"), reason in warning) == (True, True)
