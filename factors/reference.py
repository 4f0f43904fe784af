"""Everything besides factors that a figure depends on, as one document that a ledger keeps a copy of."""

from decimal import Decimal
from functools import cache

import msgspec

from factors.bundled import bundled_rows
from factors.catalogue import Activity, bundled_activities
from factors.gases import Gas, bundled_blends, bundled_gases
from factors.units import bundled_definitions


class Reference(msgspec.Struct, frozen=True):
    units: dict[str, str]
    gases: dict[str, Gas]
    blends: dict[str, dict[str, Decimal]]
    activities: dict[str, Activity]
    gwp_sources: dict[str, str]

    def extended_by(self, newer: "Reference") -> "Reference":
        """Adds the entries that only `newer` has. Existing ones stay, so an upgrade moves no figure."""
        return Reference(*(getattr(newer, name) | getattr(self, name) for name in self.__struct_fields__))


@cache
def bundled_reference() -> Reference:
    return Reference(
        units=bundled_definitions(),
        gases=bundled_gases(),
        blends=bundled_blends(),
        activities=bundled_activities(),
        gwp_sources={row["set"]: row["source"] for row in bundled_rows("gwp-sources.csv")},
    )
