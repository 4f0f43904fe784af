"""Files whose figures would be wrong with nothing to show it. They are made up, and their sums are worked by hand."""

import io
from decimal import Decimal

import pytest
import xlsxwriter
import xlwt

from ghgledger.common.errors import Refused
from ledger.files.activity import second_look
from ledger.files.activity.scales import scale_in
from tests.files.activity.support import totals
from tests.files.tables.test_workbook import ods, ods_cell, ods_row

BOUGHT = "Date,Supplier,Account,Text,Amount (GBP)\n"
REPAIRS = "2025-01-13,Acme,Repairs,Boiler,120.50\n2025-01-14,Bolt,Repairs,Door,80.25\n"
USED = "Month,Electricity (kWh),Status\n2025-01,1000,Paid\n"
ODOMETERS = "2025-01-31,AB1,45210\n2025-01-31,XY2,32000\n2025-02-28,AB1,46300\n2025-02-28,XY2,32800\n"
USUAL = {"columns-ignored", "registers-read"}


def read(books, content, **options):
    """Gives the sum of the quantities, and the rows of each warning."""
    result = books.import_text(content, dry_run=True, **options)
    doubts = {
        each.code: list(map(int, each.parameters.get("rows", ()))) for each in result.notices if each.code not in USUAL
    }
    return sum(quantity for _, quantity in totals(result).values()), doubts


@pytest.mark.parametrize(
    ("text", "code", "rows", "right"),
    [
        (BOUGHT + "2025-01-01,,Repairs,Per last ledger,5400\n" + REPAIRS, "may-be-balances", [2], "200.75"),
        (BOUGHT + REPAIRS + "2025-01-14,Page 1,,To next,200.75\n" * 2, "may-be-sums", [4, 5], "200.75"),
        (BOUGHT + "2025-01-01,Us,Repairs,Whole month,£200.75\n" + REPAIRS, "may-be-sums", [2], "200.75"),
        (BOUGHT + "2025-01-02,A,Rent,,9\n" + REPAIRS + "2025-01-31,Us,Repairs,,200.75", "may-be-sums", [5], "209.75"),
        (
            "Site,Fuel,Unit,Jan-25,Feb-25\nA,Diesel,L,10,11\nB,Diesel,L,20,21 L\nGroup,Diesel,L,30,32",
            "may-be-sums",
            [4],
            62,
        ),
        (
            "Date,Vendor,Invoice,Text,Net GBP\n2025-01-13,A,7,Nuts,523\n2025-01-13,A,7,Oil,523",
            "may-be-repeats",
            [3],
            523,
        ),
        (
            "Card,Date,Diesel (L)\nA,2025,9\nB,2025,10\nB,2025,20\nB,2025,30\nC,2025,1\nC,2025,4\nAll C,2025,5",
            "may-be-sums",
            [5, 8],
            44,
        ),
        (USED + "2025-01,900,Paid\n2025-01,1800,CANCELLED\n2025-02,800,Budget 2025", "rows-marked", [4, 5], 1900),
        ("Date,Diesel (L),Net\n2025-01-13,40,56\n2025-01-13,41,(57)\n2025-01-13,-5,-7", "rows-marked", [3], 35),
        ("Standort;Jahr;Strom (kWh)\nKöln;2025;12000\ndavon Ladesäulen;2025;2000", "rows-marked", [3], 12000),
    ],
)
def test_a_row_that_may_be_no_record_is_pointed_out_until_it_is_left_out(uk, text, code, rows, right):
    assert read(uk, text)[1] == {code: rows}
    assert read(uk, text, map_text=f"skip_rows = {rows}") == (Decimal(right), {})


@pytest.mark.parametrize(
    "text",
    [
        "Site,Year,Electricity (kWh)\nA,2025,100\nB,2025,200\nC,2025,300",
        BOUGHT + "2025-01-13,A,IT,,120.55\n2025-01-14,B,IT,,-120.55\n2025-01-15,C,IT,,99.15\n2025-01-16,D,IT,,99.15",
        "Date,Supplier,Type,Amount (GBP)\n2025-01-13,A,Payment,5\n2025-01-14,B,Payment,6",
        "Date,Merchant,Diesel (L),Discount (£)\n2025-01-13,Budget,40,-2\n2025-01-14,Shell,30,-1",
        "Site,Year,Electricity (kWh)\nA,2025,16260\nB,2025,0\nC,2025,16260",
        "Month,Electricity (kWh),Multiplier\nJan 2025,1000,1.0",
        "Month,Electricity (thousand kWh)\n2025-01,12",
        "Month,Year,Site,Diesel (L)\nDec,2025,A,5\nJan,2025,B,6\nDec,2025,B,7",
    ],
)
def test_ordinary_rows_raise_no_doubt(uk, text):
    assert read(uk, text)[1] == {}


def test_a_long_files_own_total_is_found_beyond_the_rows_that_are_added_up(uk, monkeypatch):
    monkeypatch.setattr(second_look, "_PURCHASES_ADDED", 2)
    assert read(uk, BOUGHT + REPAIRS * 3 + "2025-01-14,Bolt,Repairs,Whole year,602.25")[1] == {"may-be-sums": [8]}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("All figures in thousands\n" + USED, "figures-may-be-scaled"),
        (USED + "Angaben in Tsd.,,", "figures-may-be-scaled"),
        ("Average daily use\n" + USED, "figures-of-other-period"),
        (USED + "Costs in £,,\n" + USED.replace("1000", "250"), "headings-among-rows"),
        ("Month,Electricity (kWh),,Date,Diesel (L)\nJan 2025,1000,,2024-11-14,50", "tables-side-by-side"),
        ("Year,Month,Diesel (L)\n2025,November,5\n2025,December,6\n2025,January,7", "months-in-one-year"),
        ("Date,Grade,Diesel (L)\n2025-01-13,Diesel,40\n2025-01-14,AdBlue,10", "column-of-other-kinds"),
        ("Month,Electricity (kWh),Our share\nJan 2025,1000,25%", "column-may-change-figure"),
        ("Date,Type,Distance,Unit\n2025-01-13,Car,120,m", "metres-or-miles"),
        (BOUGHT + "2025-01-13,Acme,IT,Card,-523.40", "purchases-mostly-negative"),
        ("Meter readings\nMonth,Electricity (kWh)\nJan 2025,5210\nFeb 2025,6300", "usage-like-a-register"),
        ("Reg,Type,Unit,Jan 2025,Feb 2025,Mar 2025\nAB1,Van,mi,45210,46300,47410", "usage-like-a-register"),
    ],
)
def test_what_changes_the_meaning_of_the_figures_is_pointed_out(uk, text, code):
    assert list(read(uk, text)[1]) == [code]


@pytest.mark.parametrize("heading", ["Amount (£k)", "Betrag in Tsd. EUR"])
def test_amounts_in_thousands_are_asked_about(uk, heading):
    text = f"Date,Supplier,{heading}\n2025-01-31,Acme,12.5"
    with pytest.raises(Refused, match="another scale") as refused:
        uk.import_text(text)
    assert read(uk, text, map_text=refused.value.draft.replace("# set.mult", "set.mult")) == (12500, {})


def test_the_words_of_a_scale():
    scales = ["Spend £'000", "kWh (000s)", "x 1,000 L", "Netto TEUR", "k€", "$MM", "Miles de euros", "Mio. kWh"]
    others = ["Target: 12,000 kWh", "10 000 m2", "Miles", "kWh per 1000 units", "Account 10001", "km", "Tel 555 000"]
    assert list(filter(scale_in, scales + others)) == scales


def test_each_vehicle_has_its_own_odometer(uk):
    with pytest.raises(Refused, match="running totals"):
        uk.import_text("Date,Vehicle,Van (miles)\n" + ODOMETERS)
    options = {"columns": [("quantity", "Odometer (km)")], "constants": [("activity", "van")]}
    assert read(uk, "Date,Kennzeichen,Odometer (km)\n" + ODOMETERS, **options) == (1090 + 800, {})


def test_exported_electricity_is_not_read_as_used(uk):
    text = "Month,Type,Direction,kWh\nJan 2025,Electricity,Import,1000\nJan 2025,Electricity,Export,300"
    with pytest.raises(Refused, match="not energy consumed"):
        uk.import_text(text)
    assert read(uk, text, map_text='where.Direction = "Import"')[0] == 1000


ROWS = [["Month", "Electricity (kWh)"], ["Jan 2025", 1000], ["Feb 2025", 1900], ["Feb 2025", 900]]


def xlsx(row=None, **third):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate(ROWS):
            sheet.write_row(number, 0, cells, book.add_format(third if number == 2 else {"num_format": '#,##0 "kWh"'}))
        sheet.set_row(2, options=row)
    return file.getvalue()


def hidden_in_xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    for number, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(number, column, cell)
    sheet.row(2).hidden = True
    book.save(file)
    return file.getvalue()


def hidden_in_ods():
    rows = [ods_row(*map(ods_cell, cells)) for cells in ROWS]
    return ods(*rows[:2], rows[2].replace("table-row ", 'table-row table:visibility="collapse" '), rows[3])


def struck_in_ods():
    style = '<text:style text:name="gone"><text:text-properties text:text-line-through-style="solid"/></text:style>'
    rows = [ods_row(*map(ods_cell, cells)) for cells in ROWS]
    return ods(style, *rows[:2], rows[2].replace("table-cell ", 'table-cell table:style-name="gone" '), rows[3])


@pytest.mark.parametrize(
    ("content", "doubts"),
    [
        (lambda: xlsx({"hidden": True}, font_strikeout=True), {"rows-hidden": [3], "rows-struck-out": [3]}),
        (lambda: xlsx(num_format="#,##0.0,"), {"figures-shown-scaled": [3]}),
        (lambda: xlsx(num_format='0 "Wh"'), {"figures-shown-in-units": [2, 3]}),
        (hidden_in_xls, {"rows-hidden": [3]}),
        (struck_in_ods, {"rows-struck-out": [3]}),
        (hidden_in_ods, {"rows-hidden": [3]}),
    ],
)
def test_what_a_sheet_shows_otherwise_than_it_stores_is_pointed_out(uk, content, doubts):
    assert read(uk, content()) == (3800, doubts)
