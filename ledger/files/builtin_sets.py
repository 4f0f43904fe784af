"""Loads the factor sets that ship with ghgledger, and chooses the defaults for a new organisation."""

import tomllib
from collections.abc import Collection
from decimal import Decimal
from functools import cache
from typing import Any

import msgspec

from factors.reference.bundled import DATA, bundled_rows, listed
from factors.reference.gases import UNSPLIT
from factors.sets.conditions import parse_when
from factors.sets.model import NOT_ESTIMATED, NOTATION_KEYS, FactorRow, FactorSet, Mass
from factors.sets.rules import bundled_rules
from ghgledger.common.text import one_of
from ledger.files.publishers.printed import CAVEATS, PrintedFactor, as_factor_row, in_year

# The UNFCCC's reporting rules work in AR5.
_USUAL_GWP = "AR5"


class Default(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The table `default` of a `set.toml`, which makes it a set that new organisations start with."""

    place: int
    """Lower places are adopted first, after the sets of the organisation's own country."""
    only_at_home: bool = False
    gwp: str = ""
    """The GWP set that an organisation of the set's country starts with."""
    release: int = 1
    """The release from which it is a default."""


@cache
def builtin_names() -> tuple[str, ...]:
    return tuple(sorted(path.parent.name for path in DATA.glob("*/set.toml")))


def builtin_set(name: str) -> FactorSet:
    return _load(one_of(name, builtin_names(), "factor set"))


def about_set(name: str, **changes: Any) -> FactorSet:
    """A built-in set without its rows, for another edition of it to start from."""
    folder = DATA / name
    about = {key: value for key, value in _about(name).items() if key != "default"}
    rules = bundled_rules(folder / "rules.csv") if (folder / "rules.csv").exists() else ()
    tables = {path.stem: tuple(bundled_rows(path)) for path in sorted(folder.glob("tables/*.csv"))}
    return FactorSet(name=name, rows=(), rules=rules, tables=tables, **about | changes)


@cache
def _load(name: str) -> FactorSet:
    folder = DATA / name
    rows: list[FactorRow] = []
    if (folder / "printed.csv").exists():
        rows += (as_factor_row(_printed(cells)) for cells in bundled_rows(folder / "printed.csv"))
    if (folder / "rows.csv").exists():
        rows += map(_row, bundled_rows(folder / "rows.csv"))
    return msgspec.structs.replace(about_set(name), rows=tuple(rows))


def _row(cells: dict[str, str]) -> FactorRow:
    """Reads a row without the detection and checks of an own file, which are slow. A test compares the two."""
    given: dict[str, Any] = {name: text for name, text in cells.items() if text}
    for name, rest in (("valid_from", "-01-01"), ("valid_to", "-12-31")):
        if given.get(name, "").isdigit():
            given[name] += rest
    if given["value"] in NOTATION_KEYS:
        given |= {"value": None, "notation": given["value"], "value_unit": "kg"}
    if given.get("gas") == "CO2e":
        given["gas"] = UNSPLIT
    return msgspec.convert(given | {"when": parse_when(given.get("when", ""))}, FactorRow, strict=False)


def _printed(cells: dict[str, str]) -> PrintedFactor:
    """The columns are a row's fields, with `year`, the `gwp` set, and `figures` such as `CO2 53.06 kg;CH4 1 g`."""
    given: dict[str, Any] = {name: text for name, text in cells.items() if text}
    figures = (figure.split() for figure in listed(given.pop("figures", "")))
    masses = tuple(Mass(gas, None if value == NOT_ESTIMATED else Decimal(value), unit) for gas, value, unit in figures)
    given["caveat"] = CAVEATS.get(cells["caveat"], cells["caveat"])
    gwp, year = given.pop("gwp", ""), given.pop("year", "")
    given |= {"gas": UNSPLIT, "companions": listed(given.get("companions", ""))} | (in_year(int(year)) if year else {})
    return PrintedFactor(msgspec.convert({"value": None} | given, FactorRow, strict=False), masses, gwp)


@cache
def _about(name: str) -> dict[str, Any]:
    return tomllib.loads((DATA / name / "set.toml").read_text(encoding="utf-8"))


@cache
def _defaults() -> dict[str, Default]:
    found = {name: Default(**about["default"]) for name in builtin_names() if "default" in (about := _about(name))}
    return dict(sorted(found.items(), key=lambda pair: pair[1].place))


def _at_home(country: str) -> list[str]:
    return [name for name in _defaults() if _about(name).get("country") == country]


def default_sets(country: str) -> tuple[str, ...]:
    """Other countries' sets are among them, to serve sites in those countries and to lend what no world set has."""
    for_all = (name for name, default in _defaults().items() if not default.only_at_home)
    return tuple(dict.fromkeys((*_at_home(country), *for_all)))


def default_gwp(country: str) -> str:
    return next((gwp for name in _at_home(country) if (gwp := _defaults()[name].gwp)), _USUAL_GWP)


def release_of_defaults(names: Collection[str] | None = None) -> int:
    """Gives the latest release whose worldwide defaults are among `names`, or 0. With no names, it gives this one."""
    world = (name for name in _defaults() if "country" not in _about(name))
    return max((_defaults()[name].release for name in world if names is None or name in names), default=0)
