"""Checks a record's details against its activity, and against each other."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from factors.reference.airports import Leg, legs_of
from factors.reference.calorific import with_unit
from factors.reference.details import known_details, parse_detail
from factors.sets.library import Library
from ghgledger.common.errors import BadValue
from ghgledger.common.messages import Notice, notice
from ledger.intake.places import PlaceReader


class DetailFindings(NamedTuple):
    ignored: dict[str, set[str]]
    """The activities for which each detail was ignored."""
    charts: set[str]
    """The charts of accounts that the records name."""
    assumed: dict[str, str]
    """The place that each name was taken for."""


class DetailReader:
    """Ignores an automatically recognised column with an everyday name, such as `fuel`, where it does not apply."""

    def __init__(self, library: Library, unnamed: Collection[str]) -> None:
        self._library = library
        self._ignorable = {name for name, detail in known_details().items() if detail.is_everyday and name in unnamed}
        self.ignored: dict[str, set[str]] = defaultdict(set)
        self.places = PlaceReader(library)
        self.charts: set[str] = set()

    @property
    def findings(self) -> DetailFindings:
        return DetailFindings(self.ignored, self.charts, self.places.assumed)

    @findings.setter
    def findings(self, found: DetailFindings) -> None:
        self.ignored, self.charts, self.places.assumed = found

    def read(
        self, activity: str, unit: str, texts: Mapping[str, str], has_own_factor: bool, has_region: bool = False
    ) -> tuple[dict[str, str], tuple[Leg, ...]]:
        details: dict[str, str] = {}
        legs: tuple[Leg, ...] = ()
        name = ""
        try:
            for name, text in sorted(texts.items()):
                if name in self._library.details_of(activity):
                    details[name] = parse_detail(name, text)
                    if known_details()[name].kind == "calorific" and not has_own_factor:
                        details[name] = with_unit(details[name], activity, unit)
                elif name in self._ignorable:
                    self.ignored[name].add(activity)
                elif has_own_factor:
                    details[name] = text
                else:
                    raise BadValue("detail-not-taken", activity=activity, name=name)
            name = "route"
            if name in details and not has_own_factor:
                legs = legs_of(details[name])
        except BadValue as error:
            raise BadValue(error.notice, name) from None
        if not legs and not has_own_factor:
            legs = self.places.legs(activity, unit, details, has_region)
        _check_together(details, legs)
        if "chart" in details and not has_own_factor:
            self.charts.add(details["chart"])
        return details, legs

    def warnings(self) -> list[Notice]:
        return self.places.warnings() + [
            notice("detail-column-ignored", name=name, activities=sorted(activities))
            for name, activities in sorted(self.ignored.items())
        ]


def _check_together(details: Mapping[str, str], legs: tuple[Leg, ...]) -> None:
    masses = details.get("kg_per_passenger", "").split("+")
    if legs and masses != [""] and len(masses) != len(legs):
        raise BadValue("figures-unlike-legs", "kg_per_passenger", legs=len(legs))
    if len(legs) > 1 and legs[0].origin == legs[-1].destination and details.get("return") == "yes":
        raise BadValue("route-returns-already", "return")
