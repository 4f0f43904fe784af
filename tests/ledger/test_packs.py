"""Packed postings and meter runs mean just what ordinary rows do."""

import hashlib
import json
import random
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import msgspec
import pytest
from sqlalchemy import func, select, update

from ghgledger.common.errors import Conflict
from ledger.audit.sampling import Selection
from ledger.postings.packs import members_of
from ledger.services import evidence, gaps, questions, verifying
from ledger.store.sql import Sql, driver_of
from ledger.store.tables import METER_PERIOD, POSTING
from tests.support.books import Books, kwh

METERS, HOURS = 5, 60
START = datetime.fromisoformat("2025-01-30")


def at(hour):
    return (START + timedelta(hours=hour)).isoformat(timespec="minutes")


def reading(meter, hour, quantity):
    return kwh(
        quantity, id=f"{meter}-{hour}", meter=f"m{meter}", site=f"s{meter % 2}", start=at(hour), end=at(hour + 1)
    )


@pytest.fixture
def kg(books):
    """By record. Electricity is 1 kg/kWh."""
    chance = random.Random(1)
    used = {(meter, hour): chance.randint(1, 900) for hour in range(HOURS) for meter in range(METERS)}
    books.append(*(reading(*key, quantity) for key, quantity in used.items()))
    return {f"{meter}-{hour}": quantity for (meter, hour), quantity in used.items()}


def rows(books, table):
    with books.ledger.database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def paged(books, limit, **question):
    page = books.page(limit=limit, **question)
    while True:
        yield from page.lines
        if not page.next:
            return
        page = books.page(limit=limit, cursor=page.next, **question)


def test_readings_take_a_row_for_each_start_and_for_each_day_of_a_meter(books, kg):
    # The two readings that open a site are stored by themselves.
    assert (rows(books, POSTING), rows(books, METER_PERIOD)) == (HOURS, METERS * 3 + 2)
    assert books.total(("2025-01-31", "2025-01-31")) == sum(v for k, v in kg.items() if 24 <= int(k[2:]) < 48)
    assert books.trace("3-7").co2e_kg == kg["3-7"]


def test_a_member_can_be_corrected_voided_and_displaced_and_the_past_stays(books, kg):
    before, now = books.position, dict(kg)
    books.correct("1-3", quantity="5000")
    books.void("2-3")
    books.append(kwh(7, id="bill", meter="m4", site="s0", kind="bill", start=at(10), end=at(30)))
    now |= {"1-3": 5000, "bill": 7}
    now = {name: each for name, each in now.items() if name not in ("2-3", *(f"4-{hour}" for hour in range(10, 30)))}
    for limit in (2, 7, 1000):
        lines = list(paged(books, limit))
        assert [(each.first, each.position) for each in lines] == sorted((each.first, each.position) for each in lines)
        assert sorted((each.record, each.co2e_kg) for each in lines) == sorted(now.items())
    assert {each.record: each.co2e_kg for each in books.lines(as_of=before)} == kg
    assert {each.record for each in paged(books, 9, meter="m4")} == {name for name in now if name[0] in "4b"}
    changed = {each.record for each in books.bridge(since=before).causes["activity"].records}
    assert changed == {"1-3", "bill", *kg.keys() - now.keys()}
    found = gaps.list_gaps(books.caller, books.period(("2025-01-30", "2025-01-31"))).gaps
    assert found == []
    books.void("2-4")
    found = gaps.list_gaps(books.caller, books.period(("2025-01-30", "2025-01-31"))).gaps
    assert [(each.meter, each.first[:16], each.last[:16]) for each in found] == [("m2", at(3), at(5))]
    assert verifying.verify(books.caller).ok


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_a_late_record_is_corrected_and_traced_in_no_more_steps_among_many_packs(ledger, monkeypatch):
    """SQLite calls a progress handler at each step of a query."""
    steps, counts, run = [], [], Sql.run

    def counted(self, connection, **values):
        driver_of(connection).set_progress_handler(lambda: steps.append(1), 1)
        return run(self, connection, **values)

    for hours in (30, 300):
        books = Books(ledger, f"of-{hours}")
        books.append(*(reading(meter, hour, 7) for hour in range(hours) for meter in range(3)))
        books.append(kwh(5, id="late", site="other", date="2025-06-01"))
        steps.clear()
        with monkeypatch.context() as patch:
            patch.setattr(Sql, "run", counted)
            books.correct("late", quantity="6")
            assert books.trace("late").parts[0].quantity == 6
        counts.append(len(steps))
    # There are 270 more packs, and passing over each would take several steps.
    assert counts[1] < counts[0] + 270


def test_a_reading_within_a_run_is_known_again_and_may_not_be_overlapped(books, kg):
    again = reading(2, 13, kg["2-13"])
    del again["id"]
    assert books.append(again).unchanged == 1
    with pytest.raises(Conflict, match="2-13"):
        books.append(kwh(1, meter="m2", site="s0", start=at(13.5), end=at(13.75)))


@pytest.mark.parametrize("weighted", [False, True])
def test_a_sample_is_the_one_that_the_manual_says(books, kg, weighted):
    starts = {each.record: each.first for each in books.lines()}

    def place(record):
        line = json.dumps(["7", record, starts[record], False], separators=(",", ":"))
        return Fraction(int(hashlib.sha256(line.encode()).hexdigest(), 16), kg[record] if weighted else 1)

    wanted = Selection(sample=4, seed="7", weighted=weighted)
    drawn = questions.lines(books.caller, books.period(2025), limit=4, selection=wanted).lines
    assert {each.record for each in drawn} == set(sorted(kg, key=place)[:4])


@pytest.mark.parametrize("weighted", [False, True])
def test_a_sample_of_thousands_is_the_same_although_most_are_passed_over(books, weighted):
    days = ["2025-01-30", "2025-01-31", "2025-02-01"]
    sent = {f'r"{at}': ((at * 37 % 1000 + 1) * (1 if at % 5 else -1), days[at % 3]) for at in range(3000)}
    books.append(*(kwh(quantity, id=record, date=day) for record, (quantity, day) in sent.items()))

    def place(record):
        line = json.dumps(["7", record, sent[record][1], False], separators=(",", ":"))
        return Fraction(int(hashlib.sha256(line.encode()).hexdigest(), 16), abs(sent[record][0]) if weighted else 1)

    drawn = questions.lines(
        books.caller, books.period(2025), selection=Selection(sample=20, seed="7", weighted=weighted)
    )
    assert {each.record for each in drawn.lines} == set(sorted(sent, key=place)[:20])
    lacking = evidence.lacking(books.caller, books.period(2025), limit=4)
    largest = sorted(sent, key=lambda record: (-abs(sent[record][0]), record))[:4]
    assert [(each.record, each.co2e_kg) for each in lacking.records] == [(each, sent[each][0]) for each in largest]


def test_whole_records_that_lack_evidence_are_counted_and_the_largest_named(books, kg):
    first, *others = sorted(kg, key=lambda record: (-kg[record], record))
    books.attach(first)
    lacking = evidence.lacking(books.caller, books.period(2025), limit=3)
    assert [(each.record, each.co2e_kg) for each in lacking.records] == [(each, kg[each]) for each in others[:3]]
    assert lacking.count == len(others)
    assert abs(lacking.share_pct - 100 + Decimal(100 * kg[first]) / sum(kg.values())) < Decimal("0.01")


@pytest.mark.parametrize("change", [{"quantity": "1"}, {"whole_of": "other"}, {"start": 0}, "streams", "no pack"])
def test_verify_finds_an_edited_pack(books, kg, change):
    with books.ledger.database.writing() as connection:
        position, packed = connection.execute(select(POSTING.c.position, POSTING.c.packed).limit(1)).one()
        values = {"last_stream": 0} if change == "streams" else {"packed": b"?"}
        if isinstance(change, dict):
            *members, last = members_of(packed)
            values = {"packed": msgspec.msgpack.encode([*members, msgspec.structs.replace(last, **change)])}
        connection.execute(update(POSTING).where(POSTING.c.position == position).values(values))
    assert "the postings" in verifying.verify(books.caller).problem
