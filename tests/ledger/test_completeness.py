"""The sources that sites say they have, their months, and what a report still needs."""

from calendar import monthrange

import pytest

from ghgledger.common.errors import BadValue
from ledger.reports.compose import STANDARDS
from ledger.services import gaps, reports, texts
from ledger.services.completeness import completeness, list_sources, set_sources
from ledger.services.needs import report_needs
from tests.support.books import kwh, record

MARKS = {
    "recorded": "#",
    "estimated": "~",
    "no-factor": "?",
    "partial": "/",
    "absent": "!",
    "none": ".",
    "not-due": "-",
}


def bills(months, site="Shop", **fields):
    spans = [(f"2025-{month:02}-01", f"2025-{month:02}-{monthrange(2025, month)[1]}") for month in months]
    return [kwh(100, site=site, start=start, end=end, **fields) for start, end in spans]


def grid(books, year=2025):
    rows = completeness(books.caller, books.period(year)).rows
    return {(row.site, row.source): "".join(MARKS[each.state] for each in row.months) for row in rows}


@pytest.fixture
def shop(books):
    books.add_factors("electricity,kWh,CO2,0.2,kg", "diesel,L,CO2,2.5,kg")
    books.set_site("Shop")
    return books


def test_each_month_of_each_source_is_recorded_estimated_or_absent(shop):
    set_sources(shop.caller, ["electricity", "water", "vehicles"], 2025, "shop")
    shop.append(
        *bills([1, 2, 4, 5, 6], meter="m"), kwh(50, site="Shop", meter="m", start="2025-07-01", end="2025-07-15")
    )
    shop.append(record("diesel", 40, "L", "2025-02-03", site="Shop"), record("waste", 1, "t", "2025-12-01"))
    assert grid(shop) == {
        ("Shop", "electricity"): "##!###/!!!!!",
        ("Shop", "vehicles"): ".#..........",
        ("Shop", "water"): "!!!!!!!!!!!!",
        ("", "waste"): "...........?",
    }
    july = completeness(shop.caller, shop.period(2025)).rows[0].months[6]
    assert (str(july.first), str(july.last)) == ("2025-07-16", "2025-07-31")
    gaps.fill_gaps(shop.caller, shop.period(2025), "neighbours")
    assert grid(shop)["Shop", "electricity"] == "##~###/!!!!!"


def test_receipts_with_no_site_need_no_month_beside_a_sites_supply_but_bills_do(shop):
    shop.append(kwh(48, date="2025-02-02"), kwh(47, date="2025-04-23"))
    assert grid(shop)["", "electricity"] == "!#!#!!!!!!!!"
    shop.append(*bills(range(1, 13)))
    assert grid(shop)["", "electricity"] == ".#.#........"
    shop.append(*bills([6, 8, 9, 10, 11, 12], site=""))
    assert grid(shop)["", "electricity"][5:] == "#!#####"


def test_one_meter_does_not_cover_the_month_of_another(shop):
    shop.append(*bills(range(1, 13), meter="front"), *bills([1, 2, *range(4, 13)], meter="back"))
    (row,) = completeness(shop.caller, shop.period(2025)).rows
    assert [(each.month, each.meter) for each in row.months if each.state != "recorded"] == [("2025-03", "back")]


def test_nothing_is_expected_of_a_site_that_is_sold_or_of_a_month_to_come(shop):
    set_sources(shop.caller, ["electricity"], 2025, "Shop")
    shop.set_site("Shop", sold="2025-04-01")
    assert grid(shop) == {("Shop", "electricity"): "!!!---------"}
    set_sources(shop.caller, ["travel"], 2025)
    assert grid(shop, 2090)["", "travel"] == "-" * 12


def test_sources_hold_from_their_year_until_the_next_that_is_stated(shop):
    set_sources(shop.caller, ["water,electricity"], 2023, "Shop")
    set_sources(shop.caller, ["water"], 2025, "Shop")
    assert [len(grid(shop, year)) for year in (2022, 2023, 2024, 2025)] == [0, 2, 2, 1]
    assert not set_sources(shop.caller, ["water"], 2026, "Shop").changed
    assert [(each.year, each.sources) for each in list_sources(shop.caller).sources] == [
        (2023, ("electricity", "water")),
        (2025, ("water",)),
    ]


@pytest.mark.parametrize(("sources", "site", "said"), [(["gas"], "", "natural-gas"), (["water"], "Shpo", "Shop")])
def test_an_unknown_source_or_site_is_refused(shop, sources, site, said):
    with pytest.raises(BadValue, match=said):
        set_sources(shop.caller, sources, 2025, site)


@pytest.mark.parametrize("standard", STANDARDS)
def test_the_needs_are_what_the_report_marks_as_outstanding_and_each_says_where_to_supply_it(shop, standard):
    shop.append(*bills([1]))
    needs = report_needs(shop.caller, shop.period(2025), standard)
    document = reports.report(shop.caller, shop.period(2025), standard, "json").document
    assert len(needs.outstanding) == len(document.outstanding)
    assert needs.audience.startswith("For ")
    assert all(each.where for each in needs.outstanding)


def test_a_need_goes_once_it_is_supplied(shop):
    def needed():
        needs = report_needs(shop.caller, shop.period(2025), "iso-14064")
        return {each.text or each.code for each in needs.outstanding}, {each.code for each in needs.advisable}

    assert needed() == ({"no-records"}, set())
    shop.append(*bills([1]), record("water", 1, "m3", "2025-01-05"))
    outstanding, advisable = needed()
    assert {"base-year", "description", "uncertainty"} <= outstanding
    assert advisable == {"missing", "incomplete", "not-closed"}
    shop.set_policy(base_year=2025)
    for name in outstanding:
        texts.set_text(shop.caller, name, "Said.")
    shop.close()
    assert needed() == (set(), {"missing", "incomplete"})


def test_a_companys_source_is_met_by_its_sites_and_revenue_is_no_source(shop):
    shop.set_site("Shop", parent="Retail")
    set_sources(shop.caller, ["electricity", "water"], 2025, "Retail")
    shop.append(*bills(range(1, 13)), record("revenue", 5, "EUR", "2025-02-03"))
    assert grid(shop) == {("Retail", "water"): "!" * 12, ("Shop", "electricity"): "#" * 12}


@pytest.mark.parametrize(("standard", "said"), [("secr", "totals: Shop, Water."), ("es-registry", ": Shop, Agua.")])
def test_a_report_names_the_sources_that_have_no_records(shop, standard, said):
    set_sources(shop.caller, ["electricity", "water"], 2025, "Shop")
    shop.append(*bills([1]))
    assert said in reports.report(shop.caller, shop.period(2025), standard, "html").content.decode()
