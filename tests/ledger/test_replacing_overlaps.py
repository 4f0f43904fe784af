"""Replacing an import that repeated earlier rows, or with rows that cannot be read. Each unit is 1 kg."""

import pytest

from ghgledger.common.errors import Problem, Refused
from ghgledger.common.messages import notice
from ledger.intake.replacement import PositionRanges, ReplacedImport, refuse_voiding_for_new_faults
from ledger.services.imports import WouldBeRefused


def deliveries(*litres):
    return "\n".join(["activity,quantity,unit,date", *(f"lpg,{each},L,2025-02-03" for each in litres)])


def bills(*kwh):
    rows = (f"electricity,{each},2025-{month:02},M1" for month, each in enumerate(kwh, start=1))
    return "\n".join(["activity,quantity (kWh),month,meter", *rows])


@pytest.mark.parametrize("export", [deliveries, bills])
def test_a_corrected_export_changes_a_row_that_an_earlier_export_brought(books, export):
    books.import_text(export(10, 20))
    second = books.import_text(export(10, 20, 30))
    third = books.import_text(export(10, 25, 30), replaces=second.batch)
    assert books.total() == 10 + 25 + 30
    books.undo(third.batch)
    assert books.total() == 10 + 20 + 30


def test_voiding_another_imports_record_is_warned_of_and_the_advice_works(books):
    books.import_text(deliveries(10, 20, 400))
    second = books.import_text(deliveries(20, 30), as_new=True)
    third = books.import_text(deliveries(35), replaces=second.batch)
    assert books.total() == 10 + 400 + 35
    assert [each[:45] for each in third.warnings] == ["the ledger had 1 of the voided records before"]
    books.import_text(deliveries(20, 35), replaces=third.batch)
    assert books.total() == 10 + 20 + 400 + 35


def test_a_row_first_repeated_by_a_replacement_is_known_to_the_next(books):
    books.import_text(deliveries(10))
    second = books.import_text(deliveries(200), as_new=True)
    third = books.import_text(deliveries(10, 300), replaces=second.batch)
    books.import_text(deliveries(15, 300), replaces=third.batch)
    assert books.total() == 15 + 300


def test_a_new_source_leaves_the_other_places_equal_row_alone(books):
    books.import_text(deliveries(10))
    second = books.import_text(deliveries(10, 30))
    books.import_text(deliveries(10, 30), replaces=second.batch, source="depot")
    assert books.total() == 10 + 10 + 30


def test_a_repeated_row_leaves_a_correction_by_hand_alone(books):
    books.import_text(bills(100))
    books.correct(books.lines()[0].record, quantity="111")
    second = books.import_text(bills(100, 200))
    books.import_text(bills(100, 222), replaces=second.batch)
    assert books.total() == 111 + 222


def test_positions_are_kept_as_runs():
    runs = PositionRanges()
    for position in [9, 4, 5, 3, 7, 10]:
        runs.add(position)
    assert runs.in_order() == ((3, 5), (7, 7), (9, 10))


@pytest.mark.parametrize("export", [deliveries, bills])
def test_a_typo_does_not_void_its_record(books, export):
    first = books.import_text(export(10, 20))
    with pytest.raises(Refused, match=r"could void their records.*row 3"):
        books.import_text(export(10, "2O"), replaces=first.batch, skip_invalid=True)
    with pytest.raises(WouldBeRefused):
        books.import_text(export(10, "2O"), replaces=first.batch, dry_run=True)
    assert books.total() == 10 + 20


def test_a_new_bad_row_is_skipped_where_nothing_is_voided(books):
    first = books.import_text(deliveries(10))
    assert books.import_text(deliveries(10, "2O", 30), replaces=first.batch, skip_invalid=True).warnings == []
    assert books.total() == 10 + 30


def test_a_row_that_was_skipped_before_may_be_skipped_again_but_not_one_more(books):
    first = books.import_text(deliveries(10, "many", 20), skip_invalid=True)
    with pytest.raises(Refused, match="row 4"):
        books.import_text(deliveries(10, "many", "many"), replaces=first.batch, skip_invalid=True)
    second = books.import_text(deliveries("many", 10, 25), replaces=first.batch, skip_invalid=True)
    assert (books.total(), "a skipped row counts as" in second.warnings[0]) == (10 + 25, True)


def test_undoing_an_import_warns_of_a_later_one_that_has_its_rows_too(books):
    january = "activity,quantity,unit,date\ndiesel,10,L,2025-01-05\n"
    to_february = january + "diesel,20,L,2025-02-05\n"
    first, second = (books.import_text(text).batch for text in (january, to_february))
    (warning,) = books.undo(first).warnings
    assert (f"(batch {second})" in warning, books.total()) == (True, 50)
    again = books.import_text(to_february)
    assert (again.added, books.total(), books.undo(again.batch).warnings) == (1, 75, [])


def test_a_row_that_release_1_skipped_is_known_again_though_its_advice_is_reworded():
    stored = Problem("'x' is not a year; give one such as 2025, or add --set year=2025", 2, "year (from --set)")
    replaced = ReplacedImport({}, "", skipped=(stored,))
    refuse_voiding_for_new_faults(replaced, [Problem.of(notice("bad-year-cell", text="x"), 3, "year (every row)")])
    with pytest.raises(Refused, match="row 3: 'y' is not a year"):
        refuse_voiding_for_new_faults(replaced, [Problem.of(notice("bad-year-cell", text="y"), 3, "year (every row)")])
