from decimal import Decimal

import pytest

from factors.reference import distances
from ghgledger.common.errors import Refused
from ledger.intake import places
from tests.support.books import Books, as_json, record, shared_file

TRIPS = "Type,Date,From,To,Class,Return date,Pax,Nights,Rooms,Status\n"
FLIGHT = "Air,2025-02-03,FRA,ORD,Business,2025-02-07,2,,,\n"
STAY = "Hotel,2025-02-03,,Chicago,,2025-02-07,2,4,2,\n"


@pytest.fixture
def firm(ledger):
    return Books(ledger, country="DE", factors=("desnz", "stand-ins"))


def shipment(origin="Siegen", destination="Lyon", **more):
    ends = {"origin": origin, "destination": destination}
    return record("freight", 2, "t", **{"id": "s", "date": "2025-03-01", "mode": "road"} | ends | more)


def codes(answer):
    return [each.code for each in answer.notices]


def test_a_shipment_is_its_mass_times_its_distance_times_the_factor(firm):
    firm.add_factors("truck,tkm,CO2,0.1,kg", header="activity,unit,gas,value,value_unit\n")
    firm.append(shipment("Quito", "Manaus"))
    # On the sphere, 0.23 S 78.52 W is 2,081 km from 3.10 S 60.02 W, and 1.3 times that is 2,705.
    assert firm.total() == Decimal("541")
    assert "2,081 km, x 1.3 for detours by road (Wang" in str(as_json(firm.trace("s")))


def test_a_distance_that_is_given_needs_no_place_that_we_know(firm):
    firm.add_factors("truck,tkm,CO2,0.1,kg", header="activity,unit,gas,value,value_unit\n")
    firm.append(shipment("Our yard", "Their yard", shipment_km="120"))
    assert firm.total() == 24


def test_a_shipment_takes_its_vehicles_factor_of_that_year(firm):
    for year in (2024, 2025):
        firm.append(shipment(id=f"s{year}", date=f"{year}-03-01", shipment_km="500"))
        firm.append(record("truck", 1000, "tkm", f"{year}-03-01"))
        assert len(set(firm.totals_by("activity", year).values())) == 1
    assert 0 < firm.total(2024) != firm.total(2025)


def test_no_figure_moves_when_the_gazetteer_does(firm, monkeypatch):
    firm.append(shipment())
    before = firm.total()
    elsewhere = distances.legs_between((("origin", "Siegen"), ("destination", "Lisbon")), "road")
    monkeypatch.setattr(places, "legs_between", lambda *_: elsewhere)
    assert firm.append(shipment()).unchanged == 1
    firm.correct("s", quantity="4")
    assert firm.total() == 2 * before
    firm.correct("s", destination="Lisbon")
    assert firm.total() > 4 * before


@pytest.mark.parametrize(
    ("terms", "scope"),
    [
        ({"direction": "inbound", "incoterm": "DDP"}, "3.4"),
        ({"direction": "outbound", "incoterm": "DAP Lyon"}, "3.4"),
        ({"direction": "outbound", "incoterm": "EXW"}, "3.9"),
        ({"direction": "outbound", "paid_by": "customer"}, "3.9"),
    ],
)
def test_only_outbound_freight_that_another_pays_for_is_downstream(firm, terms, scope):
    firm.append(shipment(**terms))
    assert [line.scope for line in firm.lines()] == [scope]


def test_an_assumed_place_and_a_line_across_the_sea_are_both_said(firm):
    assert codes(firm.append(shipment("Helsinki", "Hamburg"))) == ["places-assumed"]
    assert "over the sea" in " ".join(firm.footprint().warnings)


def test_the_manufacturers_files_import_as_they_are(firm):
    for name in ("freight", "travel"):
        firm.import_text(shared_file(f"manufacturer/{name}.csv").read_bytes())
    totals = {}
    for line in firm.lines():
        key = (line.activity, line.unit, line.scope)
        totals[key] = totals.get(key, 0) + line.quantity
    assert totals == {
        ("freight", "kg", "3.4"): 41_620,
        ("freight", "kg", "3.9"): 44_000,
        ("flight", "passenger", "3.6"): 4,
        ("rail", "passenger", "3.6"): 2,
        ("hotel", "night", "3.6"): 15,
    }
    assert not firm.footprint().missing


def test_each_kind_of_booking_takes_its_own_counts_and_details(firm):
    firm.import_text(TRIPS + FLIGHT + STAY)
    lines = {line.activity: line for line in firm.lines()}
    assert (lines["flight"].quantity, lines["hotel"].quantity) == (2, 8)
    # DESNZ 2025 gives 16.1 kg for a night in the United States.
    assert lines["hotel"].co2e_kg == Decimal("128.8")
    assert "there and back" in str(as_json(firm.trace(lines["flight"].record)))


def test_several_guests_with_no_count_of_rooms_are_pointed_out(firm):
    text = "Reisedatum;Art;Von;Nach;Personen;Nächte\n15.02.2025;Hotel;;Lissabon;2;3\n14.02.2025;Flug;MUC;LIS;2;\n"
    assert "rooms-not-counted" in codes(firm.import_text(text))
    assert {line.activity: line.quantity for line in firm.lines()} == {"hotel": 3, "flight": 2}


def test_a_booking_that_cannot_be_counted_is_refused_and_no_fare_is_taken_for_its_quantity(firm):
    rows = ("Air,LHR,JFK,500", "Car,Boston,Boston,100", "Hotel,,Boston,300")
    with pytest.raises(Refused, match=r"2 rows \(3, 4\), column quantity"):
        firm.import_text("Date,Type,From,To,Amount\n" + "".join(f"2025-02-03,{row}\n" for row in rows))


def test_a_longer_export_may_bring_a_new_kind_of_booking(firm):
    firm.import_text(TRIPS + FLIGHT)
    again = firm.import_text(TRIPS + FLIGHT + STAY + "Rail,2025-03-03,Köln Hbf,Berlin Hbf,2nd,2025-03-09,1,,,\n")
    assert (again.added, again.unchanged) == (2, 1)


def test_a_cancelled_booking_is_pointed_out_until_it_is_left_out(firm):
    text = TRIPS + STAY + FLIGHT.replace(",\n", ",Refunded\n")
    assert "rows-marked" in codes(firm.import_text(text, dry_run=True))
    assert "rows-marked" not in codes(firm.import_text(text, map_text="skip_rows = [3]", dry_run=True))
    kept = firm.import_text(text, map_text='unless.Status = "Refunded"')
    assert kept.added == 1
    assert "rows-marked" not in codes(kept)


def test_a_name_in_doubt_is_settled_by_the_map_that_the_refusal_offers(firm):
    text = "Versanddatum;Von;Nach;Verkehrsträger;Bruttogewicht (t)\n14.01.2025;Siegen;Valencia;LKW;8,2\n"
    with pytest.raises(Refused, match="'Valencia, VE' or 'Valencia, ES'") as refused:
        firm.import_text(text)
    answer = 'lookup.destination.Valencia = "Valencia, ES"'
    firm.import_text(text, map_text=refused.value.draft.replace(f"# {answer}", answer))
    assert [(line.quantity, line.unit) for line in firm.lines()] == [(Decimal("8.2"), "t")]


def test_columns_of_countries_tell_namesakes_apart(firm):
    header = "Date,Type,From,From country,To,To country,Weight (kg)\n"
    receipt = firm.import_text(header + "2025-01-14,Road,Birmingham,United Kingdom,Valencia,ES,900\n")
    assert (receipt.added, codes(receipt)) == (1, [])
