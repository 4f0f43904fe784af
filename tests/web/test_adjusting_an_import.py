"""The page of an import asks only what is open, and can say all that a sheet needs.

In `books`, a kWh is 1 kg and a litre of diesel 2.5 kg.
"""

import pytest

from tests.support.books import ROOT, Books

HEADER = "Date,Fuel,Litres,Litres billed\n"
FILLS = HEADER + "2025-01-05,diesel,10,100\n2025-01-06,diesel,20,200\n"


def in_sight(page):
    """The fields of the choices that are not folded away."""
    choices = page.all(id="adjust")[0]
    folded = choices.all("details")[0].fields()
    return {name for name in choices.fields() if name not in folded and not name.startswith("found:")}


def test_a_file_that_is_understood_asks_nothing(user):
    assert in_sight(user.upload("Date,Fuel,Litres\n2025-01-05,diesel,10\n")) == set()


def test_a_file_is_asked_only_what_it_leaves_open(books, user):
    page = user.upload("Date,Fuel,Litres\n01/02/2025,diesel,10\n")
    assert in_sight(page) == {"date_order"}
    assert page.text.index("Order of dates") < page.text.index("Your file")
    page.press("Preview again", {"date_order": "dmy"}).press("Import 1 record")
    assert books.totals_by("month") == {"2025-02": 25}


def test_a_choice_that_is_changed_after_the_preview_is_used(books, user):
    page = user.upload(FILLS).press("Preview again", {"column:quantity": "Litres", "set:unit": "L"})
    done = page.press("Import 2 records", {"column:quantity": "Litres billed"})
    assert (books.total(), done.rows("What it moved")) == (750, [["2025", "1", "0.00", "0.75", "+0.75"]])
    assert "among the imports below" in user.open(page.address).complaint


def test_a_changed_choice_cannot_leave_out_rows_that_were_not_shown_to_fail(books, user):
    sheet = FILLS + "2025-01-07,diesel,lots,1\n2025-01-08,diesel,1,lots\n"
    page = user.upload(sheet).press("Preview again", {"column:quantity": "Litres", "set:unit": "L"})
    again = page.press("Import 3 records", {"column:quantity": "Litres billed", "skip_invalid": "yes"})
    assert ("Other rows fail" in again.complaint, books.total()) == (True, 0)
    again.press("Import 3 records", {"skip_invalid": "yes"})
    assert books.total() == 301 * 2.5


@pytest.mark.parametrize(
    ("headings", "chosen"),
    [
        ("Van diesel (litres),Elec kWh", {}),
        ("Diesel (L),Plugs (kWh)", {"amounts:Plugs (kWh)": "electricity"}),
        ("Van,Plugs", {"amounts:Van": "diesel", "unit:Van": "L", "amounts:Plugs": "electricity", "unit:Plugs": "kWh"}),
    ],
)
def test_a_sheet_with_a_column_for_each_activity_needs_no_map(books, user, headings, chosen):
    page = user.upload(f"Month,{headings}\n2025-01,100,3000\n2025-02,20,500\n")
    assert "amounts:Month" not in in_sight(page)
    assert (chosen.keys() <= in_sight(page), "give a map" in page.complaint) == (True, False)
    page.press("Preview again", chosen).press("Import 4 records")
    assert books.totals_by("activity") == {"diesel": 300, "electricity": 3500}


def test_a_failing_row_is_shown_as_the_file_has_it_and_any_row_can_be_left_out(books, user):
    rows = [f"2025-01-{day:02},diesel,{'lots' if day == 20 else 2}\n" for day in range(1, 31)]
    page = user.upload("Date,Fuel,Litres\n" + "".join(rows))
    assert page.rows("The first rows of the file")[-1] == ["21 fails", "2025-01-20", "diesel", "lots", ""]
    page = page.press("Preview again", {"skip:21": "yes", "skip_rows": "30, 31"})
    page.press("Import 27 records", {"skip:2": "yes"})
    assert books.total() == 26 * 5


def test_the_columns_of_a_flights_route_are_asked_for(ledger, as_role):
    books = Books(ledger, "flyers", "GB", ["desnz"])
    page = as_role("recorder", books).upload("Date,Leaves,Arrives,Seats sold\n2025-01-04,LHR,JFK,2\n")
    page = page.press(
        "Preview again", {"set:activity": "flight", "column:quantity": "Seats sold", "set:unit": "passenger"}
    )
    route = {"column:origin": "Leaves", "column:destination": "Arrives"}
    assert route.keys() <= in_sight(page)
    page.press("Preview again", route).press("Import 1 record")
    (line,) = books.lines()
    assert (line.quantity, line.missing, "JFK" in str(line.details)) == (2, None, True)


def test_a_file_sent_again_with_a_column_renamed_is_not_passed_over(books, user):
    sheet = "Date,Fuel,Litres,{}\n2025-01-05,diesel,10,Leeds\n2025-01-06,diesel,20,York\n"
    user.upload(sheet.format("Whereabouts")).press("Import 2 records")
    page = user.upload(sheet.format("Site"))
    assert "was read without" in page.text
    page = page.press("Use these columns")
    page.press("Correct the earlier records", {"correct": "sites"}).press("Import 2 records")
    assert books.totals_by("site") == {"Leeds": 25, "York": 50}


@pytest.mark.slow
def test_no_message_about_a_faulty_file_names_a_control_that_the_page_lacks(ledger, as_role):
    if not (files := sorted((ROOT.parent / "shared" / "faults").glob("*.csv"))):
        pytest.skip("../shared/faults is absent")
    user = as_role("recorder", Books(ledger, "faulty", "GB", ["desnz"]))
    pages = {file.name: user.upload(file.read_bytes(), file.name) for file in files}
    assert {name: page.absent_controls for name, page in pages.items() if page.absent_controls} == {}
    assert [name for name, page in pages.items() if page.status != 200 or page.advises_the_command_line] == []


def test_a_file_that_is_no_list_of_records_can_be_read_as_a_worksheet(user):
    page = user.upload("Who,Gets here by,Distance one way (km)\nA,Car,15\n")
    assert "It is read as the worksheet Commuting survey" in page.follow("Commuting survey").text


def test_a_lease_is_known_by_its_use_for_each_square_metre(books, user):
    """100 m2 x 120 kWh x 6 / 12."""
    headings = "Year,Building,Lease,Country,Floor area (m2),Electricity (kWh/m2),Months\n"
    assert "6,000 kWh" in user.upload(headings + "2025,Annex,tenant,GB,100,120,6\n").text


def test_a_ledger_of_purchases_is_not_asked_for_one_sector(user):
    assert in_sight(user.upload("Date,Supplier,Account,Amount (EUR)\n2025-01-05,Ink,6100,10\n")) == set()
