"""The ways to break a footprint down."""

from collections.abc import Callable, Iterable

from factors.errors import BadValue
from factors.text import folded, label, quoted
from ledger.footprints.amounts import Amount
from ledger.intake.fields import is_tag, parse_field
from ledger.postings.streams import Stream
from ledger.records import TAG_PREFIX

GAS = "gas"
Reader = Callable[[Stream, Amount], str]

_READERS: dict[str, Reader] = {
    "scope": lambda _, amount: amount.weighed.scope,
    GAS: lambda _, amount: "",  # One amount has several gases, so they are told apart later.
    "site": lambda stream, _: stream.site,
    "month": lambda _, amount: amount.month.first_day.isoformat()[:7],
    "year": lambda _, amount: amount.month.first_day.isoformat()[:4],
    "activity": lambda stream, _: stream.activity,
    "meter": lambda stream, _: stream.meter,
    "kind": lambda stream, _: stream.kind,
    "tag": lambda stream, _: ", ".join(f"{name}={value}" for name, value in stream.tags),
}


def parse_grouping(texts: Iterable[str]) -> dict[str, Reader]:
    """Each text is one name, or several with commas between."""
    readers = {}
    for text in (name for each in texts for name in each.split(",") if name.strip()):
        if is_tag(text):
            readers[label(text)] = _tag_reader(parse_field(text).removeprefix(TAG_PREFIX))
        elif folded(text) in _READERS:
            readers[folded(text)] = _READERS[folded(text)]
        else:
            raise BadValue(f"cannot group by {quoted(text.strip())}; use {', '.join(_READERS)} or tag:NAME", "by")
    return readers


def _tag_reader(name: str) -> Reader:
    return lambda stream, _: dict(stream.tags).get(name, "")


def group_order(key: dict[str, str]) -> list[tuple[bool, int, str, str]]:
    """Alphabetical, but with scope 3.2 before 3.10, and what has no value last."""
    return [
        (not value, _scope_rank(value) if name == "scope" else 0, value.casefold(), value)
        for name, value in key.items()
    ]


def _scope_rank(scope: str) -> int:
    number, _, category = scope.partition(".")
    return int(number) * 100 + int(category or 0)
