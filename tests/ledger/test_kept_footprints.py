"""A server keeps footprints, and never gives one that a new calculation would not. Electricity is 1 kg/kWh."""

from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import update

from ledger.access.gate import open_ledger
from ledger.services import calculation
from ledger.store.tables import TOTAL
from tests.support.books import Books, kwh


@pytest.fixture
def served(books):
    books.append(kwh(100, site="a"), kwh(20, site="b"))
    return Books.of(replace(books.caller, ledger=replace(books.ledger, keeps_footprints=True)))


def test_only_a_server_shares_an_answer(books, served):
    assert served.footprint(by=["site"]).groups is served.footprint(by=["site"]).groups
    assert books.footprint(by=["site"]).groups is not books.footprint(by=["site"]).groups


def test_each_question_has_its_own_answer(books, served):
    earlier = books.position
    books.set_site("b", equity="50")
    books.append(kwh(3, site="a", tags={"for": "x"}))
    questions = [
        *({}, {"when": 2024}, {"by": ["site"]}, {"site": "a"}, {"tags": {"for": "x"}}, {"as_of": earlier}),
        *({"as_of": books.position}, {"gwp": "AR4"}, {"boundary": "equity"}, {"per": "electricity"}),
    ]
    assert [served.footprint(**each) for each in questions * 2] == [books.footprint(**each) for each in questions] * 2


def test_a_write_shows_as_pending_and_then_in_the_figures(books, served):
    served = Books.of(replace(served.caller, ledger=replace(served.ledger, wake=lambda org: None)))
    assert (served.total(), served.footprint().pending) == (120, 0)
    served.append(kwh(3))
    assert (served.total(), served.footprint().pending) == (120, 2)
    assert books.total() == served.total() == 123


def test_a_limit_by_site_has_its_own_answers_and_follows_the_latest_tree(books, served):
    limited, position = Books.of(replace(served.caller, sites=("a",))), books.position
    assert [each.total(as_of=position) for each in (served, limited, served)] == [120, 100, 120]
    books.set_site("b", parent="a")
    assert limited.total(as_of=position) == 120


def test_what_a_dry_run_saw_is_not_given_to_a_write_that_takes_its_position(books, served):
    with calculation.rebuild.permission.granted_to(served.caller).in_one_transaction(commit=False) as caller:
        (trial := Books.of(caller)).append(kwh(1))
        assert trial.total() == 121
    assert served.total() == 120
    books.append(kwh(2))
    assert served.total() == 122


@pytest.mark.parametrize("is_elsewhere", [False, True])
def test_a_rebuild_ends_the_answers_from_damaged_rows(books, served, location, is_elsewhere):
    with books.ledger.database.writing() as connection:
        connection.execute(update(TOTAL).values(quantity="1"))
    assert served.total() == 2
    with closing(open_ledger(location)) as other:
        calculation.rebuild(replace(books.caller, ledger=other) if is_elsewhere else books.caller)
    assert served.total() == 120
