"""A write's checks read what its own site has, however much else the ledger holds."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from ledger.checks.writes import warnings_of_batches
from ledger.log.positions import head
from ledger.store.sql import Sql
from tests.support.books import Books, kwh
from tests.support.checks import found, monthly, receipts

on_each_database = pytest.mark.parametrize("location", ["sqlite", "postgresql"], indirect=True)


def reads_of_checks(books, monkeypatch, record):
    """Writes a record that is not calculated. Gives its warnings, and the number of rows of each query behind them."""
    books.caller = replace(books.caller, ledger=replace(books.ledger, wake=lambda org: None))
    first, counts, rows = books.append(record).position - 1, [], Sql.rows

    def counted(*arguments, **values):
        counts.append(len(read := rows(*arguments, **values)))
        return read

    with monkeypatch.context() as patch, books.ledger.database.reading() as connection:
        patch.setattr(Sql, "rows", counted)
        (warnings,) = warnings_of_batches(connection, books.org, first, [head(connection, books.org).position])
    return [each.code for each in warnings], counts


@on_each_database
def test_a_write_reads_no_more_among_many_sites(ledger, monkeypatch):
    reads = []
    for sites in (2, 60):
        books = Books(ledger, f"of-{sites}")
        books.append(*monthly(*[1234] * 3, site="hq"))
        # Years that lie far apart make a write count the records of each.
        for year in (2015, 2025):
            books.append(*(kwh(9, site=f"s{at}", start=f"{year}-03-01", end=f"{year}-03-31") for at in range(sites)))
        reads.append(reads_of_checks(books, monkeypatch, *monthly(1234, site="hq", prefix="again")))
    assert reads[0] == reads[1]
    assert reads[0][0] == ["duplicate"]


@on_each_database
def test_a_write_makes_no_more_queries_after_many_batches(ledger, monkeypatch):
    queries = []
    for batches in (9, 18):
        books = Books(ledger, f"of-{batches}")
        for at in range(batches):
            books.append(kwh(1234, id=f"calculated-{at}"))
        reads = [reads_of_checks(books, monkeypatch, kwh(1234, id=f"waiting-{at}")) for at in range(batches)]
        queries.append(len(reads[-1][1]))
    assert queries[0] == queries[1]


@pytest.mark.parametrize(("quantity", "warnings", "reads_month"), [(21, [], False), (9000, ["outlier"], True)])
def test_a_write_reads_a_high_month_only_if_it_is_in_doubt_itself(books, monkeypatch, quantity, warnings, reads_month):
    """The total of May, which has twice the usual each day, leaves room for an outlier."""
    days = [date(2025, 1, 1) + timedelta(each) for each in range(150)]
    books.append(*(kwh(20 if day.month == 5 else 10, meter="m", date=str(day)) for day in days))
    codes, counts = reads_of_checks(books, monkeypatch, kwh(quantity, meter="m", date="2025-05-31", kind="bill"))
    assert (codes, max(counts) >= 30) == (warnings, reads_month)


@on_each_database
def test_a_write_is_compared_with_a_kind_of_record_that_came_since_the_last_write(books):
    assert books.append(*monthly(1111, 1112, site="hq")).warnings == []
    assert books.append(*monthly(1113, first=3, site="HQ", meter="new", prefix="n")).warnings == []
    assert [each.code for each in books.append(*monthly(1113, first=3, site="hq")).notices] == ["duplicate"]


@pytest.mark.parametrize(("ordinary", "doubted"), [(47, 0), (48, 24), (200, 24)])
def test_strays_are_at_most_half_as_many_as_the_rest_however_many_kinds_those_are(books, ordinary, doubted):
    books.append(*(each for at in range(ordinary) for each in receipts(40, prefix=f"{at}-", tags={"van": str(at)})))
    books.append(*receipts(*[40] * 24, date="2005-03-10", prefix="old"))
    assert sum(len(records) for _, records in found(books)) == doubted
