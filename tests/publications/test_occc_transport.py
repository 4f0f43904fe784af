"""Road, sea and rail in occc-2012, against the tables of the guide."""

import re
from decimal import Decimal

import pytest

from tests.factors.support import EMITS, built_in, caveats, co2, keys, kg, own, rate, shared_rows

OCCC = built_in("occc-2012")
DRIVING = ("urban", "rural", "interurban")
# A year within each technology of annex 3 C, or its Euro class where the annex has no year.
AGES = {
    "pre-Euro 1": {"vehicle_year": 1990},
    "pre-Euro I": {"vehicle_year": 1990},
    "conventional": {"vehicle_year": 1998},
    "Euro 1 and later": {"vehicle_year": 2008},
    "Euro I and later": {"vehicle_year": 1992},
    "Euro 2-3": {"vehicle_year": 2004},
    "any Euro": {"euro": "any"},
    "any": {},
}
ENGINES = {"<1.4 l": 1200, "1.4-2.01 l": 1600, "1.4-2 l": 2000, "<2 l": 1900, "<2.0 l": 1900}


def table(name):
    return shared_rows(f"sources/occc-2012/{name}.csv")


def occc(activity, unit, on="2011-06-15", **options):
    return rate(OCCC, activity, unit, on, **options)


def a_vehicle_of(row):
    """The details of one vehicle that belongs in the row's class."""
    vehicle, size, technology = row["vehicle"], row["size_class"], row["technology"]
    details = {"fuel": row["fuel"], **AGES.get(technology, {"euro": technology[-1]})}
    numbers = [Decimal(number) for number in re.findall(r"([\d.]+)(?: t| cm3)", size)]
    if vehicle == "car" and size != "any":
        details["engine_cc"] = ENGINES.get(size, 2500)
    elif vehicle == "motorcycle":
        details |= {
            "stroke": size[0],
            "engine_cc": 125 if "<" in size or size[0] == "2" else 1000 if ">" in size else 750,
        }
    elif vehicle in ("truck", "coach"):
        details |= {"body": size.split()[0]} if size.startswith(("rigid", "articulated")) else {}
        if row["table"] == "3.2.1":
            details["size"] = "small" if "<=" in size else "large"
        elif numbers:
            details["weight_t"] = numbers[0] + (">" in size or size == "rigid 32 t")
    return {"activity": vehicle.replace("light_commercial", "van"), "unit": "km", **details}


@pytest.mark.parametrize("name", ["vehicle-km-by-driving-type", "vehicle-km-summary"])
def test_every_class_of_vehicle_has_the_printed_grams_for_each_driving_type(name):
    for row in table(name):
        for driving in DRIVING:
            found, printed = occc(**a_vehicle_of(row), driving=driving), row[f"{driving}_g_co2_per_km"]
            assert kg(found) == co2(Decimal(printed) / 1000) if printed else found.missing, (row["label"], driving)


def test_with_no_driving_type_every_class_has_the_grams_of_annex_3_b():
    for row in table("vehicle-km-any-driving-type"):
        assert kg(occc(**a_vehicle_of(row))) == co2(Decimal(row["g_co2_per_km"]) / 1000), row["label"]


@pytest.mark.parametrize(
    ("activity", "details", "grams_by_year"),
    [
        (
            "car",
            {"fuel": "diesel", "engine_cc": 1900},
            {1992: "235.79", 1993: "184.69", 1997: "196.51", 2000: "182.25"},
        ),
        ("car", {"fuel": "petrol", "size": "small"}, {1992: "190.98", 1993: "193.26"}),
        ("van", {"fuel": "diesel"}, {1992: "300.83", 1993: "273.46"}),
        ("moped", {}, {1998: "79.58", 1999: "47.75", 2001: "47.75", 2002: "38.45"}),
        ("motorcycle", {"engine_cc": 250}, {1998: "146.90", 1999: "135.24", 2002: "135.24", 2003: "122.00"}),
    ],
)
def test_the_year_of_a_vehicle_gives_its_technology(activity, details, grams_by_year):
    found = {year: kg(occc(activity, "km", driving="urban", vehicle_year=year, **details)) for year in grams_by_year}
    assert found == {year: co2(Decimal(grams) / 1000) for year, grams in grams_by_year.items()}


def test_the_trace_of_a_class_cites_how_it_was_chosen():
    (emission,) = occc("car", "km", fuel="diesel", engine_cc=1900, vehicle_year=1998, driving="rural").emissions
    assert [(step.to_unit, step.factor.source[:9]) for step in emission.steps[:3]] == [
        ("euro 2", "Annex 3 C"),
        ("size medium", "Annex 3 A"),
        ("g", "Annex 3 A"),
    ]


@pytest.mark.parametrize(
    ("activity", "unit", "details", "reason"),
    [
        ("car", "km", {}, "give fuel (petrol, diesel or hybrid)"),
        ("car", "km", {"fuel": "diesel", "driving": "urban"}, "give size (small, medium or large) or engine_cc"),
        (
            "car",
            "km",
            {"fuel": "diesel", "engine_cc": 2000, "euro": 3, "driving": "urban"},
            "since engine_cc 2000 is in no class",
        ),
        ("car", "km", {"fuel": "electric", "driving": "urban"}, "fits driving urban, fuel electric"),
        ("moped", "km", {"driving": "rural"}, "fits driving rural"),
        (
            "moped",
            "km",
            {"fuel": "electric", "vehicle_year": 2010, "driving": "urban"},
            "fits driving urban, fuel electric",
        ),
        ("truck", "km", {"fuel": "petrol", "driving": "urban"}, "fits driving urban, fuel petrol"),
        ("truck", "km", {"weight_t": 20, "driving": "urban"}, "give body (rigid or articulated)"),
        ("truck", "km", {"body": "articulated", "weight_t": 70, "driving": "urban"}, "weight_t 70"),
        ("car", "pkm", {"g_per_km": 120}, "record it in km"),
        ("car", "L", {}, "give fuel"),
        ("car", "L", {"fuel": "water"}, "not a known fuel"),
        ("bus", "EUR", {"fuel": "cng"}, "cng has no price"),
        ("bioethanol", "EUR", {}, "nothing converts EUR"),
        ("ship", "t", {}, "give fuel (diesel, light-fuel-oil, heavy-fuel-oil, lpg or lng)"),
        ("ship", "L", {"fuel": "diesel"}, "is per kg"),
        ("rail", "pkm", {}, "give service"),
        ("rail", "pkm", {"service": "freight"}, "is per tkm"),
        ("rail", "tkm", {"service": "metro"}, "is per pkm"),
    ],
)
def test_what_the_guide_cannot_calculate_is_missing_with_the_reason(activity, unit, details, reason):
    assert reason in occc(activity, unit, **details).missing


def test_euros_become_litres_at_the_price_of_their_region():
    for row in table("fuel-prices"):
        if row["region_code"] != "ES":
            fuel, _, octane = row["fuel"].partition("_")
            found = occc(fuel, "EUR", region=row["region_code"], **({"octane": octane} if octane else {}))
            per_litre = {"petrol": "2.38", "diesel": "2.61", "biodiesel": "1.827"}[fuel]
            assert round(kg(found)["CO2"] * Decimal(row["euro_cents_per_l"]) / 100, 12) == Decimal(per_litre)
            assert not caveats(found)


@pytest.mark.parametrize(
    ("region", "details", "euros"),
    [("ES", {}, "132.1"), ("ES", {"octane": 98}, "144.9"), ("ES-AN", {"octane": 98}, "144.9")],
)
def test_where_the_guide_has_no_other_it_offers_the_catalan_price(region, details, euros):
    found = occc("petrol", "EUR", region=region, **details)
    assert round(kg(found)["CO2"] * Decimal(euros), 12) == 238
    assert "Catalan price" in caveats(found)


@pytest.mark.parametrize("region", ["ES-CN", "ES-CE", "ES-ML", "FR"])
def test_a_place_with_no_price_takes_none_from_elsewhere(region):
    assert f"in {region}, only in ES-AN" in occc("diesel", "EUR", region=region).missing


def test_the_prices_of_2011_serve_three_more_years_and_no_earlier_one():
    assert occc("diesel", "EUR", "2014-12-31", region="ES-CT").provisional
    for day in ("2010-12-31", "2015-01-01"):
        assert "only from 2011-01-01 to 2011-12-31" in occc("diesel", "EUR", day, region="ES-CT").missing


def test_a_blend_counts_its_fossil_part():
    for row in table("biofuel-blends"):
        expected = co2(row["derived_kg_co2_per_l"])
        for activity in (row["blend"], row["base_fuel"]):
            assert kg(occc(activity, "L", bio_share=f"{row['bio_pct']}%")) == expected
        assert (kg(occc(row["blend"], "L")) == expected) == (row["is_default"] == "true")


def test_the_biogenic_co2_of_a_blend_is_not_estimated():
    for found in (occc("biodiesel", "L"), occc("diesel", "L", bio_share="7%"), occc("bioethanol", "L", bio_share="85")):
        assert keys(found) == {"CO2-biogenic": "NE"}


def test_plain_fuel_takes_no_default_blend():
    assert (kg(occc("petrol", "L")), kg(occc("diesel", "L")), keys(occc("diesel", "L"))) == (
        co2("2.38"),
        co2("2.61"),
        {},
    )


@pytest.mark.parametrize(
    ("activity", "quantity", "unit", "details", "kg_co2"),
    [
        ("car", 100, "L", {"fuel": "hybrid"}, "238"),
        ("van", "127.3", "EUR", {"fuel": "diesel"}, "261"),
        ("motorcycle", "144.9", "EUR", {"fuel": "petrol", "octane": 98}, "238"),
        ("coach", 100, "L", {"fuel": "biodiesel", "bio_share": "50%"}, "130.5"),
        ("bus", 100, "kg", {"fuel": "gas natural"}, "274"),
        ("car", 1000, "km", {"g_per_km": 119}, "119"),
        ("car", 1000, "km", {"g_per_km": 119, "fuel": "hybrid", "driving": "urban"}, "119"),
        ("truck", 1000, "km", {"driving": "rural", "load_share": "25%"}, "174.185"),
        ("truck", 300, "L", {"fuel": "diesel", "load_share": "1/3"}, "261"),
        ("bus", 1000, "pkm", {}, "82.81"),
        ("bus", 1000, "km", {"return_": "yes"}, "165.62"),
        ("rail", 1000, "km", {"service": "Rodalies"}, "35.97"),
        ("rail", 1000, "tkm", {}, "45.34"),
    ],
)
def test_each_level_of_data_gives_the_guides_arithmetic(activity, quantity, unit, details, kg_co2):
    found = occc(activity, unit, region="ES-CT", **details)
    assert (round(Decimal(quantity) * kg(found)["CO2"], 12), found.warnings) == (Decimal(kg_co2), ())


def test_litres_come_before_a_rating_per_km_and_the_rating_is_said_to_be_unused():
    found = occc("car", "L", fuel="petrol", g_per_km=119)
    assert (kg(found), "g_per_km of car changes nothing" in found.warnings[0]) == (co2("2.38"), True)


def test_the_bus_factor_serves_another_fuel_only_with_a_warning():
    assert not caveats(occc("bus", "pkm", fuel="cng"))
    assert "worked out for natural gas" in caveats(occc("bus", "pkm", fuel="diesel"))


def test_ships_and_trains_have_the_printed_factors():
    for row in table("maritime-fuels"):
        assert kg(occc("ship", "kg", fuel=row["fuel"])) == co2(row["kg_co2_per_kg"])
    for row in table("rail"):
        unit = "pkm" if "passenger" in row["unit"] else "tkm"
        assert kg(occc("rail", unit, service=row["mode"])) == co2(Decimal(row["value"]) / 1000)


@pytest.mark.parametrize(
    ("details", "warnings"),
    [
        (
            {"size": "small", "engine_cc": 2500},
            ["car has size small, which is used, but engine_cc 2500, fuel diesel says otherwise"],
        ),
        (
            {"size": "small", "euro": 4, "vehicle_year": 1985},
            ["car has euro 4, which is used, but vehicle_year 1985 says otherwise"],
        ),
        ({"size": "small", "engine_cc": 1200, "euro": 5, "vehicle_year": 2010}, []),
    ],
)
def test_details_that_point_to_different_classes_draw_a_warning(details, warnings):
    assert list(occc("car", "km", fuel="diesel", driving="urban", **details).warnings) == warnings


def test_an_own_factor_for_a_whole_bus_is_not_applied_to_each_passenger():
    assert kg(rate([own(EMITS, "bus,km,CO2,1300,g"), *OCCC], "bus", "pkm")) == co2("0.08281")


@pytest.mark.parametrize(("fuel", "kg_co2"), [("biodièsel", "1.827"), ("Bioetanol", "2.261"), ("Gasolina 95", "2.38")])
def test_a_fuel_may_be_named_in_the_guides_words(fuel, kg_co2):
    assert kg(occc("car", "L", fuel=fuel)) == co2(kg_co2)


@pytest.mark.parametrize(
    ("activity", "unit", "factor", "details", "kg_co2", "warning"),
    [
        ("car", "km", "car-diesel-under-2-l-urban", {"g_per_km": 120}, "0.19981", "g_per_km of car changes nothing"),
        ("biodiesel", "L", "biodiesel-default", {"bio_share": "50%"}, "1.827", "although the record has 50%"),
        ("electricity", "L", "diesel", {}, "2.61", "electricity is calculated as diesel"),
    ],
)
def test_a_pin_wins_and_says_what_it_overrides(activity, unit, factor, details, kg_co2, warning):
    found = occc(activity, unit, factor=f"occc-2012:{factor}", **details)
    assert (kg(found), [warning in each for each in found.warnings]) == (co2(kg_co2), [True])
