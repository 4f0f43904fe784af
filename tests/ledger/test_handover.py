"""Staged records go straight to the calculation, and give what their events would."""

from dataclasses import replace
from decimal import Decimal

import pytest
from sqlalchemy import func, select, update

from ledger.postings import calculator
from ledger.postings.progress import drop_postings
from ledger.services.calculation import calculate_next, catch_up
from ledger.services.verifying import verify
from ledger.store.tables import HANDOVER
from tests.support.books import kwh

MANY = [kwh(1, id=f"r{number}") for number in range(150)]


@pytest.fixture
def waiting(books):
    """Nothing is calculated until the test says so."""
    books.ledger = replace(books.ledger, wake=lambda org: None)
    books.caller = replace(books.caller, ledger=books.ledger)
    return books


def handovers(books):
    with books.ledger.database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(HANDOVER))


def test_records_that_were_handed_over_are_not_read_from_the_log(waiting, monkeypatch):
    read, events_after = [], calculator.events_after
    monkeypatch.setattr(calculator, "events_after", lambda *given: read.extend(found := events_after(*given)) or found)
    waiting.append(*MANY)
    assert handovers(waiting) == 1
    catch_up(waiting.ledger, waiting.org)
    assert (waiting.total(), handovers(waiting), [event.TYPE for _, event in read]) == (150, 0, ["batch"])


def test_a_few_records_leave_no_handover(waiting):
    waiting.append(*MANY[:3])
    assert handovers(waiting) == 0


def test_records_that_only_look_alike_are_each_posted_in_their_own_way(waiting):
    def on_meter(quantity, **fields):
        return kwh(quantity, meter="m", **fields)

    odd = [
        on_meter(310, start="2025-01-01", end="2025-01-31"),
        on_meter(-10, start="2025-01-01", end="2025-01-31"),
        on_meter(7, date="2025-01-15"),
        on_meter("NE", start="2025-02-01", end="2025-02-28"),
        on_meter(610, start="2025-04-01", end="2025-05-31"),
        # It displaces the last 21 of the first reading's 31 days.
        on_meter(1000, start="2025-01-11", end="2025-01-31", kind="bill"),
        kwh(5, tags={"project": "a"}),
        kwh(2, activity="diesel", unit="L"),
    ]
    waiting.append(*MANY[:70], *odd, *MANY[70:])
    assert handovers(waiting) == 1
    catch_up(waiting.ledger, waiting.org)
    by_month = {month: kg for month, kg in waiting.totals_by("month").items() if kg}
    assert by_month == {"2025-01": 100 - 10 + 7 + 1000, "2025-03": 150 + 5 + 5, "2025-04": 300, "2025-05": 310}
    assert waiting.total(tags={"project": "a"}) == 5
    assert verify(waiting.caller).ok


def test_a_small_chunk_never_shows_half_of_a_batch_with_several_handovers(waiting):
    more = [kwh("0.5", id=f"s{number}", site="new") for number in range(120)]
    waiting.append(*MANY, *more)
    assert handovers(waiting) == 2
    seen = set()
    while calculate_next(waiting.ledger, waiting.org, size=2):
        with waiting.ledger.database.reading() as connection:
            seen.add(connection.exec_driver_sql("SELECT boundary FROM progress").scalar())
    assert (len(seen), waiting.total()) == (1, Decimal(210))


def test_a_rebuild_reads_the_log_and_so_mends_a_damaged_handover(waiting):
    waiting.append(*MANY)
    with waiting.ledger.database.writing() as connection:
        connection.execute(update(HANDOVER).values(packed=b"damaged"))
        drop_postings(connection, waiting.org)
    catch_up(waiting.ledger, waiting.org)
    assert waiting.total() == 150


@pytest.mark.parametrize(("old", "new"), [(b"\xa11", b"\xa12"), (b"kWh", b"MWh"), (b"r7", b"r8"), (b"\xa11", b"")])
def test_verify_finds_a_changed_handover_before_it_is_calculated(waiting, old, new):
    waiting.append(*MANY)
    assert verify(waiting.caller).ok
    with waiting.ledger.database.writing() as connection:
        before, _, after = connection.scalar(select(HANDOVER.c.packed)).rpartition(old)
        connection.execute(update(HANDOVER).values(packed=before + new + after))
    assert "the records that wait to be calculated" in verify(waiting.caller).problem
