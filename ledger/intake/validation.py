"""Turns the text of one record into a `Record`, or says everything that is wrong with it."""

import re
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any, NamedTuple

from msgspec.structs import replace

from factors.rates.journeys import FREIGHT
from factors.reference.catalogue import CERTIFICATE, activity_code, activity_words, parse_scope
from factors.reference.details import known_details
from factors.reference.regions import EUROPE, country_of, parse_region
from factors.reference.spellings import parse_unit
from factors.reference.units import split_basis
from factors.sets.model import FactorRow
from ghgledger.common.errors import BadValue, Refused
from ghgledger.common.exact import PLAIN_PLACES, PLAIN_WHOLE, is_decimal, parse_decimal, parse_uncertainty, plain
from ghgledger.common.messages import notice
from ghgledger.common.text import code, label, nearest, one_of, prose, suggestion
from ledger.events import SiteOpened
from ledger.files.fields import KIND_WORDS, MAIN_FIELDS, MAX_TAGS, Fields
from ledger.formulas import FORMULA, parse_formula, parse_input
from ledger.intake.details import DetailReader
from ledger.intake.worked_quantities import work_out
from ledger.organisation.setup import Setup
from ledger.periods import DAY, HOUR, Span, is_day, on_local_clock, parse_end, parse_start, timestamp
from ledger.records import ADJUSTMENT, DATE_FIELDS, INPUT_PREFIX, KINDS, NOTATIONS, TAG_PREFIX, Record

MAX_PERIOD_YEARS = 50
_UNITS_OF_LIQUIDS = ("L", "US gal", "UK gal")
# What a spreadsheet leaves of a long number that it took for a quantity.
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
_PLAIN_NUMBER = re.compile(rf"({PLAIN_WHOLE})(\.{PLAIN_PLACES})?", re.ASCII)
_MAIN_FIELDS = frozenset(MAIN_FIELDS)
_RARELY_REPEATED = {"id", "note", "quantity"}
_SHARED = tuple(name for name in MAIN_FIELDS if name not in (*_RARELY_REPEATED, *DATE_FIELDS))
_MOST_EXAMPLES = 20_000
_examples: dict[tuple[object, ...], Record] = {}
"""Valid records, by their setup and their shared fields. They outlast a request, since the next has the same kinds."""
_REQUIRED = {"activity": "activity-missing", "quantity": "quantity-missing", "unit": "unit-missing"}


class Checked(NamedTuple):
    record: Record
    id: str
    note: str


class BadFields(Refused):
    def __init__(self, errors: list[BadValue]) -> None:
        faults = [notice("fault-in-field", field=error.field, cause=error.notice) for error in errors]
        super().__init__("invalid-fields", faults=faults)
        self.errors = errors


class Validator:
    """Remembers the sites that valid records open, so that later rows are read in the same country."""

    def __init__(
        self, setup: Setup, end_excluded: bool = False, unnamed: Collection[str] = (), default_site: str = ""
    ) -> None:
        """`unnamed` are the fields whose columns were recognised automatically, and not named by the user."""
        self._setup, self._library = setup, setup.resolver.library
        self.as_first_read = setup.as_first_read
        self._end_excluded, self._default_site = end_excluded, default_site
        self._activities = self._library.activities()
        self.details = DetailReader(self._library, unnamed)
        self._countries = {country_of(site.region) for site in setup.sites.values()}
        self.unknown_activities: dict[str, None] = {}  # Release 1 offered it.
        self.sites = dict(setup.sites)
        self._faults = lru_cache(maxsize=1 << 12)(self._faults_of_unknown)
        self._measure = lru_cache(maxsize=1 << 12)(self._activity_and_unit)

    def check(self, fields: Fields) -> Checked:
        """If a valid record had the same fields but for its time and its own values, only those are checked."""
        if not fields.keys() <= _MAIN_FIELDS:
            return self._check_all(fields)
        key = (self._setup.token, self._default_site, *map(fields.get, _SHARED))
        if example := _examples.get(key):
            try:
                return self._check_own(fields, example)
            except BadValue:
                # The full check names every fault.
                pass
        checked = self._check_all(fields)
        if self._can_be_example(checked.record):
            if len(_examples) >= _MOST_EXAMPLES:
                _examples.clear()
            _examples[key] = checked.record
        return checked

    def _can_be_example(self, record: Record) -> bool:
        """A site that this validator opened is unknown to others. A site's clock can change a record's kind.

        An own factor seldom comes twice, and would crowd out the kinds that do.
        """
        is_known = not record.site or record.site.casefold() in self._setup.sites
        is_plain = record.activity not in (CERTIFICATE, FREIGHT) and not is_decimal(record.factor)
        return is_known and is_plain and not self.zone_of(record.site)

    def _check_own(self, fields: Fields, example: Record) -> Checked:
        get = fields.get
        day, start, end = _normalised_dates(get("date", ""), get("start", ""), get("end", ""), self._end_excluded)
        quantity = _parse_quantity(label(get("quantity", "")))
        record = replace(example, quantity=quantity, date=day, start=start, end=end)
        record_id, note = get("id", ""), get("note", "")
        return Checked(record, record_id and _check_code(label(record_id)), note and prose(note))

    def _check_all(self, fields: Fields) -> Checked:
        values, errors = _parse_each(fields)
        if not values.keys() <= _MAIN_FIELDS:
            errors += work_out(values)
        errors += [BadValue(missing, name) for name, missing in _REQUIRED.items() if name not in values]
        site = None
        try:
            site = self._site(values)
        except BadValue as error:
            errors.append(error)
        try:
            self._describe(values, site)
        except BadValue as error:
            errors.append(error)
        except BadFields as several:
            errors += several.errors
        try:
            if site and (zone := self.zone_of(site.name)):
                _to_local_time(values, zone)
            day, start, end = values.get("date", ""), values.get("start", ""), values.get("end", "")
            if None not in (day, start, end):
                values["date"], values["start"], values["end"] = _normalised_dates(day, start, end, self._end_excluded)
        except BadValue as error:
            errors.append(error)
        if errors:
            raise BadFields(errors)
        if site and (key := site.name.casefold()) not in self.sites:
            self.sites[key] = site
            self._countries.add(country_of(site.region))
        record_id, note = values.pop("id", ""), values.pop("note", "")
        return Checked(Record(**values), record_id, note)

    def region_of(self, site: str) -> str:
        """Returns the region of a record at this site, if the record names none."""
        try:
            known = self.sites.get((label(site) or self._default_site).casefold())
        except BadValue:
            # Validation refuses that name, and says in which row.
            known = None
        return known.region if known else self._setup.country

    def zone_of(self, site: str) -> str:
        return self._setup.timezones.get((site or self._default_site).casefold(), "")

    def _site(self, values: dict[str, Any]) -> SiteOpened | None:
        if not (name := values.get("site") or self._default_site):
            return None
        if site := self.sites.get(name.casefold()):
            values["site"] = site.name
            return site
        if values.get("region", EUROPE) == EUROPE and len(self._countries) > 1:
            raise BadValue("new-site-without-region", "region", site=name)
        return SiteOpened(
            name, region if (region := values.get("region")) and region != EUROPE else self._setup.country
        )

    def _describe(self, values: dict[str, Any], site: SiteOpened | None) -> None:
        details: dict[str, str] = {}
        if not values.keys() <= _MAIN_FIELDS:
            tag_names = [name for name in values if name.startswith(TAG_PREFIX)]
            tags = {name.removeprefix(TAG_PREFIX): values.pop(name) for name in tag_names}
            details = {name: text for name in values.keys() & known_details().keys() if (text := values.pop(name))}
            if len(tags) > MAX_TAGS:
                raise BadValue("too-many-tags", "tags", count=len(tags), limit=MAX_TAGS)
            values["tags"], values["details"] = tags, details
        if not (values.get("activity") and values.get("unit")):
            return
        factor = values.get("factor") or ""
        country = country_of(values.get("region") or (site.region if site else self._setup.country))
        activity, values["unit"] = self._measure(values["activity"], values["unit"], factor, country)
        values["activity"] = activity
        known = self._library.reference.activities.get(activity)
        if factor and known and not known.emits:
            raise BadValue("factor-without-emissions", "factor", activity=activity)
        if activity == CERTIFICATE:
            _check_certificate(values)
        elif values.get("region") == EUROPE:
            raise BadValue("market-is-no-region", "region", market=EUROPE)
        if details or activity == FREIGHT:
            values["details"], values["legs"] = self.details.read(
                activity, values["unit"], details, is_decimal(factor), bool(values.get("region"))
            )

    def _activity_and_unit(self, activity_text: str, unit_text: str, factor: str, country: str) -> tuple[str, str]:
        activity, has_own_factor = activity_code(activity_text), is_decimal(factor)
        if activity not in self._activities and not has_own_factor:
            self.unknown_activities[activity_text] = None
            raise BadFields(self._faults(activity_text, unit_text, country))
        try:
            unit = parse_unit(unit_text, country)
        except BadValue as error:
            if has_own_factor:
                return activity, unit_text
            raise BadValue(error.notice, "unit") from None
        if activity == "natural-gas" and unit in _UNITS_OF_LIQUIDS and not has_own_factor:
            raise BadValue("gas-in-liquid-unit", "activity", unit=unit)
        pinned = self._pinned(factor, activity) if factor and not has_own_factor else None
        if has_own_factor or (
            pinned and self._library.units.is_like(split_basis(unit)[0], split_basis(pinned.unit)[0])
        ):
            return activity, unit
        if pinned and all(map(self._library.units.is_money, (unit, pinned.unit))):
            return activity, unit
        if pinned and pinned.by_id and not self._library.is_fuel(pinned.activity):
            raise BadValue("unit-unlike-factor", "unit", factor=factor, per=pinned.unit, unit=unit)
        if not self._library.can_measure(measured := pinned.activity if pinned else activity, unit):
            usual = self._library.units_of(measured)[:5]
            raise BadValue("unit-unlike-activity", "unit", unit=unit, activity=measured, usual=usual)
        return activity, unit

    def _faults_of_unknown(self, activity_text: str, unit_text: str, country: str) -> list[BadValue]:
        """Says that the activity is unknown, and also the unit if it is. A suggested activity must suit the unit."""
        faults, unit = [], ""
        try:
            unit = parse_unit(unit_text, country)
        except BadValue as error:
            faults.append(BadValue(error.notice, "unit"))
        near = nearest(activity_text, activity_words() | {name: name for name in sorted(self._activities)})
        hint = notice("otherwise", advice=notice("add-activity"))
        if len(near) == 1 and near[0] in self._activities and (not unit or self._library.can_measure(near[0], unit)):
            hint = notice("did-you-mean", names=near)
        return [BadValue("activity-not-known", "activity", text=activity_text, hint=hint), *faults]

    def _pinned(self, factor: str, activity: str) -> FactorRow:
        if entries := self._library.named(factor):
            return entries[0].row
        hint = suggestion(factor, [] if self._setup.limit else self._library.factor_ids(activity), "where-factor-ids")
        raise BadValue("factor-not-adopted", "factor", factor=factor, hint=hint)


@lru_cache(maxsize=1 << 15)  # A year has 17,568 half-hours at most.
def _normalised_dates(day: str, start: str, end: str, end_excluded: bool) -> tuple[str, str, str]:
    """Checks a date or a period, and returns the date, the start and the end in their standard spelling."""
    day, start, end = label(day), label(start), label(end)
    if day and (start or end):
        raise BadValue("date-and-period", "date")
    if day:
        second = parse_start(day)
        return timestamp(second) if second % DAY else timestamp(second)[:10], "", ""
    if not start and not end:
        raise BadValue("date-missing", "date")
    if not start or not end:
        raise BadValue("period-incomplete", "end" if start else "start")
    span = Span(parse_start(start), parse_start(end) if end_excluded else parse_end(end))
    if parse_start(end) < span.start and (span.seconds <= 0 or is_day(start)):
        raise BadValue("record-ends-before-start", "end", end=end, start=start)
    if span.seconds <= 0:
        raise BadValue("record-period-empty", "end", end=end)
    if span.seconds > MAX_PERIOD_YEARS * 366 * DAY:
        raise BadValue("record-period-too-long", "end", years=MAX_PERIOD_YEARS)
    return "", *span.as_text()


def _check_certificate(values: dict[str, Any]) -> None:
    if "id" not in values:
        raise BadValue("certificate-without-id", "id")
    if (values.get("quantity") or "").startswith(("-", "N")):
        raise BadValue("negative-certificate", "quantity")


def _to_local_time(values: dict[str, Any], zone: str) -> None:
    """Moves times to the site's clock. The hour that comes twice when clocks go back adds to the first."""
    given = {name: text for name in DATE_FIELDS if (text := values.get(name))}
    local = {name: on_local_clock(text, zone) for name, text in given.items()}
    values |= {name: text for name, (text, _) in local.items()}
    if {"start", "end"} <= given.keys() and values["start"] != given["start"]:
        seconds = parse_start(given["end"]) - parse_start(given["start"])
        if 0 < seconds <= HOUR:
            values["end"] = timestamp(parse_start(values["start"]) + seconds)
            values |= {"kind": ADJUSTMENT} if local["start"][1] else {}


def _parse_each(fields: Fields) -> tuple[dict[str, Any], list[BadValue]]:
    """A field that is empty is absent from the values, and one that is wrong is None."""
    values: dict[str, Any] = {}
    errors = []
    for name, text in fields.items():
        try:
            if value := parse_field_value(name, text) if name in _RARELY_REPEATED else _parse_known(name, text):
                values[name] = value
        except BadValue as error:
            values[name] = None
            errors.append(BadValue(error.notice, name))
    return values, errors


def follows_from(error: BadValue, fault: BadValue) -> bool:
    """Tells whether a record's error may only be the result of a cell that could not be read."""
    if fault.field in (*DATE_FIELDS, "year", "month", "day", "hour"):
        return error.field in DATE_FIELDS
    if (error.field or "").startswith((FORMULA, INPUT_PREFIX)):
        return (fault.field or "").startswith((FORMULA, INPUT_PREFIX))
    # A record with its own factor may have any activity and unit, and a quantity's cell may hold its unit.
    spoilt = ("factor", "activity", "unit") if fault.field == "factor" else (fault.field, "quantity")
    return error.field in spoilt or error.code == "unit-missing"


def parse_field_value(name: str, text: str) -> str:
    if name == FORMULA:
        return text.strip() and parse_formula(text).text
    value = prose(text) if name == "note" else label(text)
    if value and name.startswith(INPUT_PREFIX):
        return parse_input(value)
    return _PARSERS[name](value) if value and name in _PARSERS else value


_parse_known = lru_cache(maxsize=1 << 15)(parse_field_value)


def _parse_quantity(text: str) -> str:
    if _PLAIN_NUMBER.fullmatch(text):
        return text
    if text.upper() in NOTATIONS:
        return text.upper()
    if not is_decimal(text):
        raise BadValue("quantity-not-a-number", text=text)
    return plain(parse_decimal(text))


def _parse_factor(text: str) -> str:
    if is_decimal(text):
        return plain(parse_decimal(text))
    name, colon, row_id = text.partition(":")
    return f"{code(name)}:{row_id.strip()}" if colon else text


def _check_code(text: str) -> str:
    if "E+" in text and _ROUNDED_CODE.fullmatch(text):
        raise BadValue("rounded-code", text=text)
    return text


def _check_time(text: str) -> str:
    parse_start(text)
    return text


_PARSERS: dict[str, Callable[[str], str]] = {
    "quantity": _parse_quantity,
    "date": _check_time,
    "start": _check_time,
    "end": _check_time,
    "region": lambda text: EUROPE if text.upper() == EUROPE else parse_region(text),
    "scope": parse_scope,
    "kind": lambda text: KIND_WORDS.get(text.casefold()) or one_of(text, KINDS, "kind"),
    "id": _check_code,
    "meter": _check_code,
    "factor": _parse_factor,
    "uncertainty": lambda text: plain(parse_uncertainty(text)),
}
