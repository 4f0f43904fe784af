"""Every worked example of the five publications, calculated by a ledger from its activity data alone."""

import json
import re
from decimal import Decimal

import pytest

from ledger.services import comparisons
from tests.factors.support import SHARED, shared_rows
from tests.support.books import masses, record

FILE = "sources/worked-examples.csv"
NOT_FROM_ACTIVITY_DATA = {
    r"ineco-section-\d-(direct|materials)": "the projects' quantities and 15 work units' hours are not printed",
    r"ineco-section-\d-(sum|total-co2)": "it adds two published results, whose inputs are not printed",
    r"ineco-section-\d-(platform|works)-share": "it divides one published result by another",
    r"ineco-section-\d-intensity": "it divides a published result by a length",
}
SETS = {"es-rail-2019": "es-inventory-2019", "es-asphalt-roofing-2019": "es-inventory-2019"}
KG_PER = {"kt": 10**6, "t": 1000, "kg": 1, "g": Decimal("0.001")}
TOWN = {
    "lighting": ["electricity"],
    "buildings-electricity": ["electricity"],
    "buildings-gas": ["natural-gas"],
    "buildings-oil": ["heating-oil"],
    **{f"{fleet}-{fuel}": [fuel] for fleet in ("own", "outsourced") for fuel in ("diesel", "petrol")},
    **{f"{reach}-transit": ["diesel"] for reach in ("urban", "interurban")},
    "buildings-subtotal": ["electricity", "natural-gas", "heating-oil"],
    **{f"{fleet}-fleet-subtotal": ["diesel", "petrol"] for fleet in ("own", "outsourced")},
    "public-transport-subtotal": ["diesel", "diesel"],
    "total": ["electricity"] * 2 + ["natural-gas", "heating-oil"] + ["diesel", "petrol"] * 2 + ["diesel"] * 2,
}
ROWS = shared_rows(FILE) if (SHARED / FILE).exists() else []
CALCULATED = [row for row in ROWS if not any(re.fullmatch(name, row["id"]) for name in NOT_FROM_ACTIVITY_DATA)]


class Example:
    """Each method gives a result in kg, or in the example's own unit where that is no mass."""

    def __init__(self, row):
        self.row, self.given = row, json.loads(row["inputs"], parse_float=Decimal)
        self.basis = comparisons.default_basis("reader", "ES", [SETS.get(row["publication"], row["publication"])])

    def compare(self, before, after=(), times="1", by=()):
        return comparisons.compare_records(self.basis, list(before), list(after), comparisons.Asked(times, by))

    def co2e(self, *records):
        footprint = self.compare(records).before
        assert footprint.missing == []
        return footprint.co2e_kg.total_location

    def measure(self, name):
        given = self.given
        if name == "electricity":
            kwh = given["kwh_per_year"]
            return [record(name, kwh, "kWh")], [record(name, kwh * (1 - given["saving_fraction"]), "kWh")]
        if name == "boiler":
            nm3 = given["nm3_per_month"]
            return [record("natural-gas", nm3, "m3")], [
                record("natural-gas", nm3 * (1 - given["saving_fraction"]), "m3")
            ]
        if name == "fuel-switch":
            return [record("heating-oil", given["gas_oil_l"], "L")], [
                record("natural-gas", given["natural_gas_nm3"], "m3")
            ]
        if name == "biomass":
            gas = ("natural-gas", given["natural_gas_nm3"], "Nm3")
            return [record(*gas)], [record(*gas, bio_share=given["biomass_fraction"])]
        demand = record("natural-gas", given["heat_demand_kwh"], "kWh")
        return [demand], [
            demand,
            record("renewables-self-consumed", given["solar_kwh"], "kWh", displaces="natural-gas"),
        ]

    def side_of_measure(self, name, side):
        comparison = self.compare(*self.measure(name))
        return (comparison.saving_kg if side == "saving" else getattr(comparison, side).co2e_kg).total_location

    def annual_saving(self):
        months = str(self.given["months"])
        self.given = Example(next(row for row in ROWS if row["id"] == "occc-boiler-saving")).given
        return self.compare(*self.measure("boiler"), times=months).saving_kg.total_location

    def gas_volume(self, side):
        """As the volume that emits as much."""
        return self.side_of_measure("solar", side) / self.co2e(record("natural-gas", 1, "Nm3"))

    def blend(self, letter):
        activity = {"e": "bioethanol", "b": "biodiesel"}[letter]
        by_default = self.co2e(record(activity, 1, "L"))
        assert by_default == self.co2e(record(activity, 1, "L", bio_share=self.given["bio_fraction"]))
        return by_default

    def legs(self):
        legs = " + ".join(map(str, self.given["leg_kg_co2"]))
        return self.co2e(record("flight", 1, "passenger", route="BCN-LHR-DEN", kg_per_passenger=legs, return_="yes"))

    def flights(self):
        kgs, trips = (each if isinstance(each, list) else [each] for each in self.given.values())
        pairs = zip(kgs, trips, strict=True)
        return self.co2e(*(record("flight", count, "passenger", kg_per_passenger=kg) for kg, count in pairs))

    def refrigerant(self):
        return self.co2e(record("refrigerant", self.given["refill_kg"], "kg", gas="HFC-134a"))

    def town(self, name):
        lines = zip(TOWN[name], self.given if isinstance(self.given, list) else [self.given], strict=True)
        return self.co2e(*(record(activity, line["quantity"], line["unit"]) for activity, line in lines))

    def rail_fuel(self):
        uses = [record("rail-diesel", tonnes, "t", use=name[:-2]) for name, tonnes in self.given.items()]
        return 1000 * self.masses(*uses)["CO2"] / self.masses(record("rail-diesel", 1, "t"))["CO2"]

    def sheet(self, sheet, gas):
        activity, tonnes = ("rail-diesel", "fuel_t") if sheet == "rail" else ("asphalt-roofing", "product_t")
        found = self.masses(record(activity, self.given[tonnes], "t", "2017-12-31"))
        return {name.lower().replace(".", ""): kg for name, kg in found.items()}[gas]

    def sulphur(self, year):
        """A tonne of fuel gives 20 kg of SO2 for each percent."""
        day, lots = f"{year}-06-01", zip(self.given["shares"], self.given["sulphur_pct"], strict=True)
        so2 = self.masses(*(record("rail-diesel", share, "t", day, sulphur_pct=pct) for share, pct in lots))["SO2"]
        assert so2 == self.masses(record("rail-diesel", 1, "t", day, operator="Renfe"))["SO2"]
        return so2 / 20

    def black_carbon(self):
        return self.masses(record("rail-diesel", 1, "t"))["BC"]

    def work_unit(self, name):
        return self.masses(record(name, 1, "m3km" if "km" in self.row["unit"] else "m3"))["CO2"]

    def track(self):
        return self.co2e(record("rail-track-published", self.given["length_km"], "km"))

    def masses(self, *records):
        return masses(self.compare(records).before)


WAYS = {
    r"occc-(electricity|boiler|fuel-switch|biomass|solar)-(before|after|saving)": Example.side_of_measure,
    r"occc-boiler-annual-saving": Example.annual_saving,
    r"occc-solar-gas-(before|after)": Example.gas_volume,
    r"occc-([eb])\d+": Example.blend,
    r"occc-flight-legs": Example.legs,
    r"occc-flights-\w+": Example.flights,
    r"occc-refrigerant": Example.refrigerant,
    r"occc-town-(.+)": Example.town,
    r"rail-2017-fuel": Example.rail_fuel,
    r"(rail|asphalt)-2017-(\w+)": Example.sheet,
    r"rail-sulphur-(\d+)": Example.sulphur,
    r"rail-bc-factor": Example.black_carbon,
    r"ineco-((?:excavation|ballast)-.+)": Example.work_unit,
    r"ineco-section-\d-track": Example.track,
}


@pytest.mark.parametrize("row", CALCULATED, ids=lambda row: row["id"])
def test_a_worked_example(row):
    match, way = next((match, way) for name, way in WAYS.items() if (match := re.fullmatch(name, row["id"])))
    found = way(Example(row), *match.groups()) / KG_PER.get(re.match(r"\w*", row["unit"])[0], 1)
    expected = row["published_result" if row["status"] == "match" else "recomputed_result"]
    assert abs(found - Decimal(expected)) <= Decimal(row["tolerance"])
    if row["status"] == "discrepancy":
        assert abs(found - Decimal(row["published_result"])) > Decimal(row["tolerance"])


def test_the_examples_left_out_are_only_those_without_activity_data():
    left_out = [row for row in shared_rows(FILE) if row not in CALCULATED]
    assert (len(CALCULATED), len(left_out)) == (73, 28)
    assert {row["status"] for row in CALCULATED} == {"match", "discrepancy"}
