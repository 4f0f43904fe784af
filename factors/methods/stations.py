"""The length of a rail journey, from the names of its two stations."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from factors.exact import plain, rounded
from factors.library import Library
from factors.rates.conversions import convert
from factors.rates.model import Item, NoRate, Part, Plan, cite_set, multiplied
from factors.sets import FactorSet
from factors.text import folded, quoted, suggestion, unaccented

Stop = dict[str, str]

_BY_DISTANCE = {"passenger": "pkm", "t": "tkm"}
_SHARING_TRACK = ("commuter", "regional")
_FREIGHT = "freight"
_ARTICLE = re.compile(r"^(?:l|la|les|el|els|las|los|a) ")


class _Way(NamedTuple):
    km: Fraction
    line: dict[str, str]
    ends: tuple[Stop, Stop]

    @property
    def via(self) -> str:
        return self.ends[0]["via"] or self.ends[1]["via"]

    def __str__(self) -> str:
        return f"{plain(rounded(self.km))} km ({self.line['service']}, via {self.via or self.line['name']})"


def between_stations(item: Item, factors: FactorSet, library: Library) -> Plan | None:
    if not (per := next((unit for unit in _BY_DISTANCE if library.units.is_like(item.unit, unit)), "")):
        return None
    if not (item.detail("origin") and item.detail("destination")):
        raise NoRate(f"rail in {item.unit} needs an origin and a destination; or record it in {_BY_DISTANCE[per]}")
    service = item.detail("service") or (_FREIGHT if per == "t" else "")
    way = _the_way(item, service, factors)
    stops = " and ".join(f"{stop['station']} at km {stop['km']}" for stop in way.ends)
    source = f"{way.line['source']}, {way.line['name']}{f', via {way.via}' if way.via else ''}: {stops}"
    doubts = "; ".join(
        f"the km of {stop['station']} is doubtful: {stop['doubt']}" for stop in way.ends if stop["doubt"]
    )
    citation = cite_set(factors, "rail-distances", source, doubts)
    walk = convert(library.units, item.unit, per, item.activity).then(
        multiplied("equals", way.km, per, _BY_DISTANCE[per], item.activity, citation)
    )
    journey = item.with_details(origin="", destination="", via="", service=service or way.line["service"])
    return Plan([Part(walk, journey._replace(unit=_BY_DISTANCE[per]))])


def _the_way(item: Item, service: str, factors: FactorSet) -> _Way:
    origin, destination, via = (item.detail(name) for name in ("origin", "destination", "via"))
    journey, instead = f"{origin} to {destination}", "or record the distance in pkm or tkm"
    if not (listed := list(_ways(_stops_named(origin, factors), _stops_named(destination, factors), factors))):
        raise NoRate(f"no line of {factors.name} runs from {journey}; record each part of the journey, {instead}")
    ways = _on_service(listed, service)
    if via:
        ways = [way for way in ways if _key(via) in _key(way.via or way.line["name"])]
    else:
        with_usual_way = {way.line["service"] for way in ways if not way.via}
        ways = [way for way in ways if not way.via or way.line["service"] not in with_usual_way]
    if len({(way.km, service or way.line["service"]) for way in ways}) != 1:
        options = " or ".join(dict.fromkeys(map(str, ways or listed)))
        raise NoRate(f"{factors.name} gives {journey} as {options}; choose with service or via, {instead}")
    if wrong := next((stop for stop in ways[0].ends if stop["wrong"]), None):
        raise NoRate(f"the km of {wrong['station']} is misprinted: {wrong['wrong']}; record the distance in pkm or tkm")
    return ways[0]


def _on_service(ways: list[_Way], service: str) -> list[_Way]:
    """Commuter, regional and freight trains run on the same track, so one's table serves the others."""
    own = [way for way in ways if service in ("", way.line["service"])]
    if own or service not in (*_SHARING_TRACK, _FREIGHT):
        return own
    return [way for way in ways if way.line["service"] in _SHARING_TRACK]


def _ways(origins: list[Stop], destinations: list[Stop], factors: FactorSet) -> Iterator[_Way]:
    lines = {line["line"]: line for line in factors.tables["lines"]}
    for ends in product(origins, destinations):
        one, other = (Fraction(stop["km"]) for stop in ends)
        line = lines[ends[0]["line"]]
        # A list of distances from one station says nothing about the distances between the others.
        is_measured = line["kind"] == "line" or 0 in (one, other)
        if ends[0]["line"] == ends[1]["line"] and ends[0] != ends[1] and is_measured:
            yield _Way(abs(one - other), line, (ends[0], ends[1]))


def _stops_named(name: str, factors: FactorSet) -> list[Stop]:
    stations = factors.tables["stations"]
    if not (stops := [stop for stop in stations if _key(name) in _keys(stop["station"], stop["also"])]):
        hint = suggestion(name, sorted({stop["station"] for stop in stations}), "record the distance in pkm or tkm")
        raise NoRate(f"{factors.name} has no station {quoted(name)}{hint}")
    return stops


@lru_cache(maxsize=1 << 12)
def _keys(station: str, also: str) -> frozenset[str]:
    return frozenset(_key(name) for name in (station, *also.split(";")) if name)


@lru_cache(maxsize=1 << 12)
def _key(name: str) -> str:
    """Accents, punctuation and a leading article aside."""
    return _ARTICLE.sub("", " ".join(re.findall(r"\w+", folded(unaccented(name)))))
