"""Finds the length of a rail journey from the names of its two stations."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from factors.rates.conversions import convert
from factors.rates.model import Item, NoRate, Plan, PlanPart, cite_set, multiplied
from factors.sets.library import Library
from factors.sets.model import FactorSet
from ghgledger.common.exact import plain, rounded
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import folded, nearest, suggestion, unaccented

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

    def described(self) -> Notice:
        return notice(
            "rail-route", km=plain(rounded(self.km)), service=self.line["service"], via=self.via or self.line["name"]
        )


def between_stations(item: Item, factors: FactorSet, library: Library) -> Plan | None:
    if not (per := next((unit for unit in _BY_DISTANCE if library.units.is_like(item.unit, unit)), "")):
        return None
    if not (item.detail("origin") and item.detail("destination")):
        raise NoRate("stations-needed", unit=item.unit, distance_unit=_BY_DISTANCE[per])
    service = item.detail("service") or (_FREIGHT if per == "t" else "")
    if service and (service == _FREIGHT) != (per == "t"):
        raise NoRate("wrong-unit-for-rail-service", service=service, unit=item.unit)
    way = _the_way(item, service, factors)
    taken = service or way.line["service"]
    stops = [notice("cite-rail-stop", station=stop["station"], km=stop["km"]) for stop in way.ends]
    via = way.via and notice("cite-rail-via", via=way.via)
    source = notice("cite-rail-distance", source=way.line["source"], line=way.line["name"], via=via, stops=stops)
    caveats = [
        notice("cite-rail-doubt", station=end["station"], doubt=end["doubt"]) for end in way.ends if end["doubt"]
    ]
    if not service:
        caveats.append(notice("cite-rail-service", service=taken))
    citation = cite_set(factors, "rail-distances", source, notice("cite-several", caveats=caveats) if caveats else "")
    walk = convert(library.units, item.unit, per, item.activity).then(
        multiplied("equals", way.km, per, _BY_DISTANCE[per], item.activity, citation)
    )
    journey = item.with_details(origin="", destination="", via="", service=taken)
    return Plan([PlanPart(walk, journey._replace(unit=_BY_DISTANCE[per]))], heeded=("origin",))


def lists_stations(factors: FactorSet, *names: str) -> bool:
    stations = factors.tables["stations"]
    return all(any(_key(name) in _keys(stop["station"], stop["also"]) for stop in stations) for name in names)


def _the_way(item: Item, service: str, factors: FactorSet) -> _Way:
    origin, destination, via = (item.detail(name) for name in ("origin", "destination", "via"))
    ends = [_stops_named(name, factors) for name in (origin, destination)]
    if not (listed := list(_ways(ends[0], ends[1], factors))):
        hint = _on_same_line(origin, ends[1], factors) or _on_same_line(destination, ends[0], factors)
        raise NoRate("no-rail-line", set=factors.name, origin=origin, destination=destination, hint=hint)
    ways = _on_service(listed, service)
    if via:
        ways = [way for way in ways if _passes(way, via, factors)]
    else:
        with_usual_way = {way.line["service"] for way in ways if not way.via}
        ways = [way for way in ways if not way.via or way.line["service"] not in with_usual_way]
    if len({(way.km, service or way.line["service"]) for way in ways}) != 1:
        can_choose = len({(way.line["line"], way.via) for way in ways or listed}) > 1
        advice = notice("choose-service-or-via" if can_choose else "record-rail-distance")
        options = dict.fromkeys(way.described() for way in ways or listed)
        code = "several-rail-routes" if ways else "no-such-rail-route"
        raise NoRate(code, set=factors.name, origin=origin, destination=destination, options=options, advice=advice)
    if wrong := next((stop for stop in ways[0].ends if stop["wrong"]), None):
        raise NoRate("station-misprinted", station=wrong["station"], reason=wrong["wrong"])
    return ways[0]


def _passes(way: _Way, via: str, factors: FactorSet) -> bool:
    if way.line["kind"] != "line":
        return _key(via) in _key(way.via)
    near, far = sorted(Fraction(stop["km"]) for stop in way.ends)
    on_line = (stop for stop in factors.tables["stations"] if stop["line"] == way.line["line"])
    on_the_way = (stop for stop in on_line if near < Fraction(stop["km"]) < far)
    return _key(via) in _key(way.line["name"]) or any(_key(via) in _keys(s["station"], s["also"]) for s in on_the_way)


def _on_same_line(name: str, others: list[Stop], factors: FactorSet) -> Notice:
    """Suggests stations that are in the town of `name` and share a line with `others`."""
    lines = {stop["line"] for stop in others} & {
        row["line"] for row in factors.tables["lines"] if row["kind"] == "line"
    }
    alike = (stop["station"] for stop in factors.tables["stations"] if stop["line"] in lines and stop not in others)
    in_town = sorted({station for station in alike if _key(station).split()[0] in _key(name).split()})
    return notice("did-you-mean", names=nearest(name, in_town) or in_town) if in_town else notice("no-suggestion")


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
        hint = suggestion(name, sorted({stop["station"] for stop in stations}), "record-rail-distance")
        raise NoRate("unknown-station", set=factors.name, station=name, hint=hint)
    return stops


@lru_cache(maxsize=1 << 12)
def _keys(station: str, also: str) -> frozenset[str]:
    return frozenset(_key(name) for name in (station, *also.split(";")) if name)


@lru_cache(maxsize=1 << 12)
def _key(name: str) -> str:
    """Drops accents, punctuation and a leading article, so that names can be compared."""
    return _ARTICLE.sub("", " ".join(re.findall(r"\w+", folded(unaccented(name)))))
