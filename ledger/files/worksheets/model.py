"""What a worksheet consists of. docs/architecture.md says how to write one."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, Literal

import msgspec

from factors.reference.languages import phrase_key
from ghgledger.common.errors import BadValue
from ghgledger.common.text import one_of
from ledger.records import INPUT_PREFIX

NO_WORKSHEET = "none"
PERCENT = "%"
_DATA = Path(__file__).with_name("data")
_SHARED = "shared"


class Word(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One answer that a column of words may have."""

    name: str
    spellings: tuple[str, ...] = ()
    fields: dict[str, str] = {}
    ignores: tuple[str, ...] = ()
    """The columns that do not apply to a row with this answer."""
    emits: bool = True


class Column(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    hint: str = ""
    headings: tuple[str, ...] = ()
    """Its other names, without their unit."""
    field: str = ""
    """The record's field that it gives. With none, it is a number, and an input of formulas."""
    only: tuple[str, ...] = ()
    """The parts that get the field, if not all do."""
    words: tuple[Word, ...] = ()
    choices: tuple[str, ...] = ()
    """Values to offer, where others are taken too."""
    units: dict[str, str] = {}
    """Each unit that it may be in, with what turns that into the first."""
    most: str = ""
    negative: Literal["refused", "allowed", "zero"] = "refused"
    default: str = ""
    """It is assumed, with a warning, where a part needs the column and the row lacks it."""
    needs: tuple[str, ...] = ()
    """The columns that a row must have if it has this one."""
    is_needed: bool = False
    is_of_group: bool = False
    """It has one value for all the rows of a group."""
    is_listed: bool = True
    """Templates and forms have it."""

    def label(self, unit: str | None = None) -> str:
        """Returns its name as an input, in this unit or in its first."""
        return f"{self.name} in {unit or next(iter(self.units))}" if self.units else self.name

    def field_in(self, unit: str | None = None) -> str:
        return self.field or INPUT_PREFIX + self.label(unit)

    def title_in(self, unit: str) -> str:
        return self.name[0].upper() + self.name[1:] + (f" ({unit})" if unit else "")

    @property
    def title(self) -> str:
        return self.title_in(next(iter(self.units), ""))

    def word(self, text: str) -> Word:
        key = phrase_key(text)
        for word in self.words:
            if key in map(phrase_key, (word.name, *word.spellings)):
                return word
        names = [word.name for word in self.words]
        raise BadValue("worksheet-word-unknown", self.field, text=text, what=self.name, choices=names)


class Part(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One of the records that a row may give."""

    name: str
    when: tuple[str, ...]
    """A row gives it if any of these columns is filled."""
    product: tuple[str, ...]
    """The terms that multiply to its quantity: pieces of a formula, or names of the worksheet's `terms`."""
    fields: dict[str, str]
    """`{NAME}` stands for a column's text."""
    needs: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    """The parts that take its place, because they rest on better data."""
    summed: str = ""
    """The input that is added up over all rows that give otherwise equal records."""
    of: tuple[str, ...] = ()
    """The terms that multiply to one row's share of that sum."""


class Limit(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """What several columns must come to together. Here an empty cell adds nothing."""

    formula: str
    says: str
    most: str
    least: str = "0"


class Worksheet(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    title: str
    about: str
    scopes: tuple[str, ...]
    prefix: str
    """How the ids of its records start."""
    key: tuple[str, ...]
    """The columns that tell one row from another, and so go into the ids."""
    signs: tuple[tuple[str, ...], ...]
    """A file is recognised as this worksheet if it has all the columns of one of these."""
    columns: dict[str, Column]
    parts: tuple[Part, ...]
    terms: dict[str, tuple[str, ...]] = {}
    """The ways to work each term out. The first that a row has all the inputs for is used, and an empty one is 1."""
    fields: dict[str, str] = {}
    limits: tuple[Limit, ...] = ()
    sections: dict[str, str] = {}
    """The titles that divide its form, by the column that each stands above."""
    group: str = ""
    """The rows are a sample, and are counted for each value of this column."""
    rival: str = ""
    """The worksheet that counts the same staff in another way."""

    @property
    def listed(self) -> list[Column]:
        return [column for column in self.columns.values() if column.is_listed]


@cache
def worksheets() -> dict[str, Worksheet]:
    files = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in _DATA.glob("*.toml")}
    shared = files.pop(_SHARED)
    return {name: _built(name, files[name], shared) for name in shared["order"]}


def worksheet_named(text: str) -> Worksheet:
    return worksheets()[one_of(text, worksheets(), "worksheet")]


def _built(name: str, own: dict[str, Any], shared: dict[str, Any]) -> Worksheet:
    """A column or a part takes whatever it does not say from the shared one of its name."""
    columns = {key: {"name": key} | shared["columns"].get(key, {}) | each for key, each in own["columns"].items()}
    parts = [{"name": key} | shared["parts"].get(key, {}) | each for key, each in own["parts"].items()]
    return msgspec.convert(own | {"name": name, "columns": columns, "parts": parts}, Worksheet)
