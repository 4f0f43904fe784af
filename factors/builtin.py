"""The published sets that ship with the product, and the defaults for a new organisation."""

import tomllib
from functools import cache

from factors.bundled import DATA, bundled_rows
from factors.factor_file import read_factor_rows
from factors.rules import bundled_rules
from factors.sets import FactorSet
from factors.text import one_of

_SETS_BY_COUNTRY = {"ES": ("occc-2012", "es-nir-2010", "es-inventory-2019", "ineco-2012")}
# Spain's national register works in AR6; the UNFCCC's reporting rules in AR5.
_GWP_BY_COUNTRY = {"ES": "AR6"}
_USUAL_GWP = "AR5"


def builtin_names() -> list[str]:
    return sorted(path.parent.name for path in DATA.glob("*/set.toml"))


def builtin_set(name: str) -> FactorSet:
    return _load(one_of(name, builtin_names(), "factor set"))


@cache
def _load(name: str) -> FactorSet:
    folder = DATA / name
    about = tomllib.loads((folder / "set.toml").read_text(encoding="utf-8"))
    with (folder / "rows.csv").open("rb") as file:
        rows = read_factor_rows(file, decimal=".", reviewed=False).rows
    rules = bundled_rules(folder / "rules.csv") if (folder / "rules.csv").exists() else ()
    tables = {path.stem: tuple(bundled_rows(path)) for path in sorted(folder.glob("tables/*.csv"))}
    return FactorSet(name=name, rows=rows, rules=rules, tables=tables, **about)


def default_sets(country: str) -> tuple[str, ...]:
    return _SETS_BY_COUNTRY.get(country, ())


def default_gwp(country: str) -> str:
    return _GWP_BY_COUNTRY.get(country, _USUAL_GWP)
