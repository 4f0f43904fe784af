"""Tables that are not one record to a row under our own headers. The figures are made up."""

import struct
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest

from ghgledger.common.errors import Refused
from tests.files.activity.support import quantity_in, reasons, stored, totals
from tests.support.messages import refused
from tests.support.workbooks import workbook


def lines(*rows):
    return "\n".join(rows) + "\n"


def test_two_columns_of_one_fuel_are_two_records_and_its_cost_is_none(uk):
    result = uk.import_text(lines("Date,Diesel (L),Diesel B7 (L),Diesel (£)", "2025-03-01,100,40,210"))
    assert totals(result) == {("diesel", "L"): (2, 140)}
    assert result.warnings == ["columns ignored: 'Diesel (£)'"]


@pytest.mark.parametrize(
    "header",
    [
        ["Month,Electricity (kWh),Gas [m3]"],
        ["mes,electricidad_kwh,Consumo de gas natural en m³"],
        ["Month,Electricity,Natural gas", ",kWh,m3"],
        ["Our year", "Month,Energy bought,", ",Electricity,Gas", ",(kWh),(m3)"],
    ],
)
def test_a_column_for_each_fuel_under_a_header_of_any_height(uk, header):
    result = uk.import_text(lines(*header, "Jan 2025,1000,", "Feb-25,900,80", "Mar 2025,,", "Total,1900,80"))
    assert totals(result) == {("electricity", "kWh"): (2, 1900), ("natural-gas", "m3"): (1, 80)}
    assert reasons(result) == {"every quantity in the row is empty": 1, "a total": 1}
    assert (stored(uk)[1]["start"], stored(uk)[1]["end"]) == ("2025-02-01", "2025-02-28")


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Date,Diesel (L),Petorl (L)", "'Petorl \\(L\\)' names no known activity; did you mean petrol"),
        ("Date,Diesel (L),Diesel Premium (L)", "did you mean diesel"),
        ("Date,Gas (m3),Gas (kWh)", "may be the same gas twice"),
        ("Date,Activity,Quantitty", "no column for quantity, unit.*did you mean 'Quantitty'"),
        ("Date,Litres,Distance", "the quantity could be in"),
    ],
)
def test_a_near_miss_is_suggested_and_never_assumed(uk, header, cause):
    with refused(Refused, cause):
        uk.import_text(lines(header, "2025-03-01,100,40"))


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Jan 2025,Feb 2025,2025", {}),
        ("Enero,Febrero,Total", {"constants": [("year", "2025")]}),
        ("2025-01,2025-02,Total", {}),
    ],
)
def test_a_column_for_each_month(uk, header, options):
    uk.import_text(
        lines(f"Site,Activity,Unit,{header}", "HQ,Electricity,kWh,310,280,590", "Total,,,310,280,590"), **options
    )
    assert [(each["start"], each["end"], each["quantity"]) for each in stored(uk)] == [
        ("2025-01-01", "2025-01-31", "310"),
        ("2025-02-01", "2025-02-28", "280"),
    ]


@pytest.mark.parametrize(
    ("columns", "cells", "period"),
    [
        ("Date", "2024", ("2024-01-01", "2024-12-31")),
        ("Periodo", "febrero de 2024", ("2024-02-01", "2024-02-29")),
        ("Data", "març 2024", ("2024-03-01", "2024-03-31")),
        ("Period", "02/2024", ("2024-02-01", "2024-02-29")),
        ("Quarter", "Q3 2024", ("2024-07-01", "2024-09-30")),
        ("Period", "Apr/2023 - Mar/2024", ("2023-04-01", "2024-03-31")),
        ("Period", "15/01/2024 to 14/02/2024", ("2024-01-15", "2024-02-14")),
        ("Año,Mes", "2024,2", ("2024-02-01", "2024-02-29")),
        ("Any,Mes", "2024,desembre", ("2024-12-01", "2024-12-31")),
        ("Month", "2024-02-01", ("2024-02-01", "2024-02-29")),
        ("From,To", "2024-01,2024-03", ("2024-01-01", "2024-03-31")),
        ("start,end", "2024-01-01 00:00:00,2024-01-31 00:00:00", ("2024-01-01", "2024-01-31")),
        ("start,end", "2024-01-01 00:00:00,2024-02-01 00:00:00", ("2024-01-01", "2024-01-31")),
    ],
)
def test_a_period_in_any_usual_form(uk, columns, cells, period):
    uk.import_text(lines(f"activity,quantity,unit,{columns}", f"diesel,1,L,{cells}"))
    assert [(each["start"], each["end"]) for each in stored(uk)] == [period]


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("date", "2011/12", "financial year"),
        ("date", "2024-25", "financial year"),
        ("date", "25-03-01", "--date-order dmy, mdy or ymd"),
        ("year,month", "2024,13", "'13' is not a month"),
        ("month", "March", "--set year="),
        ("date,meter", "2025-01-01,2.38E+12", "a code that a spreadsheet has rounded"),
    ],
)
def test_what_could_be_misread_is_refused_with_what_settles_it(uk, columns, cells, cause):
    with refused(Refused, cause):
        uk.import_text(lines(f"activity,quantity,unit,{columns}", f"diesel,1,L,{cells}"))


def test_gas_by_the_gallon_is_not_taken_for_natural_gas(new_books):
    with pytest.raises(Refused, match="if this is petrol"):
        new_books("US", "none").import_text(lines("Date,Fuel,Gallons", "2025-01-31,Gas,12"))


def test_a_gap_is_counted_and_is_never_a_zero(uk):
    rows = [f"electricity,{quantity},kWh,2025-01-31" for quantity in ("10", "NO DATA", "n/a", "-", "", "0", "NE")]
    result = uk.import_text(lines("activity,quantity,unit,date", *rows))
    assert ([each["quantity"] for each in stored(uk)], result.skipped) == (["10", "0", "NE"], 4)
    assert result.warnings == ["the file has no figure for 4 of its quantities, so the totals lack them"]


def test_a_supplier_called_total_is_no_total_but_a_subtotal_is(uk):
    result = uk.import_text(
        lines(
            "Merchant,Date,Site,Product,Litres",
            "Total,2025-01-31,North,Diesel,40",
            "North subtotal,,,,40",
            "Shell,2025-01-31,Total,Diesel,40",
            "Prices include tax",
        )
    )
    assert (totals(result), reasons(result)) == ({("diesel", "L"): (2, 80)}, {"a total": 1, "a heading or a note": 1})


def test_a_unit_may_stand_in_the_cell_but_must_agree_with_its_column(uk):
    result = uk.import_text(
        lines("date;activity;quantity", "2025-01-31;diesel;1.234,5 litres", "2025-01-31;spend;€12,50")
    )
    assert totals(result) == {("diesel", "L"): (1, Decimal("1234.5")), ("spend", "EUR"): (1, Decimal("12.5"))}
    with pytest.raises(Refused, match="does not agree with its unit"):
        uk.import_text(lines("date,activity,quantity,unit", "2025-01-31,electricity,5 MWh,kWh"))


def test_an_amount_beside_a_quantity_is_money(uk):
    uk.import_text(lines("Date,Product,Amount,Qty,UOM,Country", "2025-01-31,Diesel,61.20,40,L,Spain"))
    assert stored(uk) == [{"activity": "diesel", "quantity": "40", "unit": "L", "date": "2025-01-31", "region": "ES"}]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Emission factor", "0.2"),
        ("Emission factor (g CO2e/kWh)", "200"),
        ("Factor,Factor unit", "0.0002,tCO2e/kWh"),
        ("Factor,Factor unit,tCO2e", "0.2,tonnes CO2e,0.2"),
    ],
)
def test_a_rows_own_factor_is_read_in_its_unit(uk, columns, cells):
    result = uk.import_text(
        lines(f"Year,Source,Quantity,Unit,{columns}", f"2025,Our grid,1000,kWh,{cells}"),
        columns=[("activity", "Source")],
    )
    assert (uk.total(), result.warnings) == (200, [])


def test_an_own_factor_in_doubt_is_refused_or_warned_of(uk):
    header = "date,activity,quantity,unit,factor,factor unit"
    for label, cause in (("tonnes CO2e", "--set factor_unit=kg"), ("kg CO2e/GJ", "per GJ, and the quantity in kWh")):
        with refused(Refused, cause):
            uk.import_text(lines(header, f"2025,grid,1000,kWh,0.2,{label}"))
    result = uk.import_text(lines(f"{header},kg CO2e", "2025,grid,1000,kWh,0.2,kg,250"))
    assert (uk.total(), result.warnings[0][-16:]) == (200, "1 of its rows: 2")


class TestWorkbooks:
    HEADER = ("Date", "Activity", "Quantity", "Unit")

    def test_a_number_is_never_read_by_the_decimal_mark_of_the_text_beside_it(self, uk):
        uk.import_text(
            workbook(
                {"A": [self.HEADER, *([date(2025, 1, 2), "diesel", q, "L"] for q in (1.234, "1,5", 0.1 + 0.2))]}
            ).read()
        )
        assert [each["quantity"] for each in stored(uk)] == ["1.234", "1.5", "0.3"]

    def test_sheets_that_are_alike_must_be_named(self, uk):
        content = workbook(
            {name: [self.HEADER, ["2025-01-31", "diesel", litres, "L"]] for name, litres in (("Jan", 1), ("Feb", 2))}
        ).read()
        with refused(Refused, r"several sheets.*'Jan', 'Feb'.*--sheet"):
            uk.import_text(content)
        with pytest.raises(Refused, match="no sheet 'Mar', only 'Jan', 'Feb'"):
            uk.import_text(content, sheet="Mar")
        assert totals(uk.import_text(content, sheet="feb")) == {("diesel", "L"): (1, 2)}

    def test_an_error_is_not_taken_for_an_empty_cell(self, uk):
        def fill(sheet):
            sheet.write_formula(1, 1, "=1/0", None, "#DIV/0!")

        with pytest.raises(Refused, match=r"row 2, column Diesel \(L\): '#DIV/0!' is not a number"):
            uk.import_text(workbook({"A": [["Date", "Diesel (L)", "Petrol (L)"], ["2025-01-31", "", 5]]}, fill).read())

    def test_a_site_that_is_merged_downwards_holds_for_each_row(self, uk):
        rows = [("Site", *self.HEADER), *(["", "2025-01-31", "diesel", litres, "L"] for litres in (1, 2))]
        uk.import_text(workbook({"A": rows}, lambda sheet: sheet.merge_range(1, 0, 2, 0, "Depot")).read())
        assert [each["site"] for each in stored(uk)] == ["Depot", "Depot"]

    def test_an_hour_that_ends_at_midnight_is_one_hour(self, uk):
        hour = [datetime.fromisoformat(each) for each in ("2025-01-31T23:00", "2025-02-01T00:00")]
        uk.import_text(workbook({"A": [["Start", "End", "Electricity kWh"], [*hour, 5]]}).read())
        assert quantity_in(uk, ("2025-01-01", "2025-01-31")) == 5

    def test_a_percentage_that_may_be_a_fraction_is_refused(self, uk):
        with pytest.raises(Refused, match=r"could be 0\.05% or a fraction"):
            uk.import_text(
                workbook({"A": [(*self.HEADER, "Uncertainty"), ["2025-01-31", "diesel", 1, "L", 0.05]]}).read()
            )


def test_a_site_whose_name_or_code_looks_like_a_total_is_not_dropped(uk):
    text = lines("Site,Code,Electricity (kWh)", "Sumach,SUMA,1", "Station Total,TOTAL,20", "Total,,21")
    result = uk.import_text(text, constants=[("date", "2025")])
    assert totals(result) == {("electricity", "kWh"): (2, 21)}
    assert result.warnings[-1] == "read as records, though named like totals: rows 2, 3"


def xlsb(*rows):
    """A workbook of one sheet, after [MS-XLSB]. A cell is a text, or a record's kind and the bytes of its value."""

    def part(*records):
        kinds = (bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) for kind, _ in records)
        return b"".join(kind + bytes([len(data)]) + data for kind, (_, data) in zip(kinds, records, strict=True))

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    cells = []
    for number, row in enumerate(rows):
        cells.append((0, struct.pack("<I13x", number)))
        for column, cell in enumerate(row):
            kind, value = (6, wide(cell)) if isinstance(cell, str) else cell
            cells.append((kind, (bytes(4) if kind > 11 else struct.pack("<I4x", column)) + value))
    size = (148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    listed = (156, bytes(8) + wide("rId1") + wide("A"))
    with ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", part((131, b""), (143, b""), listed, (144, b""), (132, b"")))
        link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
        archive.writestr("xl/_rels/workbook.bin.rels", link)
        archive.writestr("xl/worksheets/sheet1.bin", part((129, b""), size, (145, b""), *cells, (146, b""), (130, b"")))
    return file.getvalue()


@pytest.mark.parametrize(
    "error", [(3, b"\x07"), (11, b"\x07" + bytes(10)), (14, b"\x07")], ids=["value", "formula", "short"]
)
def test_an_error_in_a_binary_workbook_is_not_taken_for_an_empty_cell(uk, error):
    with pytest.raises(Refused, match=r"row 2, column Diesel \(L\): '#DIV/0!' is not a number"):
        uk.import_text(xlsb(["Date", "Diesel (L)", "Petrol (L)"], ["2025-01-31", error, "5"]))
