"""The worked examples of the GHG Protocol's Technical Guidance for scope 3 (TG) and of PCAF's standard, part A.

Each goes through a ledger from its printed inputs, by a worksheet where there is one. The factors are theirs too.
"""

from decimal import Decimal

import pytest

from ledger.services import scope3, verifying
from tests.support.books import Books

HEADER = "activity,unit,gas,value,value_unit,when\n"


@pytest.fixture
def books(ledger):
    return Books(ledger)


def factors(books, *rows):
    """Each is an activity, a unit, its kg CO2e, and any condition."""
    books.add_factors(*(f"{a},{unit},CO2e,{kg},kg,{''.join(when)}" for a, unit, kg, *when in rows), header=HEADER)


def worked(books, scope, activity, unit, formula, *items):
    """Each item has the formula's inputs in order, and then its factor."""
    names = [piece.partition("}")[0] for piece in formula.split("{")[1:]]
    common = {"activity": activity, "unit": unit, "scope": scope, "date": "2025-06-01", "formula": formula}
    books.append(
        *(
            common | {"inputs": dict(zip(names, map(str, inputs), strict=True)), "factor": str(kg)}
            for *inputs, kg in items
        )
    )


def sheet(books, name, *lines, **constants):
    return books.import_text("\n".join(lines), worksheet=name, constants=[("year", "2025"), *constants.items()])


def result(books, scope, places=None):
    footprint = books.footprint(scope=scope)
    assert not footprint.missing
    kg = footprint.co2e_kg.scope_3
    return kg if places is None else round(kg, places)


def test_tg_1_1_purchases_by_supplier(books):
    bought = [(200_000, "0.15"), (600_000, "0.10"), (200_000, "0.10"), (100_000, "0.25"), (50_000, "0.20")]
    worked(books, "3.1", "material", "kg", "{mass}", *bought)
    assert result(books, "3.1") == 145_000


def test_tg_3_1_upstream_energy_and_losses(books):
    power = [
        (500_000, "0.12", "0.8", 10),
        (600_000, "0.10", "0.4", 13),
        (400_000, "0.15", "0.8", 15),
        (5_500_000, "0.10", "0.5", 10),
        (200_000, "0.05", "0.4", 12),
    ]
    for activity, rows in (("electricity", power), ("heat", [(50_000, "0.05", "0.15", 5)])):
        worked(books, "3.3", activity, "kWh", "{used}", *((kwh, upstream) for kwh, upstream, _, _ in rows))
        worked(books, "3.3", "losses", "kWh", "{used} * {lost} / 100", *((kwh, lost, kg) for kwh, _, kg, lost in rows))
    assert books.totals_by("activity") == {"electricity": 740_000, "heat": 2_500, "losses": 404_175}
    assert result(books, "3.3") == 1_146_675


def test_tg_4_2_freight_by_distance(books):
    worked(books, "3.4", "freight", "tkm", "{t} * {km}", (2, 2000, "0.2"), (1, 3000, "1.0"), (6, 4000, "0.05"))
    assert result(books, "3.4") == 5_000


def test_tg_4_6_storage(books):
    worked(books, "3.4", "storage", "m3 day", "{m3} * {days}", (4000, 2, "0.01"), (4000, 2, "0.02"))
    assert result(books, "3.4") == 240


def test_tg_5_1_waste_by_type(books):
    worked(books, "3.5", "waste", "t", "{mass}", (2000, 40), (5000, 2), (4000, 10))
    worked(books, "3.5", "wastewater", "m3", "{volume}", (5000, "0.5"))
    assert result(books, "3.5") == 132_500


def test_tg_5_2_waste_by_shares(books):
    shares = [(25, 300), (5, 0), (30, 0), (20, 10), (20, 30)]
    worked(books, "3.5", "waste", "t", "{mass} * {share} / 100", *((40, *each) for each in shares))
    assert result(books, "3.5") == 3_320


def test_tg_6_1_business_travel(books):
    worked(books, "3.6", "car", "km", "{people} / {per car} * {km}", (10, 2, 50, 1), (20, 2, 200, 2), (100, 3, 100, 4))
    worked(books, "3.6", "flight", "pkm", "{people} * {km}", (10, 10_000, 5), (20, 15_000, 6), (100, 12_000, 5))
    totals = books.totals_by("activity")
    assert (round(totals["car"], 2), totals["flight"]) == (Decimal("17583.33"), 8_300_000)


def test_tg_7_1_commuting_by_distance(books):
    factors(books, ("rail", "pkm", "0.1"), ("car", "km", "0.2"))
    rows = ["rail,10,5", "rail,10,4", "car,15,1", "car,20,5"]
    # B travels in two ways, and so has two rows. Everyone answered, so nothing is scaled.
    answers = {"input:weeks": "48", "input:headcount": "4"}
    done = sheet(books, "commuting-survey", "Mode,One-way distance (km),Days at work", *rows, **answers)
    assert {each.activity: each.quantity for each in done.totals} == {"rail": 8_640, "car": 11_040}
    assert result(books, "3.7") == 3_072


def test_tg_7_2_commuting_by_averages(books):
    factors(books, ("rail", "pkm", "0.1"), ("car", "km", "0.2"), ("bus", "pkm", "0.1"))
    rows = ["rail,50%,10", "car,30%,15", "foot,15%,1", "bus,5%,5"]
    answers = {"input:staff": "10000", "input:days a year": "235"}
    sheet(books, "commuting", "Mode,Share of staff,One-way distance (km)", *rows, **answers)
    assert result(books, "3.7") == 6_697_500


def test_tg_8_1_a_share_of_a_building(books):
    factors(books, ("natural-gas", "kWh", "0.2"), ("electricity", "kWh", "0.7"))
    header = "Name,Lease,Country,Area (m2),Building area (m2),Occupancy,Gas (kWh),Electricity (kWh)"
    sheet(books, "leased-space", header, "Office,from others,ES,200,2000,75%,1500,3000")
    # The example's gas has a GWP of 1,500, which no real one has.
    leak = "{leak} * {area} / ({building} * {occupancy} / 100)"
    worked(books, "3.8", "refrigerant", "kg", leak, (5, 200, 2000, 75, 1500))
    # The guidance prints 1,325, because it rounds the leak to 0.67 kg first.
    assert result(books, "3.8", 10) == 1_320


def test_tg_9_1_downstream_freight(books):
    worked(books, "3.9", "freight", "tkm", "{t} * {km}", (4, 2000, "0.2"))
    assert result(books, "3.9") == 1_600


def test_tg_10_1_processing_at_one_site(books):
    factors(books, ("natural-gas", "kWh", "0.2"), ("electricity", "kWh", "0.5"), ("waste", "kg", "0.5"))
    header = "Product,Country,Gas (kWh),Electricity (kWh),Waste (kg),Material,Treatment"
    sheet(books, "processing", header, "Resin,ES,3500,2000,50,plastic,landfill")
    assert result(books, "3.10") == 1_725


def test_tg_10_2_processing_by_mass(books):
    sheet(books, "processing", "Product,Mass sold (kg),Emissions per mass (kg CO2e/kg)", "Sugar,1000,1.5")
    assert result(books, "3.10") == 1_500


def test_tg_11_1_appliances(books):
    factors(books, ("electricity", "kWh", "0.5"))
    rows = ["A,1000,11500,1.3", "B,1100,1900,1.5", "C,2000,20000,0.2"]
    sheet(books, "products-sold", "Product,Lifetime uses,Units sold,Energy per use (kWh)", *rows, region="ES")
    assert result(books, "3.11") == 13_042_500


def test_tg_11_2_scenarios_of_use(books):
    factors(books, ("electricity", "kWh", "0.5"))
    rows = ["2000,1000,20%,0.4", "2000,1000,40%,0.5", "2000,1000,40%,1.2"]
    sheet(books, "products-sold", "Units sold,Lifetime uses,Share of uses,Energy per use (kWh)", *rows, region="ES")
    assert result(books, "3.11") == 760_000


def test_tg_11_3_a_component(books):
    header = "Units sold,Weight (t),Weight of final product (t),Lifetime uses,Emissions per use (kg CO2e)"
    sheet(books, "products-sold", header, "10,20,500,300000,0.3", material="metal", treatment="recycling")
    assert result(books, "3.11") == 36_000


def test_tg_12_1_end_of_life(books):
    factors(books, ("waste", "kg", "0.3", "treatment=landfill"), ("waste", "kg", "1.0", "treatment=combustion"))
    sheet(books, "products-sold", "Units sold,Weight (kg),Material,Landfilled,Incinerated", "1,10000,paper,90%,10%")
    assert result(books, "3.12") == 3_700


def test_tg_13_1_space_that_is_let(books):
    header = "Name,Lease,Area (m2),Building area (m2),Reported emissions (kg CO2e)"
    sheet(books, "leased-space", header, "Factory,to others,5000,15000,9000")
    assert result(books, "3.13") == 3_000


def test_tg_14_1_franchises_that_report(books):
    rows = ["A,100,20", "B,25,10", "C,30,10", "D,90,30", "E,30,10"]
    sheet(books, "franchises", "Franchise,Scope 1 (t CO2e),Scope 2 (t CO2e)", *rows)
    assert result(books, "3.14") == 355_000


def test_tg_14_2_franchises_by_area(books):
    rows = ["A,100,30000", "B,150,30000", "C,400,10000", "D,700,10000", "E,500,10000"]
    sheet(books, "franchises", "Franchise,Area (m²),Emissions per area (kg CO2e/m²)", *rows)
    assert result(books, "3.14") == 23_500_000


def test_tg_15_1_equity(books):
    rows = ["A,120000,40", "B,200000,15", "C,1600000,25", "D,60000,25"]
    sheet(books, "investments", "Investee,Reported emissions (t CO2e),Equity share (%)", *rows)
    assert result(books, "3.15") == 493_000_000


def test_tg_15_2_equity_by_revenue(books):
    header = "Investee,Revenue,Share of revenue,Emissions per revenue (kg CO2e),Equity share"
    rows = ["A,3000000,,0.6,5%", "B,7500000,,0.5,15%", "C,1150000,,3.0,20%"]
    sheet(books, "investments", header, *rows, "D,5500000,60%,2.0,10%", "D,5500000,40%,1.5,10%")
    # The guidance prints 2,242,500, with 900,000 for the last investee's 990,000.
    assert result(books, "3.15") == 2_332_500


def test_tg_15_3_project_finance(books):
    rows = ["A,200000,1,20", "B,10000,5,50", "C,250000,3,60", "D,30000,10,90"]
    sheet(books, "investments", "Project,Reported emissions (t CO2e),Loan,Project cost", *rows)
    assert result(books, "3.15", -1) == 26_833_330


def test_tg_15_4_projects_by_cost(books):
    rows = ["A,20000000,310,7%", "B,8000000,325,10%", "C,3000000,500,5%", "D,15000000,9000,5%"]
    sheet(books, "investments", "Project,Revenue,Emissions per revenue (t CO2e per million),Share", *rows)
    assert result(books, "3.15") == 7_519_000


@pytest.mark.parametrize(("years", "tonnes"), [(30, 31_500_000), (60, 63_000_000)])
def test_tg_15_5_a_projects_lifetime_in_books_of_its_own(books, years, tonnes):
    worked(books, "3", "lifetime", "t", "{t a year} * {share} / 100 * {years}", (7_000_000, 15, years, 1000))
    assert result(books, "3") == 1000 * tonnes


def test_pcaf_tables_5_4_and_5_5_keep_the_investees_scopes_apart(books):
    header = "Company,Scope 1 (t CO2e),Scope 2 (t CO2e),Scope 3 (t CO2e),Attribution factor"
    sheet(books, "investments", header, "A,1000,100,5000,10%", "B,20000,5000,30000,25%", "C,5000,0,10000,20%")
    assert books.totals_by("tag:their scope") == {"1": 6_100_000, "2": 1_260_000, "3": 10_000_000}
    assert verifying.verify(books.caller).ok


def test_pcaf_table_5_20_sovereign_debt(books):
    rows = ["Singapore,1,579762,61451586", "Hong Kong,1,469182,42654105"]
    sheet(books, "investments", "Issuer,Exposure,GDP (PPP),Reported emissions (t CO2e)", *rows)
    tonnes = {name: str(round(kg / 1000, 2)) for name, kg in books.totals_by("tag:investee").items()}
    assert tonnes == {"Singapore": "105.99", "Hong Kong": "90.91"}


@pytest.mark.parametrize(("count", "score"), [(6, "3.03"), (2, "3.53")])
def test_pcaf_box_8_weights_scores_by_the_outstanding_amount(books, count, score):
    loans = ["A,522425,3", "B,187449,5", "C,82778,1", "D,108997,1", "E,67556,2", "F,54762,5"]
    # The box gives no emissions, which the score does not depend on.
    sheet(books, "investments", "Borrower,Loan,Score", *loans[:count], **{"input:emissions per amount in kg CO2e": "1"})
    assert [str(each.score) for each in scope3.scope3_status(books.caller, books.period(2025)).pcaf_scores] == [score]


def test_both_commuting_worksheets_for_one_year_are_warned_of(books):
    def is_warned(name, *lines, **constants):
        given = [("input:weeks", "46"), ("input:headcount", "9")] * (name != "commuting")
        done = books.import_text("\n".join(lines), worksheet=name, constants=[*given, *constants.items()])
        return "staff-in-both-worksheets" in [each.code for each in done.notices]

    survey = ("commuting-survey", "Mode,One-way distance (km),Days at work")
    averages = ("commuting", "Mode,Staff,One-way distance (km),Days a year")
    assert not is_warned(*survey, "bus,5,4", year="2025")
    assert not is_warned(*averages, "bus,9,5,200", year="2024")
    assert is_warned(*averages, "bus,8,5,200", year="2025")
    assert is_warned(*survey, "bus,6,4", year="2024")
