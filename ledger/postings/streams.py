"""Streams: kinds of record. All the records of a stream take the same rates, and fall in the same groups."""

import hashlib
from collections.abc import Collection, Mapping
from decimal import Decimal

import msgspec
from sqlalchemy import Connection, select

from factors.airports import Leg
from factors.details import known_details
from factors.layers import Setting
from factors.rates.resolver import Subject
from ledger.canonical import canonical
from ledger.organisation.setup import Setup
from ledger.records import NOTATIONS, Record
from ledger.store.statements import among, insert_rows
from ledger.store.tables import STREAM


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
        if self.activity == "flight" and not self.factor and not setup.policy.radiative_forcing:
            details.setdefault("rf", "no")
        return Subject(
            *(self.activity, self.unit, setting, self.scope, self.factor, tuple(sorted(details.items()))),
            *(self.legs, self.quantity, setup.policy.upstream),
        )


def stream_of(record: Record, setup: Setup) -> Stream:
    site, notation = setup.site(record.site), record.quantity if record.quantity in NOTATIONS else ""
    has_totals = any(known_details()[name].is_whole for name in record.details)
    return Stream(
        activity=record.activity,
        unit=record.unit,
        kind=record.kind,
        site=site.name if site else "",
        meter=record.meter,
        region=record.region,
        scope=record.scope,
        factor=record.factor,
        notation=notation,
        tags=tuple(sorted(record.tags.items())),
        details=tuple(sorted(record.details.items())),
        legs=record.legs,
        uncertainty=record.uncertainty,
        quantity=Decimal(record.quantity) if has_totals and not notation else None,
    )


def register_streams(connection: Connection, org: int, first_used_at: Mapping[Stream, int]) -> dict[Stream, int]:
    """The id of each stream. It is the position of the stream's first record, so a rebuild gives the same ids."""
    bodies = {stream: canonical(stream) for stream in first_used_at}
    digests = {stream: hashlib.sha256(body).hexdigest() for stream, body in bodies.items()}
    query = select(STREAM.c.digest, STREAM.c.id).where(
        STREAM.c.org == org, among(connection, STREAM.c.digest, digests.values())
    )
    known = {row.digest: row.id for row in connection.execute(query)}
    ids = {stream: known.get(digest, first_used_at[stream]) for stream, digest in digests.items()}
    new = [
        (org, ids[stream], digest, bodies[stream].decode()) for stream, digest in digests.items() if digest not in known
    ]
    insert_rows(connection, STREAM, new)
    return ids


def streams_of(connection: Connection, org: int, activity: str) -> dict[int, Stream]:
    # Canonical JSON has its keys in order, and a stream's activity is the first.
    start = canonical({"activity": activity}).decode().removesuffix("}")
    query = select(STREAM.c.id).where(STREAM.c.org == org, STREAM.c.body.startswith(start, autoescape=True))
    return load_streams(connection, org, connection.scalars(query).all())


def load_streams(connection: Connection, org: int, ids: Collection[int]) -> dict[int, Stream]:
    decode = msgspec.json.Decoder(Stream).decode
    query = select(STREAM.c.id, STREAM.c.body).where(STREAM.c.org == org, among(connection, STREAM.c.id, ids))
    return {stream_id: decode(body) for stream_id, body in connection.execute(query)}
