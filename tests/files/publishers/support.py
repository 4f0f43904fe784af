from decimal import Decimal
from functools import lru_cache
from unittest.mock import patch

from ledger.files.publishers.recognition import read_publication
from tests.support.books import masses, shared_file

LB = Decimal("0.45359237")


@lru_cache(maxsize=8)
def published(path):
    """Reading a publisher's file takes longer than most of the tests that share it."""
    with (source := shared_file(f"publishers/{path}")).open("rb") as file:
        return read_publication(file, source.name)


def with_file(new_books, country, path, gwp=None, beside="none"):
    books = new_books(country, beside, gwp=gwp)
    with patch("ledger.services.factor_sets.read_publication", return_value=published(path)):
        books.receipt = books.add_file(shared_file(f"publishers/{path}"))
    return books


def total(footprint):
    assert footprint.missing == []
    return footprint.co2e_kg.total_location


def gases(footprint, *names, per=1):
    """Their masses, in units of `per` kg."""
    assert footprint.missing == []
    return [masses(footprint)[name] / per for name in names]


def decimals(text):
    return [Decimal(number) for number in text.split()]


def left_out(receipt):
    return sum(each.count for each in receipt.left_out)
