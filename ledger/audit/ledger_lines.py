"""Each line with all that an auditor needs beside it: its arithmetic, its origin and its evidence."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache, lru_cache
from itertools import chain, islice
from typing import NamedTuple

import msgspec
from sqlalchemy import select

from factors.exact import WIDE, ZERO, exactly, percent, plain
from ledger.events import BatchClosed, RecordCorrected
from ledger.footprints.lines import Item, items_of
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.weights import Weighed, Weight
from ledger.garbage import collect_seldom
from ledger.log.evidence import attachments
from ledger.log.reader import closing_events, versions_of
from ledger.periods import Span
from ledger.store.statements import ROWS_PER_READ, among, streamed
from ledger.store.tables import BATCH

# Lines come in order of time, so neighbours often share their span.
_as_text = lru_cache(maxsize=1024)(Span.as_text)


class Term(msgspec.Struct, frozen=True, cache_hash=True):
    """Times the line's quantity, these make a part of its CO2e."""

    gas: str
    kg_per_unit: str
    share: str
    gwp: str


class AuditLine(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    """A part of the format of bundles."""

    record: str
    position: int
    first: str = msgspec.field(name="from")
    last: str = msgspec.field(name="to")
    site: str
    activity: str
    kind: str
    scope: str
    quantity: str
    unit: str
    location: tuple[Term, ...]
    market: tuple[Term, ...]
    factors: tuple[str, ...]
    co2e_kg: str
    is_missing: bool
    actor: str
    time: str
    file: str
    row: int
    evidence: list[int]


class Unsupported(msgspec.Struct, frozen=True):
    record: str
    site: str
    activity: str
    co2e_kg: Decimal


class Lacking(msgspec.Struct, frozen=True):
    position: int
    records: list[Unsupported]
    """The largest first."""
    count: int
    share_pct: Decimal | None
    """Of the CO2e of all records, each taken without its sign."""


class _Origins:
    """The batch and the evidence of each record. Evidence that was erased is none."""

    def __init__(self, snapshot: Snapshot, evidence_up_to: int) -> None:
        self._connection, self._org = connection, org = snapshot.connection, snapshot.org
        # A log may have a batch for each record, so only their numbers are held.
        numbers = select(BATCH.c.position).where(BATCH.c.org == org).order_by(BATCH.c.position)
        self._batches: array[int] = array("q", streamed(connection, numbers).scalars())
        self._files: dict[str | int, list[int]] = defaultdict(list)
        for each in attachments(connection, org, evidence_up_to):
            self._files[each.record or each.batch] += [] if each.is_erased else [each.number]

    def batches(self, items: list[Item]) -> list[BatchClosed]:
        numbers = [self._batch_number(item.cursor.position) for item in items]
        wanted = among(self._connection, BATCH.c.position, set(numbers))
        closings = dict(closing_events(self._connection, self._org, 0, None, wanted))
        return [closings[number] for number in numbers]

    def evidence(self, item: Item) -> list[int]:
        """Its own, and that of the import of any of its versions."""
        if not self._files:
            return []
        positions, record = [item.cursor.position], item.event.id
        if isinstance(item.event, RecordCorrected):
            versions = versions_of(self._connection, self._org, [record])[record]
            positions = [each.position for each in versions if each.position <= item.cursor.position]
        subjects: list[str | int] = [record, *map(self._batch_number, positions)]
        return sorted({number for subject in subjects for number in self._files.get(subject, ())})

    def _batch_number(self, position: int) -> int:
        return self._batches[bisect_left(self._batches, position)]


class _Arithmetic(NamedTuple):
    """What the lines of one rate share."""

    location: tuple[Term, ...]
    market: tuple[Term, ...]
    co2e_kg_per_unit: Decimal | None


def audit_lines(snapshot: Snapshot, period: Span, evidence_up_to: int) -> Iterator[AuditLine]:
    """Those with a figure, and then those with none."""
    collect_seldom()
    origins, arithmetic = _Origins(snapshot, evidence_up_to), cache(_arithmetic)
    lacking = items_of(snapshot, period, Filters(), missing=True)
    without_figure = (item for item in lacking if not item.part.weighed.has_figure)
    items = chain(items_of(snapshot, period, Filters()), without_figure)
    while some := list(islice(items, ROWS_PER_READ)):
        for item, batch in zip(some, origins.batches(some), strict=True):
            yield _audit_line(item, arithmetic(item.part.weighed), batch, origins.evidence(item))


def lacking_evidence(snapshot: Snapshot, period: Span, filters: Filters, limit: int) -> Lacking:
    origins, whole = _Origins(snapshot, snapshot.position), ZERO
    bare: dict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
    for item in items_of(snapshot, period, filters):
        whole = WIDE.add(whole, item.co2e_kg.copy_abs())
        if item.co2e_kg and not origins.evidence(item):
            key = (item.event.id, item.stream.site, item.stream.activity)
            bare[key] = WIDE.add(bare[key], item.co2e_kg)
    with exactly():
        largest = sorted(bare, key=lambda key: (-abs(bare[key]), key))[:limit]
        share = percent(sum(map(abs, bare.values()), ZERO), whole)
    return Lacking(snapshot.position, [Unsupported(*key, bare[key]) for key in largest], len(bare), share)


def _audit_line(item: Item, arithmetic: _Arithmetic, batch: BatchClosed, evidence: list[int]) -> AuditLine:
    stream, (span, quantity, weighed), (location, market, per_unit) = item.stream, item.part, arithmetic
    first, last = _as_text(span)
    return AuditLine(
        record=item.event.id,
        position=item.cursor.position,
        first=first,
        last=last,
        site=stream.site,
        activity=stream.activity,
        kind=stream.kind,
        scope=weighed.scope,
        quantity=stream.notation or plain(quantity),
        unit=stream.unit,
        location=location,
        market=market,
        factors=weighed.factor_ids,
        co2e_kg="" if per_unit is None else plain(WIDE.multiply(quantity, per_unit)),
        is_missing=bool(weighed.missing),
        actor=batch.actor,
        time=batch.time,
        file=batch.file.name if batch.file else "",
        row=item.event.row,
        evidence=evidence,
    )


def _arithmetic(weighed: Weighed) -> _Arithmetic:
    per_unit = weighed.kg_co2e_per_unit[0] if weighed.has_figure else None
    return _Arithmetic(_terms(weighed.location), _terms(weighed.market), per_unit)


def _terms(weights: tuple[Weight, ...]) -> tuple[Term, ...]:
    return tuple(
        Term(each.emission.gas, *map(plain, (each.emission.kg_per_unit, each.share, each.gwp or ZERO)))
        for each in weights
        if each.counts
    )
