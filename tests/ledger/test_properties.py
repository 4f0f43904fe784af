from datetime import timedelta
from fractions import Fraction
from itertools import pairwise

import msgspec
import pytest

from ledger.audit.stored_rows import stored_rows
from ledger.postings.progress import drop_postings
from ledger.services import calculation
from ledger.store.tables import POSTING, PRICING, RATE, STREAM, TOTAL
from tests.support.books import Books, as_json
from tests.support.histories import FIRST, LAST, History, days_between

WHOLE = (str(FIRST), str(LAST))
STEPS = 30


@pytest.fixture
def history(ledger, seed, monkeypatch):
    # A history has few records that start together.
    monkeypatch.setattr("ledger.postings.packs._FEWEST", 1)
    monkeypatch.setattr("ledger.log.handover.FEWEST_RECORDS", 1)
    return History(Books(ledger), seed)


@pytest.fixture
def lived(history):
    for _ in range(STEPS):
        history.step()
    assert history.books.total(WHOLE) != 0
    return history


def exact_sum(decimals):
    return sum(map(Fraction, decimals))


def answers(books, as_of=None):
    footprint = books.footprint(WHOLE, ["site", "month", "gas"], as_of)
    return as_json([footprint, books.lines(WHOLE, as_of=as_of), books.lines(WHOLE, as_of=as_of, missing=True)])


def calculated_rows(books):
    with books.ledger.database.reading() as connection:
        tables = (POSTING, TOTAL, PRICING, RATE, STREAM)
        return {table.name: list(stored_rows(connection, books.org, table)) for table in tables}


def test_figures_are_those_of_a_day_by_day_model(history):
    for _ in range(STEPS):
        history.step()
        kg = history.model.kg_by_day()
        # Rates and running totals have 20 significant digits, and a record here stays under 10**13 kg.
        for first, last in ((FIRST, LAST), history.some_days()):
            expected = sum(kg[day] for day in days_between(first, last))
            assert abs(Fraction(history.books.total((str(first), str(last)))) - expected) < Fraction(1, 10**6)


def test_lines_gases_and_every_grouping_sum_to_the_total(lived):
    books = lived.books
    for when in (WHOLE, *(tuple(map(str, lived.some_days())) for _ in range(3))):
        whole = books.footprint(when)
        kg, total = whole.co2e_kg, Fraction(whole.co2e_kg.total_location)
        assert exact_sum((kg.scope_1, kg.scope_2_location, kg.scope_3)) == total
        assert exact_sum(gas.co2e_kg for gas in whole.gases) == total
        assert exact_sum(line.co2e_kg for line in books.lines(when)) == total
        assert exact_sum(books.total(when, site=site) for site in books.totals_by("site", when)) == total
        for by in ("month", "site", "gas", "scope", "activity", "tag:project", "meter,kind", "site,month,gas"):
            groups = books.footprint(when, [by]).groups
            assert exact_sum(gas.co2e_kg for group in groups for gas in group.gases) == total
            for figure, value in msgspec.structs.asdict(kg).items():
                assert exact_sum(getattr(group.co2e_kg, figure) for group in groups) == Fraction(value)


def test_any_cut_of_the_period_sums_to_the_total(lived):
    for pieces in (2, 7, 25):
        starts = sorted(lived.random.sample(days_between(FIRST, LAST)[1:], pieces - 1))
        cuts = pairwise([FIRST, *starts, LAST + timedelta(1)])
        parts = [lived.books.total((str(start), str(end - timedelta(1)))) for start, end in cuts]
        assert exact_sum(parts) == Fraction(lived.books.total(WHOLE))


def test_the_traces_of_all_records_sum_to_the_total(lived):
    traced = (lived.books.trace(record_id).co2e_kg for record_id in lived.model.records)
    assert exact_sum(kg for kg in traced if kg is not None) == Fraction(lived.books.total(WHOLE))


def test_an_as_of_answer_never_changes(history):
    books, seen = history.books, {}
    for _ in range(STEPS):
        history.step()
        seen[books.position] = answers(books)
    assert {position: answers(books, position) for position in seen} == seen
    calculation.rebuild(books.caller)
    assert {position: answers(books, position) for position in seen} == seen


def test_dropping_and_rebuilding_the_postings_changes_nothing_whatever_the_size_of_a_chunk(lived):
    books = lived.books
    rows, answered = calculated_rows(books), answers(books)
    for size in (1, 3, 10_000):
        with books.ledger.database.writing() as connection:
            drop_postings(connection, books.org)
        assert not any(calculated_rows(books).values())
        while calculation.calculate_next(books.ledger, books.org, size=size):
            pass
        assert answers(books) == answered
        assert calculated_rows(books) == rows
