"""Decides which records take their distance or their country from the places that they name."""

from collections.abc import Mapping

from factors.methods.stations import lists_stations
from factors.rates.journeys import FREIGHT, HOTEL
from factors.reference.airports import Leg
from factors.reference.distances import legs_between, stay_in
from factors.reference.places import AIR, RAIL
from factors.sets.library import Library
from ghgledger.common.errors import BadValue
from ghgledger.common.messages import Notice, notice
from ledger.records import Record

_STOPS = ("origin", "via", "destination")
_MODES = {"flight": AIR, "rail": RAIL}
_GIVING_THE_FIGURE = {"route", "kg_per_passenger", "shipment_km"}
_MOST_NAMED = 20


class PlaceReader:
    def __init__(self, library: Library) -> None:
        self._library = library
        self.assumed: dict[str, str] = {}
        self._kept: dict[tuple[str, ...], tuple[Leg, ...]] = {}

    def keep(self, record: Record) -> None:
        """Makes the record's legs stand while its places do, so that correcting another field moves no distance."""
        if record.legs:
            self._kept[_journey(record.activity, record.details)] = record.legs

    def legs(self, activity: str, unit: str, details: Mapping[str, str], has_region: bool) -> tuple[Leg, ...]:
        if not self._is_by_place(activity, unit, details, has_region):
            return ()
        legs = self._kept.get(_journey(activity, details)) or self._looked_up(activity, details)
        for leg in legs:
            self.assumed |= {end.assumed_for: end.code for end in (leg.origin, leg.destination) if end.assumed_for}
        return legs

    def warnings(self) -> list[Notice]:
        places = [notice("name-taken-as", text=text, place=place) for text, place in self.assumed.items()]
        more = notice("and-more-places", count=len(places) - _MOST_NAMED) if places[_MOST_NAMED:] else ""
        return [notice("places-assumed", places=places[:_MOST_NAMED], more=more)] if places else []

    def _is_by_place(self, activity: str, unit: str, details: Mapping[str, str], has_region: bool) -> bool:
        if activity == HOTEL:
            return "destination" in details and not has_region
        if activity not in (FREIGHT, *_MODES):
            return False
        is_like = self._library.units.is_like
        # A factor for each passenger or tonne needs no distance, though one for a flight may go by its length.
        rows = (entry.row for entry in self._library.entries(activity) if activity != "flight")
        if any(is_like(unit, row.unit) for row in rows):
            return False
        if activity == FREIGHT and "mode" not in details:
            raise BadValue("freight-without-mode", "mode")
        if not (is_like(unit, "t") or is_like(unit, "passenger")) or details.keys() & _GIVING_THE_FIGURE:
            return False
        absent = [name for name in ("origin", "destination") if name not in details]
        if absent and activity == FREIGHT:
            raise BadValue("freight-without-places", absent[0])
        return not absent

    def _looked_up(self, activity: str, details: Mapping[str, str]) -> tuple[Leg, ...]:
        if activity == HOTEL:
            return (stay_in(details["destination"]),)
        # A set's own table of stations is better than an estimate, and it says what is wrong with a name.
        sets = [layer.adoptions[0].factors for layer in self._library.layers if activity == "rail"]
        tables = [factors for factors in sets if "stations" in factors.tables]
        if any(lists_stations(factors, details["origin"], details["destination"]) for factors in tables):
            return ()
        stops = tuple((name, details[name]) for name in _STOPS if name in details)
        try:
            return legs_between(stops, _MODES.get(activity) or details["mode"])
        except BadValue:
            if tables:
                return ()
            raise


def _journey(activity: str, details: Mapping[str, str]) -> tuple[str, ...]:
    return activity, *(details.get(name, "") for name in (*_STOPS, "mode", "route"))
