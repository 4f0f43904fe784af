"""A refusal names the row, the column and the likely fix, and stores nothing."""

import csv
import dataclasses
import io

import pytest

from ghgledger.common.errors import Invalid, Refused, TooLarge
from ledger.files.tables.json_rows import parse_json
from ledger.intake.json_records import MAX_RECORDS_PER_REQUEST
from ledger.intake.validation import BadFields, Validator
from ledger.services import records
from ledger.services.context import open_ledger
from tests.support.books import Books, kwh
from tests.support.messages import refused

FAULTS = [
    ({"quantity": "abc"}, "quantity", "not a number"),
    ({"quantity": "NaN"}, "quantity", "not a number"),
    ({"quantity": "inf"}, "quantity", "not a number"),
    ({"quantity": "-Infinity"}, "quantity", "not a number"),
    ({"quantity": "1e999"}, "quantity", "too many digits"),
    ({"quantity": ""}, "quantity", "NE if it is not known"),
    ({"activity": "electricty"}, "activity", "did you mean electricity"),
    ({"activity": ""}, "activity", "empty"),
    ({"unit": "kWhh"}, "unit", "did you mean kWh"),
    ({"unit": "km"}, "unit", "cannot be converted to a unit of electricity; use kWh"),
    ({"activity": "diesel", "unit": "gal"}, "unit", "US gal"),
    ({"date": "2025-02-30"}, "date", "calendar"),
    ({"date": "0025-02-03"}, "date", "year"),
    ({"date": ""}, "date", "give a date"),
    ({"start": "2025-01-01", "end": "2025-01-31"}, "date", "both a date and a period"),
    ({"date": "", "start": "2025-02-01", "end": "2025-01-31"}, "end", "before the start"),
    ({"date": "", "start": "2025-02-01"}, "end", "both a start and an end"),
    ({"date": "", "start": "1925-02-01", "end": "2025-02-28"}, "end", "longer than 50 years"),
    ({"scope": "4"}, "scope", "3.15"),
    ({"kind": "bil"}, "kind", "bill"),
    ({"region": "Narnia"}, "region", "Narnia"),
    ({"factor": "nowhere:nothing"}, "factor", "SET:ID"),
    ({"activity": "certificate", "factor": "0.2"}, "factor", "carries no emissions"),
    ({"uncertainty": "-5"}, "uncertainty", "negative"),
    ({"site": "x" * 201}, "site", "200"),
]


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    """Shared, because nothing here may store anything. Validation is the same on either database."""
    books = Books(open_ledger(str(tmp_path_factory.mktemp("bad") / "ledger.db")), factors=["occc-2012"])
    position = books.position
    yield books
    assert books.position == position


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(("fault", "column", "fix"), FAULTS)
def test_a_bad_value_in_a_file(empty, fault, column, fix):
    with pytest.raises(Invalid) as refusal:
        empty.import_text(as_csv([kwh(1), kwh(2) | fault]))
    [problem] = refusal.value.problems
    assert (problem.row, problem.column) == (3, column)
    assert fix in problem.message


@pytest.mark.parametrize(("fault", "column", "fix"), FAULTS)
def test_a_bad_value_in_json(empty, fault, column, fix):
    with pytest.raises(Invalid) as refusal:
        empty.append(kwh(1), kwh(2) | fault)
    [problem] = refusal.value.problems
    assert (problem.row, problem.column) == (2, column)
    assert fix in problem.message


def test_one_refusal_lists_every_fault_under_the_files_own_headers(empty):
    text = "What,Usage,unit,date\ndiesel,x,L,2025-01-01\ndiesel,1,L,2025-01-01\ndisel,y,L,2025-13-13\n"
    with pytest.raises(Invalid) as refusal:
        empty.import_text(text, columns=(("quantity", "Usage"), ("activity", "What")))
    places = {(problem.row, problem.column) for problem in refusal.value.problems}
    assert places == {(2, "Usage"), (4, "Usage"), (4, "What"), (4, "date")}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"activity,quantity,unit,date\n", "no records"),
        (b"activity,amount used,unit,date\ndiesel,1,L,2025-01-01\n", "--column quantity=HEADER"),
        (b'activity,quantity,unit,date\n"diesel,1,L,2025-01-01\ndiesel,1,L,2025-01-02\n', "quot"),
        (b"activity,quantity,unit,date\ndiesel,1,5,L,2025-01-01\n", "row 2"),
        (b"activity,quantity,quantity,unit,date\ndiesel,1,2,L,2025-01-01\n", "quantity"),
        (b"activity,quantity,unit,date\ndiesel,1,L,03/04/2025\n", "--date-order"),
        (b"%PDF-1.7\n\x00\x01\x02\xff", "PDF|text"),
    ],
)
def test_a_broken_file(empty, content, cause):
    with refused(Refused, cause):
        empty.import_text(content)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"activity": "diesel", "quantity": NaN, "unit": "L", "date": "2025-01-01"}', "not a number"),
        (b'{"activity": "diesel", "quantity": true, "unit": "L", "date": "2025-01-01"}', "text or a number"),
        (b'{"activity": "diesel", "quantity": 1, "unit": "L", "date": "2025-01-01", "site": "a\\u0000"}', "site"),
        (b'{"activity": "diesel", "quantity": 1, "unit": "L", "date": "2025-01-01", "note": "\\ud800"}', "note"),
        (b'{"activity": "diesel", "quantity": 1, "quantity": 2}', "appears twice"),
        (b'{"activity": "diesel", "quantty": 1}', "did you mean quantity"),
        (b'{"activity": "refrigerant", "gas": "R-410A"}', "under details"),
        (b'{"tags": ["a"]}', "an object of names"),
        (b"[1]", "a record is a JSON object"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"activity": ', "not valid JSON"),
        (b"\xff\xff\xff", "not valid JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_body(empty, body, cause):
    with refused(Refused, cause):
        records.append_records(empty.caller, parse_json(body))


def test_too_many_records_in_one_request(empty):
    with pytest.raises(TooLarge, match="split the list"):
        empty.append(*[kwh(1)] * (MAX_RECORDS_PER_REQUEST + 1))


def test_a_filter_that_matches_no_row_shows_what_the_column_holds(empty):
    with pytest.raises(Refused, match="unit holds 'kWh'"):
        empty.import_text(as_csv([kwh(1)]), where=(("unit", "MWh"),))


@pytest.mark.parametrize(
    "own",
    [
        *({"quantity": text} for text in ("", " 1.50 ", "1e3", "ne", "1,5", "-0")),
        *({"date": text} for text in ("", " 2025-03-11 ", "2025-02-30", "2025-03-11T10:00+02:00")),
        {"date": "", "start": "2025-01-01", "end": "2025-01-31"},
        {"date": "", "start": "2025-02-01", "end": "2025-01-31"},
        {"start": "2025-01-01"},
        *({"id": text} for text in (" a  b ", "1.2E+15", " ", "a\x00")),
        *({"note": text} for text in (" a\r\nb ", "a\x00")),
    ],
    ids=str,
)
def test_a_record_is_judged_alike_whether_or_not_its_kind_was_met_before(new_books, own):
    def judged(setup):
        try:
            return Validator(setup).check(kwh(1) | own)
        except BadFields as bad:
            return [(error.field, error.code) for error in bad.errors]

    setup = new_books("ES").caller.latest_setup()
    unmet = judged(dataclasses.replace(setup))
    Validator(setup).check(kwh(7))
    assert judged(setup) == unmet
