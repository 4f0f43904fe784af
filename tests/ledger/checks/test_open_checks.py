"""A check is open until it is put right or accepted. Electricity is 1 kg/kWh, and diesel 2.5 kg/L."""

import pytest

from ghgledger.common.errors import BadValue, NotFound
from ledger.services import checks, verifying
from tests.support.books import ROOT, kwh
from tests.support.checks import found, monthly, open_checks, receipts

POZNAN = """id,site,activity,quantity,unit,start,end,kind
FV-1,Poznan,electricity,210,MWh,2025-01-01,2025-01-31,bill
FV-1b,Poznan,electricity,210,MWh,2025-01-01,2025-01-31,bill
FV-2,Poznan,electricity,210000,MWh,2025-02-01,2025-02-28,bill"""
OUTLIER, DUPLICATE = ("outlier", ["FV-2"]), ("duplicate", ["FV-1", "FV-1b"])
on_each_database = pytest.mark.parametrize("location", ["sqlite", "postgresql"], indirect=True)


def accept(books, check):
    return checks.accept_check(books.caller, check.id, "The invoice says so")


@on_each_database
def test_checks_come_largest_first_and_are_open_until_put_right(books):
    imported = books.import_text(POZNAN)
    assert [each.code for each in imported.notices] == ["duplicate", "outlier"]
    assert found(books) == [OUTLIER, DUPLICATE]
    # February should have been 28/31 of January.
    assert [check.effect_kg for check in open_checks(books)] == [209_800_000, 210_000]
    assert books.correct("FV-2", quantity="210").warnings == []
    assert found(books) == [DUPLICATE]
    books.void("FV-1b")
    assert (found(books), found(books, as_of=imported.batch), found(books, as_of="0")) == ([], [OUTLIER, DUPLICATE], [])


def test_a_check_has_one_id_in_every_period_that_shows_it_and_whatever_else_comes_in(books):
    books.import_text(POZNAN)
    before = open_checks(books)[0].id
    books.append(*monthly(200, 220, unit="MWh", first=3, site="Poznan"))
    assert [check.id for check in open_checks(books, ("2025-02-10", "2025-02-11"))] == [before]
    assert found(books, 2024) == []


def test_an_acceptance_is_logged_and_covers_no_later_change(books):
    books.import_text(POZNAN)
    accepted = accept(books, outlier := open_checks(books)[0])
    event = books.events()[-2]
    assert (event.type, event.data["check"], event.data["reason"]) == ("acceptance", outlier.id, "The invoice says so")
    assert (found(books), found(books, as_of=accepted.batch - 1)) == ([DUPLICATE], [OUTLIER, DUPLICATE])
    with pytest.raises(NotFound, match="no open check"):
        accept(books, outlier)
    assert [each.code for each in books.correct("FV-2", quantity="310000").notices] == ["outlier"]
    assert found(books) == [OUTLIER, DUPLICATE]
    assert verifying.verify(books.caller).ok


def test_an_accepted_duplicate_opens_again_when_either_record_changes(books):
    books.append(*monthly(210), *monthly(210, prefix="b"))
    for changed in ("m-2025-1", "b-2025-1"):
        accept(books, *open_checks(books))
        assert found(books) == []
        books.correct(changed, kind="bill")
        assert [check.code for check in open_checks(books)] == ["duplicate"]


@pytest.mark.parametrize("check_id", ["", "2025-00000000", "9999-1", "\u0662\u0660\u0662\u0665-x", "nonsense"])
def test_only_an_open_check_can_be_accepted_and_only_with_a_reason(books, check_id):
    books.import_text(POZNAN)
    with pytest.raises(NotFound, match="no open check"):
        checks.accept_check(books.caller, check_id, "Fine")
    with pytest.raises(BadValue, match="reason"):
        checks.accept_check(books.caller, open_checks(books)[0].id, " ")


@on_each_database
@pytest.mark.parametrize("way", ["correct", "post", "file"])
def test_a_correction_by_a_large_multiple_is_open_until_it_is_taken_back(books, way):
    books.append(kwh(215_000, id="bill"))
    warned = {
        "correct": lambda: books.correct("bill", quantity="215"),
        "post": lambda: books.append(kwh(215, id="bill"), correct="Misread"),
        "file": lambda: books.import_text(
            "id,activity,quantity,unit,date\nbill,electricity,215,kWh,2025-03-10", "Misread"
        ),
    }[way]()
    assert "215000 kWh was corrected to 215 kWh, which is 1,000 times less" in warned.warnings[0]
    books.correct("bill", kind="bill")
    assert [(check.code, check.effect_kg) for check in open_checks(books)] == [("large-correction", 214_800)]
    assert (books.correct("bill", quantity="215", unit="MWh").warnings, found(books)) == ([], [])


def test_a_correction_is_measured_from_the_version_that_was_accepted(books):
    books.append(kwh(215_000, id="bill"))
    books.correct("bill", quantity="215")
    accept(books, *open_checks(books))
    assert books.correct("bill", quantity="216").warnings == []
    assert [each.code for each in books.correct("bill", quantity="215000").notices] == ["large-correction"]


def test_putting_an_absurd_receipt_or_a_date_right_opens_nothing(books):
    books.append(*receipts(4_550_000, date="2052-03-10"))
    assert found(books, 2025) == [("unlikely-date", ["r1"])]
    assert (books.correct("r1", quantity="45.5", date="2025-03-10").warnings, found(books)) == ([], [])


def test_a_sites_region_is_put_right_for_all_its_records(books):
    books.append(*monthly(300, 310, site="France"))
    assert found(books) == [("unlikely-region", ["m-2025-1", "m-2025-2"])]
    books.set_site("France", region="FR")
    assert found(books) == []


def test_a_file_in_the_wrong_unit_is_one_check_however_many_meters_it_has(books):
    def of_meters(quantity, year):
        return [
            each
            for at in range(30)
            for each in monthly(*[quantity + at] * 5, year=year, meter=f"M{at}", prefix=f"m{at}")
        ]

    books.append(*of_meters(900, 2024))
    assert [each.code for each in books.append(*of_meters(900_000, 2025)).notices] == ["outlier"]
    (check,) = open_checks(books)
    accept(books, check)
    assert (check.record_count, found(books)) == (150, [])


@pytest.mark.parametrize("is_year_first", [True, False])
@pytest.mark.parametrize(
    ("of_year", "of_months", "is_doubted"),
    [
        ({}, {}, True),
        ({"kind": "estimate"}, {"meter": "m"}, True),
        ({"meter": "m"}, {}, True),
        ({"meter": "shed"}, {"meter": "m"}, False),
        ({"tags": {"floor": "1"}}, {"tags": {"floor": "2"}}, False),
        ({"site": "Depot"}, {}, False),
        ({"end": "2025-06-30"}, {}, False),
    ],
)
def test_a_years_figure_beside_some_of_its_months_is_in_doubt(books, is_year_first, of_year, of_months, is_doubted):
    year = [kwh(12_000, **{"id": "year", "start": "2025-01-01", "end": "2025-12-31"} | of_year)]
    months = monthly(1100, 950, first=3, **of_months)
    first, second = (year, months) if is_year_first else (months, year)
    books.append(*first)
    warned = books.append(*second).warnings
    assert any("one of them is for a whole year" in each for each in warned) == is_doubted
    assert {(code, "year" in ids) for code, ids in found(books)} == ({("duplicate", True)} if is_doubted else set())


def test_a_steady_feed_is_still_warned_of_a_slip(books):
    assert [books.append(each).warnings for each in receipts(40, 41, 42, 43, 44)] == [[]] * 5
    slips = [*receipts(41_000, prefix="x"), *receipts(41, date="2052-01-01", prefix="y")]
    assert [each.code for slip in slips for each in books.append(slip).notices] == ["outlier", "unlikely-date"]


def test_a_steady_feed_of_long_lists_is_still_warned_of_a_slip_or_a_repeat(books):
    def sent(prefix, first):
        return [
            kwh(first + at, id=f"{prefix}{at}", site=f"s{at % 4}", date=f"2025-0{at % 3 + 1}-10") for at in range(120)
        ]

    assert books.append(*sent("a", 1000)).warnings == books.append(*sent("b", 1200)).warnings == []
    for first, slip, code in ((1400, "1400000", "outlier"), (1600, "1207", "duplicate")):
        (records := sent(code, first))[7]["quantity"] = slip
        assert [(each.code, each.parameters["where"].parameters["id"]) for each in books.append(*records).notices] == [
            (code, f"{code}7")
        ]


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.csv")), ids=lambda path: path.stem)
def test_the_examples_raise_nothing(new_books, path):
    (books := new_books("ES", "none")).import_text(path.read_bytes())
    assert found(books, ("1990-01-01", "2030-12-31")) == []
