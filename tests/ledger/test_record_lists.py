"""Reading records back: a page at a time, and one by its id."""

from dataclasses import replace
from functools import partial

import pytest

from ghgledger.common.errors import BadValue, Busy, NotFound
from ledger.footprints import record_search
from ledger.footprints.question import Filters
from ledger.log import reader
from ledger.services import evidence
from ledger.services.questions import View
from ledger.services.record_lists import get_record, list_records
from tests.support.books import Books, as_json, kwh, record

MARCH = {"start": "2025-03-01", "end": "2025-03-31"}


def ids(books, when=None, **filters):
    return [each.id for each in list_records(books.caller, when and books.period(when), Filters(**filters)).records]


def test_a_corrected_record_keeps_its_place_and_a_voided_one_is_left_out(books):
    first = books.append(*(kwh(number, id=name) for number, name in enumerate("cab", 1)))
    Books(books.ledger, "other").append(kwh(9, id="theirs"))
    corrected = books.correct("c", quantity="7")
    voided = books.void("a")
    page = list_records(books.caller)
    assert [(each.id, each.quantity, each.position) for each in page.records] == [
        ("c", "7", corrected.position - 1),
        ("b", "3", first.position - 1),
    ]
    assert (page.next, page.position) == (None, voided.position)
    earlier = list_records(books.caller, view=View(str(first.position)))
    assert [(each.id, each.quantity) for each in earlier.records] == [("c", "1"), ("a", "2"), ("b", "3")]
    assert list_records(books.caller, view=View("0")).records == []


def test_an_import_that_was_undone_and_repeated_is_listed_once(books):
    text = "id,activity,quantity,unit,date\nx,diesel,4,L,2025-01-05\n"
    books.undo(books.import_text(text).batch)
    assert ids(books) == []
    books.import_text(text)
    assert ids(books) == ["x"]


def test_a_listed_record_can_be_sent_back_unchanged(books):
    sent = kwh(5, id="a", site="Depot", meter="M1", kind="bill", note="Paid", tags={"project": "x"}, **MARCH)
    books.append(sent, record("flight", 1, "passenger", route="MAD-LHR"))
    listed = as_json(list_records(books.caller))["records"]
    assert {name: listed[0][name] for name in sent} == sent
    assert listed[0].keys() == listed[1].keys()
    receipt = books.append(*({name: each[name] for name in each.keys() - {"position"}} for each in listed))
    assert (receipt.unchanged, receipt.batch) == (2, None)
    evidence.erase(books.caller, "a", "personal")
    assert list_records(books.caller).records[0].note == ""


def test_records_with_no_posting_no_factor_or_no_emissions_are_listed(books):
    books.append(
        kwh(5, id="displaced", meter="M1", **MARCH),
        kwh(6, id="bill", meter="M1", kind="bill", **MARCH),
        record("natural-gas", 3, "kWh", "2025-03-02", id="no-factor"),
        record("revenue", 100, "EUR", "2025-03-02", id="revenue"),
        record("certificate", 2, "kWh", "2025-03-02", id="certificate"),
    )
    assert books.total() == 6
    assert ids(books, 2025) == ["displaced", "bill", "no-factor", "revenue", "certificate"]


def test_filters_narrow_the_records_as_they_now_stand(books):
    books.append(
        kwh(1, id="straddles", site="Depot", meter="M1", start="2024-12-15", end="2025-01-14"),
        kwh(2, id="office", site="Office", tags={"project": "x"}),
        record("diesel", 3, "L", "2024-06-01", id="fuel"),
        record("diesel", 4, "L", "2024-06-01", id="moved", scope="3.6"),
    )
    books.correct("moved", date="2025-06-01")
    books.set_site("Depot", parent="Office", since="2025-01-01")
    assert (ids(books, 2024), ids(books, 2025)) == (["straddles", "fuel"], ["straddles", "office", "moved"])
    assert (ids(books, site="office"), ids(books, 2024, site="Office")) == (["straddles", "office"], [])
    assert ids(books, site="") == ids(books, activity="diesel") == ["fuel", "moved"]
    assert (ids(books, meter="m1"), ids(books, tags={"project": "x"})) == (["straddles"], ["office"])
    assert [ids(books, scope=scope) for scope in "123"] == [["fuel"], ["straddles", "office"], ["moved"]]


def test_paging_is_stable_while_writes_go_on(books):
    books.append(*(kwh(number, id=f"r{number}") for number in range(1, 7)))
    pages = [list_records(books.caller, limit=2)]
    books.correct("r3", quantity="30")
    books.void("r5")
    books.append(kwh(7, id="r7"))
    while pages[-1].next:
        pages.append(list_records(books.caller, cursor=pages[-1].next, limit=2))
    assert [[each.quantity for each in page.records] for page in pages] == [["1", "2"], ["3", "4"], ["5", "6"]]
    assert len({page.position for page in pages}) == 1


def test_a_page_decodes_few_events_however_many_there_are(books, monkeypatch):
    books.append(*(kwh(number + 1, id=f"r{number}") for number in range(500)))
    cursor, decoded, decode = list_records(books.caller, limit=250).next, [], reader.decode_all
    monkeypatch.setattr(reader, "decode_all", lambda kind, data: decoded.extend(data) or decode(kind, data))
    assert list_records(books.caller, cursor=cursor, limit=5).records[0].id == "r250"
    assert len(decoded) == 6


@pytest.fixture
def rare(books):
    """A few records that differ from 600 others, each in a way of its own. The last is not calculated."""
    plain = [kwh(number + 1, id=f"r{number}", site="Office", date="2025-01-10") for number in range(600)]
    books.append(*plain[:100])
    books.undo(
        books.import_text("id,activity,quantity,unit,date,site\nagain,electricity,4,kWh,2025-01-10,Office").batch
    )
    books.append(
        kwh(5, id="displaced", site="Dépôt", meter='É"1', start="2025-03-02", end="2025-03-03"),
        kwh(6, id="bill", site="DÉPÔT", meter='é"1', kind="bill", **MARCH),
        kwh(7, id="long", start="2023-12-31T23:00", end="2025-01-01T01:00"),
    )
    books.append(*plain[100:], record("diesel", 3, "L", "2025-04-01", id="theirs", site="Shed", scope="3.15"))
    books.set_site("Shed", parent="Dépôt", since="2025-04-01")
    books.correct("r50", activity="diesel", unit="L", site="Dépôt", date="2024-06-01")
    books.void("r300")
    books.import_text("id,activity,quantity,unit,date,site\nagain,diesel,4,L,2025-03-31,Office")
    waiting = Books.of(replace(books.caller, ledger=replace(books.ledger, wake=lambda org: None)))
    waiting.append(record("lpg", 3, "L", "2025-03-01", id="waiting", site="Dépôt", meter='É"1'))
    return waiting


@pytest.mark.parametrize("location", ["sqlite", "postgresql"], indirect=True)
def test_rare_records_are_found_without_decoding_the_others(rare, monkeypatch):
    def paged(when=None, voided=False, **filters):
        asked = partial(list_records, rare.caller, when and rare.period(when), Filters(**filters), voided=voided)
        pages = [asked(limit=2)]
        while pages[-1].next:
            pages.append(asked(cursor=pages[-1].next, limit=2))
        return " ".join(each.id for page in pages for each in page.records)

    decoded, decode = [], reader.decode_all
    monkeypatch.setattr(reader, "decode_all", lambda kind, data: decoded.extend(data) or decode(kind, data))
    for question, expected in [
        ({"activity": "diesel"}, "r50 again theirs"),
        ({"activity": "lpg"}, "waiting"),
        ({"activity": "water"}, ""),
        ({"site": "dépôt"}, "r50 displaced bill theirs waiting"),
        ({"site": ""}, "long"),
        ({"meter": 'É"1'}, "displaced bill waiting"),
        ({"when": 2024}, "r50 long"),
        ({"when": ("2023-12-31", "2023-12-31")}, "long"),
        ({"when": ("2025-01-01", "2025-01-01")}, "long"),
        ({"when": ("2025-03-31", "2025-04-01")}, "again bill theirs"),
        ({"when": 2025, "scope": "3.15"}, "theirs"),
        ({"voided": True}, "r300"),
    ]:
        decoded.clear()
        assert (paged(**question), len(decoded) < 300) == (expected, True), question
    # Where the search finds too many, the rest of the log is read in turn.
    monkeypatch.setattr(record_search, "_MOST_FOUND", 1)
    assert paged(site="Dépôt") == "r50 displaced bill theirs waiting"


def test_records_are_listed_before_any_worker_has_calculated_them(books):
    waiting = Books.of(replace(books.caller, ledger=replace(books.ledger, wake=lambda org: None)))
    waiting.append(kwh(1, id="a"))
    assert ids(waiting) == ["a"]


def test_one_record_is_current_or_voided(books):
    before, added = books.position, books.append(kwh(1, id="a", note="Paid"))
    books.correct("a", quantity="2")
    voided = books.void("a")
    now, then = get_record(books.caller, "a"), get_record(books.caller, "a", View(str(added.position)))
    assert (now.status, now.quantity, now.note, now.position) == ("voided", "2", "Paid", voided.position - 1)
    assert (then.status, then.quantity, then.position) == ("current", "1", added.position - 1)
    with pytest.raises(NotFound, match=f"a was entered later, at position {added.position - 1}"):
        get_record(books.caller, "a", View(str(before)))
    with pytest.raises(NotFound, match="no record with the id 'b'"):
        get_record(books.caller, "b")


def test_a_question_that_cannot_be_answered_is_refused(books):
    for question, kind, words in [
        ({"cursor": "next"}, BadValue, "not a cursor"),
        ({"cursor": "999-1"}, BadValue, "the log ends"),
        ({"limit": 0}, BadValue, "a page holds"),
        ({"filters": Filters(gas="CO2")}, BadValue, "cannot be filtered by gas"),
        ({"filters": Filters(site="Nowhere")}, BadValue, "no site"),
        ({"view": View(min_position=999)}, Busy, "the log ends"),
    ]:
        with pytest.raises(kind, match=words):
            list_records(books.caller, **question)
