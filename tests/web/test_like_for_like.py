"""A year that is recorded in part is set against the same part, on the overview, in reports and for targets."""

from calendar import monthrange
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from api.cli.text.progress import render_progress
from ledger.events import TargetSet
from ledger.services import policy, questions
from tests.reports.support import Report
from tests.support.books import kwh, record
from tests.web.test_figures import totals

EVERY_MONTH = range(1, 13)


def bills(year, months, quantity):
    days = ((f"{year}-{month:02}-01", f"{year}-{month:02}-{monthrange(year, month)[1]}") for month in months)
    return [kwh(quantity, start=start, end=end, meter="main", site="Mill") for start, end in days]


def receipts(year, months, litres):
    return [record("diesel", litres, "L", f"{year}-{month:02}-15") for month in months]


def attention(page):
    return page.all(id="attention")[0].text


@pytest.fixture
def first_quarter(books):
    """1,000 kg a month in 2023 and 2024, and then 800 a month until March. The whole years would show 80% less."""
    books.append(*bills(2023, EVERY_MONTH, 1000), *bills(2024, EVERY_MONTH, 1000), *bills(2025, (1, 2, 3), 800))
    books.set_policy(base_year=2023)
    policy.set_target(books.caller, TargetSet("halve", 2033, "50"))
    return books


def test_the_overview_compares_the_same_months_and_names_the_missing_bills(first_quarter, user):
    page = user.open("/")
    assert totals(page)[0].startswith("Total location-based 2.40 t CO₂e incomplete \u221220.0% ")
    assert totals(page)[0].endswith("2.40 t , against 3.00 t on the same days a year before")
    assert "Mill, main, Electricity: no bill or reading for Apr \u2013 Dec 2025" in attention(page)
    assert "No missing factor" not in page.text
    assert "Actual, 2025 incomplete 2.40 t" in page.text


def test_a_report_compares_the_same_months_and_marks_the_year(first_quarter):
    report = Report(first_quarter)
    assert report.block("scopes")["columns"][1:] == [
        *("2025, incomplete", "2024", "2023 (base year)", "Change on 2024-01-01 to 2024-03-31")
    ]
    assert report.table("scopes")["Total, location-based"] == [Decimal("2.4"), 12, 12, -20]
    assert report.table("same-days")["Total, location-based"] == [Decimal("2.4"), 3, 3]
    assert [card["unit"] for card in report.of_type("headline")[0]["cards"]][:2] == ["t CO2e, incomplete"] * 2
    assert "Mill, main, Purchased electricity, 1 April 2025 to 31 December 2025" in report.status
    assert [row[-2] for row in report.rows("targets")] == [None, 20]


def test_a_first_year_names_no_days_of_the_year_before(books):
    books.append(*bills(2025, (1, 2, 3), 800))
    assert Report(books).block("scopes")["columns"][1:] == ["2025, incomplete", "2024", "Change on 2024"]


def test_a_target_claims_only_the_cut_on_the_same_days(first_quarter):
    progress = questions.progress(first_quarter.caller, 2025)
    (target,) = progress.targets
    assert (target.achieved_pct, target.is_on_track, target.is_complete) == (None, None, False)
    assert (target.same_days.base, target.same_days.actual, target.same_days.achieved_pct) == (3000, 2400, 20)
    assert "2,400.00 (incomplete)" in render_progress(progress)


def test_receipts_that_stop_or_start_within_a_year_are_no_change(books, user):
    books.append(*receipts(2023, range(7, 13), 50), *receipts(2024, EVERY_MONTH, 100), *receipts(2025, (1, 2), 110))
    assert "incomplete +10.0%" in totals(page := user.open("/"))[0]
    assert "Scope 1 has no records for 2025-03-01 to 2025-12-31" in attention(page)
    assert "+100.0%" in totals(user.open("/?year=2024"))[0]
    assert Report(books, when=2024).block("scopes")["columns"][1:3] == ["2024", "2023, incomplete"]


def test_an_earlier_year_of_annual_totals_is_compared_whole(books, user):
    books.append(*receipts(2024, (3, 6), 600), *receipts(2025, EVERY_MONTH, 90))
    assert totals(user.open("/"))[0] == "Total location-based 2.70 t CO₂e \u221210.0% 3.00 t a year before"


def test_years_that_share_no_recorded_month_are_not_compared(books, user):
    books.append(*bills(2023, (12,), 1000), *bills(2024, (11, 12), 1000), *bills(2025, (1, 2), 1000))
    assert "not comparable" in totals(user.open("/"))[0]
    assert Report(books).table("scopes")["Total, location-based"][-1] is None


def test_a_year_that_has_not_ended_has_no_verdict(books):
    year = datetime.now(UTC).year + 1
    books.append(kwh(1000, date="2024-05-05"), kwh(10, date=f"{year}-02-02"))
    books.set_policy(base_year=2024)
    policy.set_target(books.caller, TargetSet("halve", year + 9, "50"))
    progress = questions.progress(books.caller, year)
    assert (progress.targets[0].is_on_track, [each.code for each in progress.notices]) == (None, ["period-not-ended"])


def test_all_is_well_only_in_what_was_checked(books, user):
    books.append(*bills(2025, EVERY_MONTH, 1000))
    assert "provisional factor or gap between bills" in attention(user.open("/"))
    books.close()
    assert "Nothing has changed since the close" in attention(user.open("/"))


def test_the_overview_leads_to_newer_rules_and_what_they_move(books, user):
    books.set_policy(rules=1)
    books.append(kwh(4000), record("certificate", 3, "MWh", "2025-03-10", id="GO", region="CH"))
    preview = user.open("/").follow("See what newer rules would move")
    assert preview.rows("What would move") == [["2025", "2, market-based", "4.00", "1.00", "\u22123.00"]]
    assert "Renewable energy would go from 0 to 3 MWh" in preview.text
    assert "newer rules" not in preview.press("Adopt version 2").text
    assert books.footprint().co2e_kg.scope_2_market == 1000


def test_a_flights_page_shows_its_distance_and_the_rounding_once(books, user):
    books.adopt("desnz")
    books.append(record("flight", 1, "passenger", "2025-03-01", id="trip", route="MAN-DXB", region="GB"))
    working = user.open("/record?id=trip").all("table")[0].text
    assert (working.count("pkm/passenger"), working.count("Rounding"), working.count("0.000000001")) == (1, 1, 0)
    assert "Publishers' rounding" in user.open("/").text
