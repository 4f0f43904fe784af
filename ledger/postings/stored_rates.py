"""Stores the rates of each stream, year by year. A new factor changes only the rows whose rates it changes."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import msgspec
from sqlalchemy import Connection, select

from factors.rates.energy import Energy
from factors.rates.model import WORDED, Rate
from factors.rates.resolver import Rates
from ghgledger.common.messages import UNCODED, Notice, Wording, read_tables
from ledger.canonical import canonical
from ledger.organisation.policy import BY_YEAR_START
from ledger.organisation.setup import Setup
from ledger.postings.purchases import ruled_subject, with_rule
from ledger.postings.streams import Stream, load_streams
from ledger.store.sql import Lookup
from ledger.store.statements import ROWS_PER_READ, insert_absent, upsert_rows
from ledger.store.tables import OPEN, PRICING, RATE, STREAM

_ASSIGNED = Lookup("year, stream", "pricing", "org = :org AND year = k.of_year AND stream = k.id", of_year=int, id=int)
_changes = msgspec.json.Decoder(list[tuple[date, str]]).decode
"""Reads a text of the pricing table: each day from which a rate holds, with the rate's digest."""
_RATES = Lookup("digest, body", "rate", "org = :org AND digest = k.wanted", wanted=str)

RateSchedule = tuple[tuple[date, Rates], ...]
"""A stream's rates in one year, each with the day from which it holds."""


class _StoredRates(msgspec.Struct, omit_defaults=True):
    location: Rate
    market: Rate | None = None
    upstream: Rate | None = None
    energy: tuple[Energy, ...] = ()


class RateAssigner:
    def __init__(self, connection: Connection, org: int, setup: Setup) -> None:
        self._connection, self._org, self._setup = connection, org, setup
        self._digests: dict[Rates, str] = {}
        self._rate_rows: list[tuple[int, str, str]] = []

    def assign_new(self, first_needed_at: Mapping[tuple[int, int], int], streams: Mapping[int, Stream]) -> None:
        """Assigns rates to each year and stream that has none yet, from the boundary given for it."""
        assigned = _ASSIGNED.rows(self._connection, first_needed_at.keys(), org=self._org)
        self._write(
            [
                (self._org, year, stream, first_needed_at[year, stream], OPEN, self._rates(streams[stream], year))
                for year, stream in sorted(first_needed_at.keys() - assigned)
            ]
        )

    def reassign(self, boundary: int, activity: str = "") -> None:
        """Works out the rates of all streams again, or only of those of one activity."""
        query = select(PRICING).where(PRICING.c.org == self._org, PRICING.c.until == OPEN)
        if activity:
            wanted = select(STREAM.c.id).where(STREAM.c.org == self._org, STREAM.c.activity == activity)
            query = query.where(PRICING.c.stream.in_(wanted))
        assigned = self._connection.execute(query).all()
        known = load_streams(self._connection, self._org, {row.stream for row in assigned})
        rows = []
        for org, year, stream, since, _, old in assigned:
            if (new := self._rates(known[stream], year)) != old:
                rows += [(org, year, stream, since, boundary, old), (org, year, stream, boundary, OPEN, new)]
        self._write(rows)

    def _rates(self, stream: Stream, year: int) -> str:
        changes = rates_in_year(self._setup, stream, year)
        return canonical([(day, self._digest(rates)) for day, rates in changes]).decode()

    def _digest(self, rates: Rates) -> str:
        if rates not in self._digests:
            # Each stream may have rates of its own.
            if len(self._digests) == ROWS_PER_READ:
                self._write([])
                self._digests.clear()
            body = _encoded(rates)
            self._digests[rates] = digest = hashlib.sha256(body).hexdigest()[:32]
            self._rate_rows.append((self._org, digest, body.decode()))
        return self._digests[rates]

    def _write(self, rows: list[tuple[Any, ...]]) -> None:
        insert_absent(self._connection, RATE, self._rate_rows)
        upsert_rows(self._connection, PRICING, rows)
        self._rate_rows = []


def rates_in_year(setup: Setup, stream: Stream, year: int) -> RateSchedule:
    subject, resolver, policy = ruled_subject(stream, setup), setup.resolver, setup.policy
    if policy.factor_date != BY_YEAR_START:
        schedule = resolver.rates_between(subject, date(year, 1, 1), date(year, 12, 31))
    else:
        starts = sorted({date(year, 1, 1), policy.first_day_of(year)})
        schedule = [(day, resolver.rates_on(subject, policy.first_day_of(policy.year_of(day)))) for day in starts]
    return tuple(with_rule(stream, setup, schedule))


def load_schedules(connection: Connection, org: int, texts: Collection[str]) -> dict[str, RateSchedule]:
    """Gives the schedule that each text of the pricing table stands for."""
    decoded = {text: _changes(text) for text in texts}
    digests = {digest for changes in decoded.values() for _, digest in changes}
    rates = {digest: _decoded(body) for digest, body in _RATES.rows(connection, digests, org=org)}
    return {text: tuple((day, rates[digest]) for day, digest in changes) for text, changes in decoded.items()}


def with_codes(stored: RateSchedule, setup: Setup, stream: Stream, year: int) -> RateSchedule:
    """Release 1 stored messages as plain text, which is not verified. So they are worked out again, to be shown."""
    if not any(_has_plain_text(rates) for _, rates in stored):
        return stored
    # Its citations stay as text, to equal those of the rates that have no message.
    fresh = tuple((day, _as_release_1_cited(rates)) for day, rates in rates_in_year(setup, stream, year))
    old, new = ([(day, _without_messages(rates)) for day, rates in each] for each in (stored, fresh))
    return fresh if old == new else stored


def is_same_schedule(stored: str, replayed: str, bodies: Mapping[str, str], replayed_bodies: Mapping[str, str]) -> bool:
    """Compares two texts of the pricing table by their rates, since release 1 gave the same rate another digest."""
    try:
        pairs = zip(_changes(stored), _changes(replayed), strict=True)
        return all(day == then and _is_same(bodies[one], replayed_bodies[other]) for (day, one), (then, other) in pairs)
    except (ValueError, KeyError, msgspec.DecodeError):  # It is malformed, or has an unknown digest or code.
        return False


def _is_same(stored: str, replayed: str) -> bool:
    """Compares two bodies to the byte; or, where the stored one has plain text, in all but what its messages say."""
    if stored == replayed:
        return True
    old, new = _decoded(stored), _as_release_1_cited(_decoded(replayed))
    return _without_messages(old) == _without_messages(new) if _has_plain_text(old) else old == new


def _as_release_1_cited(rates: Rates) -> Rates:
    """Turns the notices of its citations into the text that release 1 stored for them."""
    body = msgspec.to_builtins(rates)
    for citation, name, found in _worded_citations(rates, body):
        citation[name] = _release_1_wording().text_of(found.code, found.parameters)
        del citation[WORDED[name]]
    return msgspec.convert(body, Rates)


@cache
def _release_1_wording() -> Wording:
    return Wording(read_tables(Path(__file__).parent))


def _worded_citations(rates: Rates | _StoredRates, body: Any) -> Iterator[tuple[dict[str, Any], str, Notice]]:
    """Gives each text of a citation that follows from a notice: the citation's part of `body`, its name, the notice."""
    for basis, kind in product(("location", "market", "upstream"), ("emissions", "notes")):
        for number, path in enumerate(getattr(getattr(rates, basis), kind, ())):
            for step, plain in zip(path.steps, body[basis][kind][number]["steps"], strict=True):
                for name, source in WORDED.items():
                    if found := getattr(step.factor, source, None):
                        yield plain["factor"], name, found


def _each_rate(rates: Rates) -> Iterator[Rate]:
    return filter(None, (rates.location, rates.market, rates.upstream))


def _has_plain_text(rates: Rates) -> bool:
    return any(
        each and each.code == UNCODED for rate in _each_rate(rates) for each in (rate.missing_notice, *rate.notices)
    )


def _without_messages(rates: Rates) -> object:
    figures = [
        (rate.scope, rate.emissions, rate.notes, bool(rate.missing), len(rate.notices)) for rate in _each_rate(rates)
    ]
    return figures, rates.energy


def _encoded(rates: Rates) -> bytes:
    market = None if rates.market == rates.location else rates.market
    body = msgspec.to_builtins(stored := _StoredRates(rates.location, market, rates.upstream, rates.energy))
    for name in body.keys() - {"energy"}:
        # The text fields hold the codes, so that release 1 still sees that something is missing or doubtful.
        if reason := (rate := getattr(stored, name)).missing_notice:
            body[name] |= {"missing": reason.code, "missing_notice": _unworded(reason)}
        if rate.notices:
            body[name] |= {"warnings": [each.code for each in rate.notices], "notices": _unworded(rate.notices)}
    for citation, name, found in _worded_citations(stored, body):
        citation[WORDED[name]] = _unworded(found)
        del citation[name]
    return canonical(body)


def _unworded(value: object) -> object:
    if isinstance(value, Notice):
        return {"code": value.code, "parameters": {name: _unworded(each) for name, each in value.parameters.items()}}
    return list(map(_unworded, value)) if isinstance(value, tuple) else value


def _decoded(body: str) -> Rates:
    stored = msgspec.json.decode(body, type=_StoredRates)
    return Rates(stored.location, stored.market or stored.location, stored.upstream, stored.energy)
