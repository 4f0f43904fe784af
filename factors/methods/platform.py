"""Turns a railway project's totals of earth, concrete, steel and tunnel into the work units of its platform."""

from fractions import Fraction

from factors.rates.model import Item, NoRate, Plan, PlanPart, cite_set, multiplied
from factors.sets.library import Library
from factors.sets.model import FactorSet
from ghgledger.common.exact import plain, rounded
from ghgledger.common.messages import Notice, notice

_TOTALS = ("excavation_m3", "fill_m3", "concrete_m3", "steel_t", "tunnel_m")
_MATERIALS_SCOPE = "3.2"


def platform_work_units(item: Item, factors: FactorSet, library: Library) -> Plan:
    if absent := [name for name in _TOTALS if not item.detail(name)]:
        raise NoRate("project-totals-needed", activity=item.activity, details=absent)
    if not item.quantity or item.quantity < 0:
        raise NoRate("section-length-needed", activity=item.activity)
    totals, length = {name: Fraction(item.detail(name)) for name in _TOTALS}, Fraction(item.quantity)
    if totals["tunnel_m"] > length * library.units.ratio(item.unit, "m"):
        raise NoRate("tunnel-too-long", tunnel=_shown(totals["tunnel_m"]), length=_shown(length), unit=item.unit)
    bases = _bases(totals, factors)
    with_materials = item.detail("materials") == "yes"
    parts = []
    for row in factors.tables["platform"]:
        basis, working = bases[row["of"]]
        if basis and (with_materials or not row["is_material"]):
            over = {"length": _shown(length), "unit": item.unit}
            source = notice("cite-platform", source=row["source"], share=row["share"], working=working, **over)
            citation = cite_set(factors, f"platform-{row['activity']}", source, row["caveat"])
            per_unit = Fraction(row["share"]) * basis / length
            uses = multiplied("uses", per_unit, item.unit, row["unit"], row["activity"], citation)
            parts.append(PlanPart(uses, Item(row["activity"], row["unit"])))
    return Plan(parts, _MATERIALS_SCOPE if with_materials else "", ("materials",))


def _bases(totals: dict[str, Fraction], factors: FactorSet) -> dict[str, tuple[Fraction, Notice]]:
    """The quantities that the work units are shares of, each with its working."""
    excavation, fill, concrete, steel, tunnel = (totals[name] for name in _TOTALS)
    opening, ring = (Fraction(factors.parameter(name)["value"]) for name in ("tunnel-section", "lining-section"))
    bored, lining = (
        notice("cite-platform-bored", area=_shown(area), length=_shown(tunnel)) for area in (opening, ring)
    )
    for area, name in ((opening, "excavation_m3"), (ring, "concrete_m3")):
        if area * tunnel > totals[name]:
            figures = {"area": area, "length": tunnel, "volume": area * tunnel, "total": totals[name]}
            raise NoRate("tunnels-exceed-total", detail=name, **{key: _shown(each) for key, each in figures.items()})
    dug, filled, poured = map(_shown, (excavation, fill, concrete))
    return {
        "open-excavation": (excavation - opening * tunnel, notice("cite-platform-open", dug=dug, bored=bored)),
        "fill": (fill, notice("cite-platform-fill", volume=filled)),
        "earth-moved": (excavation + fill, notice("cite-platform-earth", dug=dug, fill=filled)),
        "viaduct-concrete": (concrete - ring * tunnel, notice("cite-platform-viaduct", volume=poured, lining=lining)),
        "concrete": (concrete, notice("cite-platform-concrete", volume=poured)),
        "steel": (steel, notice("cite-platform-steel", mass=_shown(steel))),
        "tunnel": (opening * tunnel, bored),
        "lining": (ring * tunnel, lining),
    }


def _shown(value: Fraction) -> str:
    return plain(rounded(value))
