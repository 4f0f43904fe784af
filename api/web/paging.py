"""Pages of a list that a service gives whole."""

from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from api.web.forms import whole_number

ROWS = 50
T = TypeVar("T")


class Page(NamedTuple, Generic[T]):
    rows: Sequence[T]
    number: int
    last: int
    total: int


def page_of(rows: Sequence[T], query: Mapping[str, str], size: int = ROWS) -> Page[T]:
    last = max(1, -(-len(rows) // size))
    number = min(whole_number(query, "page") or 1, last)
    return Page(rows[(number - 1) * size : number * size], number, last, len(rows))
