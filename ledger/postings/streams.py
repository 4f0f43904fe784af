"""Groups records into streams. The records of a stream take the same rates, and fall in the same groups."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import cast

import msgspec
from sqlalchemy import Connection

from factors.rates.journeys import HOTEL
from factors.rates.resolver import Subject
from factors.reference.airports import Leg
from factors.reference.details import known_details
from factors.sets.layers import Setting
from ledger.canonical import canonical
from ledger.log.columns import plain_fields
from ledger.organisation.setup import Setup
from ledger.records import NOTATIONS, Record
from ledger.store.sql import Lookup, Sql
from ledger.store.statements import insert_rows
from ledger.store.tables import STREAM

_BY_DIGEST = Lookup("digest, id", "stream", "org = :org AND digest = k.wanted", wanted=str)
_BY_ID = Lookup("id, body", "stream", "org = :org AND id = k.wanted", wanted=int)
_OF_ACTIVITY = Sql("SELECT id FROM stream WHERE org = :org AND activity = :activity")
_OF_ALL = Sql("SELECT id FROM stream WHERE org = :org")


class Stream(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    activity: str
    unit: str
    kind: str
    site: str = ""
    meter: str = ""
    region: str = ""
    scope: str = ""
    factor: str = ""
    notation: str = ""
    """NE or NA, for records that have no number."""
    tags: tuple[tuple[str, str], ...] = ()
    details: tuple[tuple[str, str], ...] = ()
    legs: tuple[Leg, ...] = ()
    uncertainty: str = ""
    quantity: Decimal | None = None
    """Only for records with details that are totals, whose rates depend on it."""

    def region_in(self, setup: Setup) -> str:
        site = setup.site(self.site)
        return self.region or (site.region if site else setup.country)

    def subject(self, setup: Setup) -> Subject:
        details = dict(self.details)
        setting = Setting(self.region_in(setup), self.site, details.get("supplier", ""), details.get("sector", ""))
        is_by_air = self.activity == "flight" or details.get("mode") == "air"
        if is_by_air and not self.factor and not setup.policy.radiative_forcing:
            details.setdefault("rf", "no")
        return Subject(
            *(self.activity, self.unit, setting, self.scope, self.factor, tuple(sorted(details.items()))),
            *(self.legs, self.quantity, setup.policy.upstream),
        )


def stream_of(record: Record, setup: Setup) -> Stream:
    site, notation = setup.site(record.site), record.quantity if record.quantity in NOTATIONS else ""
    has_totals = bool(record.details) and any(known_details()[name].is_whole for name in record.details)
    return Stream(
        activity=record.activity,
        unit=record.unit,
        kind=record.kind,
        site=site.name if site else "",
        meter=record.meter,
        region=record.region
        or (record.legs[0].destination.country if record.legs and record.activity == HOTEL else ""),
        scope=record.scope,
        factor=record.factor,
        notation=notation,
        tags=tuple(sorted(record.tags.items())) if record.tags else (),
        details=tuple(sorted(record.details.items())) if record.details else (),
        legs=record.legs,
        uncertainty=record.uncertainty,
        quantity=Decimal(record.quantity) if has_totals and not notation else None,
    )


class StreamIds:
    """A stream's id is the position of its first record, so a rebuild gives the same ids."""

    def __init__(self, connection: Connection, org: int, setup: Setup) -> None:
        self._connection, self._org, self._setup = connection, org, setup
        self._ids: dict[Stream | tuple[str, ...], int] = {}
        self.streams: dict[int, Stream] = {}
        """The streams that `of` has met so far, by id."""

    def of(self, positions: Iterable[int], records: Collection[Record]) -> list[int]:
        """Gives each record's stream id, and stores new streams. The records must be in order of position."""
        # Most records have nothing but these few fields, which are cheaper to compare than a stream is to make.
        keys = [
            stream_of(record, self._setup)
            if record.tags or record.details or record.quantity in NOTATIONS
            else plain_fields(record)
            for record in records
        ]
        ids = list(map(self._ids.get, keys))
        if None not in ids:
            return cast("list[int]", ids)
        unknown: dict[Stream | tuple[str, ...], Stream] = {}
        first_used_at: dict[Stream, int] = {}
        for known, key, position, record in zip(ids, keys, positions, records, strict=True):
            if known is None and key not in unknown:
                unknown[key] = stream = stream_of(record, self._setup)
                first_used_at.setdefault(stream, position)
        registered = self._register(first_used_at)
        self._ids |= {key: registered[stream] for key, stream in unknown.items()}
        self.streams |= {number: stream for stream, number in registered.items()}
        return [self._ids[key] for key in keys]

    def _register(self, first_used_at: Mapping[Stream, int]) -> dict[Stream, int]:
        digests = [hashlib.sha256(canonical(stream)).hexdigest()[:32] for stream in first_used_at]
        known = dict(_BY_DIGEST.rows(self._connection, digests, org=self._org))
        ids, new = {}, []
        for digest, (stream, position) in zip(digests, first_used_at.items(), strict=True):
            ids[stream] = known.get(digest, position)
            if digest not in known:
                new.append((self._org, position, digest, stream.activity, canonical(stream).decode()))
        insert_rows(self._connection, STREAM, new)
        return ids


def streams_of(connection: Connection, org: int, activity: str | None) -> dict[int, Stream]:
    """Gives the streams of one activity, or of all."""
    rows = (_OF_ACTIVITY if activity else _OF_ALL).rows(connection, org=org, activity=activity)
    return load_streams(connection, org, [each for (each,) in rows])


def load_streams(connection: Connection, org: int, ids: Collection[int]) -> dict[int, Stream]:
    return {stream_id: _decode(body) for stream_id, body in _BY_ID.rows(connection, sorted(ids), org=org)}


_decode = msgspec.json.Decoder(Stream).decode
