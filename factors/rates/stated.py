"""Turns a record's own values, such as a calorific value, into factor rows that outrank those of any set."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from factors.rates.model import RECORDS_OWN, Item, NoRate
from factors.reference.calorific import read_calorific
from factors.reference.gases import BIOGENIC
from factors.reference.units import split_price_year
from factors.sets.conditions import Facts
from factors.sets.layers import AdoptedRow
from factors.sets.library import Library
from factors.sets.model import Adoption, FactorRow, FactorSet
from ghgledger.common.exact import ONE, WIDE
from ghgledger.common.messages import Notice, notice

# Sulphur burns to twice its mass of SO2, so each percent of a tonne gives 20 kg.
_KG_SO2_PER_PERCENT = 20
THE_RECORD = Adoption(FactorSet(name="", publication=RECORDS_OWN, own=True, rows=()))


def stated_entries(library: Library, item: Item, facts: Facts) -> list[AdoptedRow]:
    """Each row's `when` names the details that it rests on."""
    return list(_rows(item, facts, BIOGENIC if library.is_biomass(item.activity) else "CO2"))


def price_year_entries(entries: Iterable[AdoptedRow], day: date) -> Iterator[AdoptedRow]:
    """Money that is spent in a factor's own price year needs no rate of inflation."""
    for row in {entry.row.unit: entry.row for entry in entries}.values():
        currency, year = split_price_year(row.unit)
        if year == day.year:
            equals = FactorRow("", row.activity, currency, ONE, row.unit, uses=row.activity)
            yield AdoptedRow(equals, THE_RECORD, working=notice("cite-price-year", year=year))


def _rows(item: Item, facts: Facts, its_co2: str) -> Iterator[AdoptedRow]:
    def row(names: str, unit: str, value: Decimal, value_unit: str, gas: str, source: str | Notice) -> AdoptedRow:
        when = "; ".join(f"{name}={facts[name]}" for name in names.split())
        uses = "" if gas else item.activity
        stated = FactorRow("", item.activity, unit, value, value_unit, gas=gas, uses=uses, when=when)
        return AdoptedRow(stated, THE_RECORD, working=source)

    for name, basis in (("ncv", "net"), ("gcv", "gross")):
        if name in facts:
            value, energy_unit, per = read_calorific(facts[name])
            yield row(name, per, value, f"{energy_unit} {basis}", "", notice("cite-calorific-value", basis=basis))
    if carbon := facts.get("co2_per_gj"):
        if not (oxidised := facts.get("oxidation")):
            raise NoRate("no-oxidation-factor", activity=item.activity)
        value = WIDE.multiply(Decimal(carbon), Decimal(oxidised))
        source = notice("cite-oxidised", carbon=carbon, oxidised=oxidised)
        yield row("co2_per_gj oxidation", "GJ net", value, "kg", its_co2, source)
    if sulphur := facts.get("sulphur_pct"):
        value, source = WIDE.multiply(Decimal(sulphur), _KG_SO2_PER_PERCENT), notice("cite-sulphur", percent=sulphur)
        yield row("sulphur_pct", "t", value, "kg", "SO2", source)
    if grams := facts.get("g_per_km"):
        yield row("g_per_km", "km", Decimal(grams), "g", "CO2", notice("cite-rated-emissions"))
    if kg := facts.get("kg_per_passenger"):
        yield row("kg_per_passenger", "passenger", Decimal(kg), "kg", "CO2", notice("cite-per-passenger"))
    if leg := item.leg:
        way = leg.source or notice("cite-great-circle", origin=leg.origin.located, destination=leg.destination.located)
        yield row("route", "passenger", Decimal(leg.km), "pkm", "", way)
        yield row("route", "t", Decimal(leg.km), "tkm", "", way)
