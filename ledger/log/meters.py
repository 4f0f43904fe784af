"""Which record claims which stretch of a meter's time. Kept in step with the log by its writer."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, select

from ledger.periods import DAY, HOUR, Span, around
from ledger.records import ADJUSTMENT, BILL, ESTIMATE, NOTATIONS, READING, Record
from ledger.store.statements import among
from ledger.store.tables import METER_PERIOD, OPEN

_RANKS = {ESTIMATE: 1, READING: 2, BILL: 3}
_METERS_PER_QUERY = 200


class Claim(NamedTuple):
    """A claim of a higher `rank` displaces one of a lower. Two of one rank may not overlap."""

    position: int
    until: int
    record: str
    meter: str
    site: str
    kind: str
    rank: int
    start: int
    end: int

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)

    @property
    def slot(self) -> tuple[str, str, int, int]:
        return (self.meter, self.kind, self.start, self.end)

    def holds_at(self, position: int) -> bool:
        return self.position <= position < self.until

    def overlaps(self, other: "Claim") -> bool:
        """An hour or less between two long periods is a clock change, and no overlap."""
        both_long = min(self.end - self.start, other.end - other.start) > DAY
        return min(self.end, other.end) - max(self.start, other.start) > (HOUR if both_long else 0)


def simply_adds(record: Record) -> bool:
    """Adjustments, credit notes, deliveries on one date, and records with no meter claim no meter's time."""
    return not record.meter or bool(record.date) or record.kind == ADJUSTMENT or record.quantity.startswith("-")


def claim_of(record: Record, record_id: str = "", position: int = 0) -> Claim | None:
    if simply_adds(record):
        return None
    # A period with no number gives way to any that has one.
    rank = 0 if record.quantity in NOTATIONS else _RANKS[record.kind]
    meter = f"{record.activity}/{record.meter.casefold()}"
    return Claim(position, OPEN, record_id, meter, record.site.casefold(), record.kind, rank, *record.span)


def widen(windows: dict[str, Span], claims: Iterable[Claim]) -> dict[str, Span]:
    """Grows each meter's window to take in `claims`."""
    for claim in claims:
        start, end = windows.get(claim.meter) or claim.span
        windows[claim.meter] = Span(min(start, claim.start), max(end, claim.end))
    return windows


def claims_within(connection: Connection, org: int, windows: Mapping[str, Span]) -> dict[str, list[Claim]]:
    """Every claim, past or present, that touches its meter's window, in order of start."""
    found: dict[str, list[Claim]] = defaultdict(list)
    meters = sorted(windows, key=windows.__getitem__)
    for offset in range(0, len(meters), _METERS_PER_QUERY):
        group = meters[offset : offset + _METERS_PER_QUERY]
        window, c = around(windows[meter] for meter in group), METER_PERIOD.c
        query = _claims(org).where(among(connection, c.meter, group), c.end > window.start, c.start < window.end)
        for claim in map(Claim._make, connection.execute(query)):
            if claim.span.shared_with(windows[claim.meter]):
                found[claim.meter].append(claim)
    for claims in found.values():
        claims.sort(key=lambda claim: (claim.start, claim.position))
    return found


def claims_touching(connection: Connection, org: int, span: Span, position: int) -> list[Claim]:
    """Of every meter, as the log stood at `position`."""
    c = METER_PERIOD.c
    query = _claims(org).where(c.end > span.start, c.start < span.end, c.position <= position, c.until > position)
    return list(map(Claim._make, connection.execute(query)))


def claims_at(connection: Connection, org: int, positions: list[int]) -> list[Claim]:
    if not positions:
        return []
    query = _claims(org).where(among(connection, METER_PERIOD.c.position, positions))
    return list(map(Claim._make, connection.execute(query)))


def _claims(org: int) -> Select[*tuple[Any, ...]]:
    return select(*(METER_PERIOD.c[name] for name in Claim._fields)).where(METER_PERIOD.c.org == org)
