"""Lays out a footprint's lines, or its groups, as one flat table for spreadsheets and BI tools."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache

import msgspec

from factors.reference.regions import country_of
from ghgledger.common.exact import CLOSELY, plain
from ledger.footprints.disclosures import SCOPE_3_CATEGORIES
from ledger.footprints.footprint import Footprint, Group
from ledger.footprints.grouping import code_of
from ledger.footprints.lines import Line, LineItem, line_of
from ledger.footprints.tally import GasTotal, OtherGas, Scopes
from ledger.organisation.setup import Setup
from ledger.postings.streams import Stream
from ledger.records import TAG_PREFIX
from ledger.reports.table_files import Value

MAX_TAG_COLUMNS = 1000
_PLACES = Decimal("1e-9")
_MAIN_GASES = ("CO2", "CH4", "N2O")
_GAS_HEADINGS = (*(f"{gas}_kg" for gas in _MAIN_GASES), "other_gases_kg")
_HEADINGS = (
    *("record", "from", "to", "site", "meter", "activity", "kind", "scope", "upstream", "quantity", "unit"),
    *("share", "certified", "co2e_kg", "co2e_market_kg", *_GAS_HEADINGS),
    *("factors", "provisional", "missing", "tags", "details", "position"),
    *("country", "category", "scope_3_category", "supplier"),
)
_CATEGORY_NAMES = {f"3.{number}": name for number, name in enumerate(SCOPE_3_CATEGORIES, start=1)}
Table = tuple[Sequence[str], Iterator[Sequence[Value]]]


def lines_table(setup: Setup, streams: Iterable[Stream], items: Iterable[LineItem]) -> Table:
    """Each tag that one of the `streams` has gets a column."""
    tags = sorted({name for stream in streams for name, _ in stream.tags})[:MAX_TAG_COLUMNS]
    place = cache(lambda stream: (country_of(stream.region_in(setup)), code_of(stream, "category", setup)))

    def row(item: LineItem) -> Sequence[Value]:
        line = line_of(item)
        added = (*place(item.stream), _CATEGORY_NAMES.get(line.scope), line.details.get("supplier"))
        return (*_line_values(line), *added, *map(line.tags.get, tags))

    return (*_HEADINGS, *(TAG_PREFIX + name for name in tags)), map(row, items)


def groups_table(footprint: Footprint) -> Table:
    """There is no row for the total, so that a column can be summed. With no grouping, the total is the one row."""
    others = (footprint.gas_notations, footprint.outside_scopes, footprint.pollutants)
    whole = Group({}, footprint.co2e_kg, footprint.gases, *others, not footprint.missing_count, footprint.intensity)
    groups = footprint.groups or [whole] * bool(footprint.gases or footprint.missing_count)
    per = footprint.intensity or next((each.intensity for each in groups if each.intensity), None)
    headings = [
        *("from", "to", *(groups[0].key if groups else ()), *(f"{name}_kg" for name in Scopes.__struct_fields__)),
        *(*_GAS_HEADINGS, "complete", *(("per_quantity", "per_unit") if per else ()), "gwp", "boundary", "position"),
    ]

    def row(group: Group) -> Sequence[Value]:
        # Missing is not zero.
        figures = [kg if group.gases or group.complete else None for kg in msgspec.structs.astuple(group.co2e_kg)]
        divisor = (group.intensity.quantity, group.intensity.unit) if group.intensity else (None, None)
        return (
            *(str(footprint.first), str(footprint.last), *group.key.values(), *figures),
            *_gas_values(group.gases, [*group.gas_notations, *group.outside_scopes, *group.pollutants], _rounded),
            *("yes" if group.complete else "no", *(divisor if per else ())),
            *(footprint.gwp, footprint.boundary, Decimal(footprint.position)),
        )

    rows = map(row, filter(_has_something, groups))
    return headings, ([_rounded(each) if isinstance(each, Decimal) else each for each in values] for values in rows)


def _has_something(group: Group) -> bool:
    """A group of revenue or of certificates alone has no emissions to show, not even a zero."""
    others = (group.gas_notations, group.outside_scopes, group.pollutants)
    return any((group.gases, *others, group.intensity, not group.complete))


def _rounded(value: Decimal) -> Decimal:
    return CLOSELY.quantize(value, _PLACES)


def _line_values(line: Line) -> tuple[Value, ...]:
    return (
        *(line.record, line.first, line.last, line.site, line.meter, line.activity, line.kind, line.scope),
        *("yes" * line.upstream, line.notation or line.quantity, line.unit, line.share, line.certified),
        *(line.co2e_kg, line.co2e_market_kg, *_gas_values(line.gases, line.other_gases), "; ".join(line.factors)),
        *("yes" * line.provisional, line.missing, _pairs(line.tags), _pairs(line.details), Decimal(line.position)),
    )


def _gas_values(
    gases: list[GasTotal], other_gases: list[OtherGas], shown: Callable[[Decimal], Decimal] = Decimal
) -> tuple[Value, ...]:
    masses = {each.gas: each.mass_kg for each in gases}
    main = [masses.pop(gas, None) for gas in _MAIN_GASES]
    others = {gas: plain(shown(kg)) for gas, kg in masses.items()}
    others |= {each.gas: each.notation or plain(shown(each.mass_kg or Decimal())) for each in other_gases}
    return (*main, _pairs(others))


def _pairs(pairs: dict[str, str]) -> str:
    return "; ".join(f"{name}={value}" for name, value in pairs.items())
