"""Each line with all that an auditor needs beside it: its arithmetic, its origin and its evidence."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

import msgspec

from factors.exact import WIDE, ZERO, exactly, percent, plain
from ledger.events import BatchClosed, RecordCorrected
from ledger.footprints.lines import Item, items_of
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.weights import Weight
from ledger.log.evidence import attachments
from ledger.log.reader import events_of, versions_of
from ledger.periods import Span


class Term(msgspec.Struct, frozen=True):
    """Times the line's quantity, these make a part of its CO2e."""

    gas: str
    kg_per_unit: str
    share: str
    gwp: str


class AuditLine(msgspec.Struct, frozen=True, kw_only=True):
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
    location: list[Term]
    market: list[Term]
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
        self._snapshot = snapshot
        self._batches = events_of(snapshot.connection, snapshot.org, snapshot.position, BatchClosed)
        self._files: dict[str | int, list[int]] = defaultdict(list)
        for each in attachments(snapshot.connection, snapshot.org, evidence_up_to):
            self._files[each.record or each.batch] += [] if each.is_erased else [each.number]

    def batch(self, position: int) -> tuple[int, BatchClosed]:
        return self._batches[bisect_left(self._batches, position, key=lambda batch: batch[0])]

    def evidence(self, item: Item) -> list[int]:
        """Its own, and that of the import of any of its versions."""
        positions, record = [item.cursor.position], item.event.id
        if isinstance(item.event, RecordCorrected) and self._files:
            versions = versions_of(self._snapshot.connection, self._snapshot.org, [record])[record]
            positions = [each.position for each in versions if each.position <= item.cursor.position]
        subjects: list[str | int] = [record, *(self.batch(position)[0] for position in positions)]
        return sorted({number for subject in subjects for number in self._files.get(subject, ())})


def audit_lines(snapshot: Snapshot, period: Span, evidence_up_to: int) -> Iterator[AuditLine]:
    """Those with a figure, and then those with none."""
    origins = _Origins(snapshot, evidence_up_to)
    for missing in (False, True):
        for item in items_of(snapshot, period, Filters(), missing):
            if not (missing and item.part.weighed.has_figure):
                yield _audit_line(item, origins)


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


def _audit_line(item: Item, origins: _Origins) -> AuditLine:
    weighed, stream, (first, last), (_, batch) = (
        item.part.weighed,
        item.stream,
        item.part.span.as_text(),
        origins.batch(item.cursor.position),
    )
    return AuditLine(
        record=item.event.id,
        position=item.cursor.position,
        first=first,
        last=last,
        site=stream.site,
        activity=stream.activity,
        kind=stream.kind,
        scope=weighed.scope,
        quantity=stream.notation or plain(item.part.quantity),
        unit=stream.unit,
        location=_terms(weighed.location),
        market=_terms(weighed.market),
        factors=weighed.factor_ids,
        co2e_kg=plain(item.co2e_kg) if weighed.has_figure else "",
        is_missing=bool(weighed.missing),
        actor=batch.actor,
        time=batch.time,
        file=batch.file.name if batch.file else "",
        row=item.event.row,
        evidence=origins.evidence(item),
    )


def _terms(weights: tuple[Weight, ...]) -> list[Term]:
    return [
        Term(each.emission.gas, *map(plain, (each.emission.kg_per_unit, each.share, each.gwp or ZERO)))
        for each in weights
        if each.counts
    ]
