from decimal import Decimal

import pytest

from tests.factors.support import EMITS, built_in, caveats, co2, kg, own, rate, shared_rows

OCCC = built_in("occc-2012")


def journey(origin, destination, unit="passenger", sets=OCCC, **details):
    return rate(sets, "rail", unit, origin=origin, destination=destination, **details)


def km(found):
    assert not found.missing
    return next(step.value for step in found.emissions[0].steps if step.kind == "equals")


def test_every_distance_of_annex_6_is_reached_by_its_two_names_or_is_named_among_the_choices():
    rows, unsettled = shared_rows("sources/occc-2012/rail-distances.csv"), set()
    for row in rows:
        if row["origin"].startswith("Bifurcació") or row["station"] in ("Lleida", "Tàrrega"):
            continue
        via = {"via": row["via"].removeprefix("per ").replace("directe a Madrid", "direct")} if row["via"] else {}
        found = journey(row["origin"], row["station"], service=row["network"], **via)
        if found.missing:
            assert f" {Decimal(row['km']):f} km (" in found.missing, row
            unsettled.add(row["station"])
        else:
            assert km(found) == Decimal(row["km"]), row
    # The annex gives these more than one distance from the same station.
    assert unsettled == {"Santander", "Valladolid", "Zamora", "Saragossa", "Zaragoza", "Móra la Nova", "Reus"}


@pytest.mark.parametrize(
    ("origin", "destination", "details", "expected"),
    [
        ("Zaragoza Delicias", "Barcelona-Sants", {"service": "AVE"}, "314.2"),
        ("BARCELONA", "madrid", {"service": "high-speed"}, "620.9"),
        ("Barcelona", "Madrid", {"service": "regional"}, "697"),
        ("Vic", "Puigcerda", {}, "81.3"),
        ("Vic", "Garriga", {"service": "regional"}, "31.4"),
        ("Madrid", "Lleida", {"service": "high-speed"}, "442.1"),
        ("Madrid", "Málaga", {"service": "high-speed"}, "512.5"),
        ("Córdoba", "Málaga", {}, "167.3"),
        ("Madrid", "Bilbao", {}, "473"),
        ("Madrid", "Bilbao", {"via": "valladolid"}, "563"),
        ("Madrid", "Reus", {"via": "Riba-roja"}, "579.5"),
        ("Madrid", "Barcelona", {"service": "AVE", "via": "Zaragoza"}, "620.9"),
        ("Barcelona", "Vic", {"via": "Granollers"}, "70.3"),
        ("la Gornal", "Sant Boi", {}, "6.93"),
    ],
)
def test_the_distance_between_two_stations(origin, destination, details, expected):
    assert km(journey(origin, destination, **details)) == Decimal(expected)


def test_the_line_gives_the_service_and_so_the_factor():
    assert kg(journey("Vic", "Puigcerdà")) == co2("2.924361")  # 81.3 km x 35.97 g
    assert kg(journey("Piera", "Igualada", return_="yes")) == co2("0.8292284")  # 2 x 17.29 km x 23.98 g


def test_freight_goes_by_its_mass_and_never_on_a_high_speed_line():
    assert kg(journey("Barcelona", "Madrid", "t")) == co2("31.60198")  # 697 km x 45.34 g


def test_an_own_factor_per_km_takes_the_guides_distance():
    found = journey("Vic", "Puigcerdà", sets=[own(f"{EMITS},scope", "rail,pkm,CO2,10,g,3.7"), *OCCC])
    assert (kg(found), found.scope, found.warnings) == (co2("0.813"), "3.7", ())


def test_a_doubtful_distance_is_used_with_a_warning():
    found = journey("Barcelona", "León")
    assert (km(found), "doubtful" in caveats(found)) == (1464, True)


@pytest.mark.parametrize(
    ("origin", "destination", "details", "reason"),
    [
        ("Girone", "Figueres", {}, "no station 'Girone'; did you mean Girona"),
        ("Atlantis Xyz", "Figueres", {}, "no station 'Atlantis Xyz'"),
        ("Madrid", "Barcelona", {}, "620.9 km (high-speed, via LAV Barcelona-Madrid) or 697 km (regional"),
        ("Bilbao", "Burgos", {}, "no line of occc-2012 runs from"),
        ("Vic", "Vic", {}, "no line of occc-2012 runs from"),
        ("Vic", "Ripoll", {"service": "metro"}, "36.6 km (commuter"),
        ("Madrid", "Cádiz", {}, "choose with service or via"),
        ("Madrid", "Bilbao", {"via": "Sevilla"}, "choose with service or via"),
        ("Barcelona", "Vic", {"via": "Ripoll"}, "only as 70.3 km"),
        ("Barcelona", "Zamora", {}, "Barcelona); record the distance"),
        ("Barcelona Sants", "Girona", {}, "did you mean Barcelona-"),
        ("Vic", "Ripoll", {"service": "freight"}, "freight is in t"),
        ("Tàrrega", "Cervera", {}, "misprinted"),
    ],
)
def test_a_journey_that_the_annex_does_not_settle_is_missing(origin, destination, details, reason):
    assert reason in journey(origin, destination, **details).missing


def test_passengers_without_stations_are_missing():
    assert "needs an origin and a destination" in rate(OCCC, "rail", "passenger", origin="Vic").missing


def test_a_service_that_is_inferred_is_said_to_be():
    assert "taken as high-speed" in caveats(journey("Barcelona", "Gelida"))
    assert not caveats(journey("Barcelona", "Gelida", service="AVE"))


def test_stations_beside_a_distance_are_said_to_be_unused():
    assert "origin of rail changes nothing" in journey("Barcelona", "Vic", "km", service="commuter").warnings[0]
    assert journey("Barcelona", "Vic", service="commuter").warnings == ()
