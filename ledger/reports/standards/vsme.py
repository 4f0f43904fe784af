"""EFRAG's voluntary standard for small and medium enterprises, disclosure B3."""

from collections.abc import Iterator

from factors.rates.energy import ELECTRICITY, FUEL, HEAT, SELF_GENERATED
from ledger.reports.findings import Findings
from ledger.reports.model import Block, Outstanding, Row, Section, Table
from ledger.reports.sections.base_year import base_year
from ledger.reports.sections.boundary import boundary
from ledger.reports.sections.emissions import emissions, scopes_1_and_2
from ledger.reports.sections.energy import Energy, Share
from ledger.reports.sections.ratios import REVENUE, Ratio

_CARRIERS = {
    "Electricity": (ELECTRICITY,),
    "Fuels": (FUEL,),
    "Purchased heat, steam and cooling": (HEAT,),
    "Self-generated": (SELF_GENERATED,),
    "Total": (),
}
_SHARES: tuple[Share, ...] = ("renewable", "non-renewable", "all")


def sections(at: Findings) -> list[Section]:
    disclosure = Section("B3: energy and greenhouse gas emissions", [*_energy(at), *_emissions(at)])
    return [boundary(at), disclosure, emissions(at, "Emissions in full"), base_year(at)]


def _energy(at: Findings) -> Iterator[Block]:
    energy = Energy(at, at.policy.energy_basis)
    rows = [
        Row(
            [name, *(energy.figure(energy.mwh(at.now, *kinds, share=each)) for each in _SHARES)],
            "" if kinds else "total",
        )
        for name, kinds in _CARRIERS.items()
    ]
    note = f"Fuels are at their {at.policy.energy_basis} calorific value. "
    note += "Purchased energy is renewable only where a certificate covers it."
    yield Table(
        "energy", "Energy consumption (paragraph 29)", ["MWh", "Renewable", "Non-renewable", "Total"], rows, note
    )
    yield from energy.lacking()


def _emissions(at: Findings) -> Iterator[Block]:
    yield Table("b3", "Gross emissions (paragraph 30)", at.headings("t CO2e"), scopes_1_and_2(at))
    ratio = Ratio(at, REVENUE)
    if ratio.quantity is None:
        yield ratio.lacking()
        return
    row = ratio.in_tonnes("location-based", lambda figures: figures.within("1", "2").kg)
    yield Table("intensity", "Intensity (paragraph 31)", at.headings("Scopes 1 and 2"), [row], ratio.caveat)
    if ratio.unit != "EUR":
        yield Outstanding(
            "Turnover in euros", f"The standard divides by euros, and revenue is recorded in {ratio.unit}."
        )
