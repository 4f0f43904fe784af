"""Versions of a file that share little with their earlier import as it was read. A kWh or a litre of LPG is 1 kg."""

import io

import pytest

from ghgledger.common.errors import Conflict, Invalid, Refused
from ledger.services import imports
from tests.support.sheets import FIRST, SECOND, THIRD

BY_OFFICE = {"columns": [("site", "Office")]}
ONE_ROW = "Date,Type,Usage,Unit,Office\n2025-01-31,LPG,100,L,Leeds\n"
READINGS = "Date,Electricity reading (kWh)\n2025-01-01,50000\n2025-02-01,51000\n2025-03-01,52100\n"


@pytest.fixture
def books(new_books):
    books = new_books("GB", "none", gwp="AR5")
    books.add_factors("electricity,kWh,CO2,1,kg", "lpg,L,CO2,1,kg")
    return books


def test_a_file_whose_every_figure_changed_is_asked_about(books):
    books.import_text(ONE_ROW, **BY_OFFICE)
    for litres in (110, 120):
        with pytest.raises(imports.ChangesInDoubt, match=f"and '{litres}' here"):
            books.import_text(text := ONE_ROW.replace("100", str(litres)))
        books.import_text(text, correct="misread")
        assert books.totals_by("site") == {"Leeds": litres}


@pytest.mark.parametrize("names", [("leeds.csv", "york.csv"), ("upload.csv", "upload.csv")])
def test_other_figures_under_another_name_or_none_go_in_with_a_warning(books, names):
    for name, text in zip(names, (ONE_ROW, ONE_ROW.replace("100", "110")), strict=True):
        imported = imports.import_file(books.caller, imports.Upload(io.BytesIO(text.encode()), name))
    assert ("only-figures-differ" in [each.code for each in imported.notices], books.total()) == (True, 210)


def test_other_figures_for_another_site_just_go_in(books):
    books.import_text(ONE_ROW, constants=[("site", "Leeds")])
    york = books.import_text(ONE_ROW.replace("100", "110"), constants=[("site", "York")])
    assert ([each.code for each in york.notices], books.total()) == (["columns-ignored"], 210)


def test_a_column_that_was_renamed_is_asked_for(books):
    books.import_text(FIRST, **BY_OFFICE)
    with pytest.raises(Refused, match="read site from the column 'Office'") as refusal:
        books.import_text(SECOND.replace("Office", "Branch"))
    assert '# columns.site = ""' in refusal.value.draft
    assert books.import_text(SECOND.replace("Office", "Branch"), columns=[("site", "Branch")]).added == 1
    assert books.import_text(THIRD.replace("Office", "Branch"), correct="misread").corrected == 1
    assert books.totals_by("site") == {"Leeds": 5210}


def test_a_column_that_was_removed_does_not_double_the_rows(books):
    first = books.import_text(FIRST, **BY_OFFICE)
    text = SECOND.replace(",Office", "").replace(",Leeds", "")
    for options in ({}, {"correct": "no sites"}, {"columns": [("site", "")]}):
        with pytest.raises(Refused, match="lacks that column"):
            books.import_text(text, **options)
    books.import_text(text, replaces=first.batch, map_text="columns.site = ''")
    assert books.totals_by("site") == {"": 5300}


def test_the_first_credit_in_a_growing_file_keeps_its_earlier_choices(books):
    debits = "Date,Type,Usage,Unit,Office,D/C\n2025-01-10,LPG,100,L,Leeds,D\n"
    books.import_text(debits, **BY_OFFICE)
    with pytest.raises(Invalid, match="marks some amounts as credits"):
        books.import_text(text := debits + "2025-01-12,LPG,30,L,Leeds,C\n")
    books.import_text(text, columns=[("sign", "D/C")])
    assert books.totals_by("site") == {"Leeds": 70}


def test_a_column_of_factors_that_a_file_gains_is_read(books):
    books.import_text(ONE_ROW)
    text = ONE_ROW.replace("Office", "Office,Emission factor").replace("Leeds", "Leeds,3")
    with pytest.raises(imports.ChangesInDoubt):
        books.import_text(text)
    books.import_text(text, correct="the supplier's factor")
    assert books.total() == 300


@pytest.mark.parametrize(
    ("options", "later"),
    [({}, READINGS + "2025-02-15,51500\n"), ({"readings": "usage"}, READINGS.replace("03-01", "03-02"))],
)
def test_readings_that_divide_the_same_usage_otherwise_must_replace_it(books, options, later):
    first = books.import_text(READINGS, **options)
    for correct in (None, "another reading"):
        with pytest.raises(Conflict, match="would count twice"):
            books.import_text(later, correct=correct, readings="cumulative")
    books.import_text(later, replaces=first.batch, readings="cumulative")
    assert books.total() == 2100


def test_a_later_window_of_a_curve_keeps_the_meaning_of_its_times(books):
    def window(first, last):
        rows = (f"2025-01-15,{at // 4:02}:{at % 4 * 15:02},{4 * at}\n" for at in range(first, last + 1))
        return "Date,Time,Electricity (kW)\n" + "".join(rows)

    books.import_text(window(1, 6))
    assert books.import_text(window(4, 10)).added == 4
    assert books.total() == sum(range(11))


def test_exported_electricity_is_not_energy_that_was_left_out(new_books):
    books = new_books("US")
    books.import_text("Date,Type,Usage,Unit\n2025,Electric - Grid,20,kWh\n2025,renewables-exported,70,kWh\n")
    energy = books.footprint().energy
    assert (energy.total_mwh * 1000, energy.lacking) == (20, [])


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [("Usage", "Quantity", []), ("Usage", "N", [("quantity", "N")]), ("Date", "Fecha", []), ("Type", "Activity", [])],
)
@pytest.mark.parametrize("options", [{}, BY_OFFICE])
def test_a_file_is_known_though_a_column_that_every_row_needs_was_renamed(books, options, old, new, named):
    books.import_text(FIRST, **options)
    assert books.import_text(SECOND.replace(old, new), columns=named).added == 1
    assert books.import_text(THIRD.replace(old, new), correct="misread").corrected == 1
    assert books.total() == 5210


def test_a_heading_that_names_another_activity_is_no_new_name(books):
    text = "Date,Site,LPG (kWh)\n2025-01-31,Leeds,100\n"
    books.import_text(text)
    other = books.import_text(text.replace("LPG", "Electricity"))
    assert (other.added, other.read_like, books.total(activity="electricity")) == (1, None, 100)


@pytest.mark.parametrize(("figures", "is_doubted"), [((123, 234), True), ((124, 235), False)])
def test_a_file_whose_heading_now_has_another_unit_is_not_added_without_a_word(books, figures, is_doubted):
    sheet = "Date,Fuel,{}\n2025-01-05,diesel,{}\n2025-02-05,diesel,{}\n"
    books.import_text(sheet.format("Litres", 123, 234))
    imported = books.import_text(sheet.format("kg", *figures))
    assert ("only-unit-differs" in [each.code for each in imported.notices]) == is_doubted


def test_a_column_that_is_renamed_to_note_is_said_not_to_be_stored(books):
    text = "Date,Activity,Quantity,Unit,Aside\n2025-01-31,electricity,100,kWh,read late\n"
    books.import_text(text)
    again = books.import_text(text.replace("Aside", "Note"))
    assert (again.unchanged, [each.code for each in again.notices]) == (1, ["notes-not-stored"])
    assert books.import_text(text.replace("Aside", "Note"), correct="with notes").corrected == 1
    assert books.import_text(text.replace("Aside", "Note")).notices == []
