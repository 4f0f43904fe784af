"""What must hold of a log whose chain is sound. Each check raises at the first thing that is wrong."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import Any

import msgspec
from sqlalchemy import Connection, Table, select

from ledger.audit.replay import ORG
from ledger.audit.reports import report_of
from ledger.audit.signatures import KEY, REPORT, is_signed
from ledger.errors import Damaged
from ledger.events import Erased, EvidenceAttached, KeyAdopted, Report
from ledger.footprints.question import snapshot_at
from ledger.log.closes import span_of
from ledger.log.evidence import attachments, evidence_digest, evidence_file
from ledger.log.positions import head
from ledger.log.reader import events_of, versions_within
from ledger.log.writer import note_digest
from ledger.postings.progress import calculated_boundary
from ledger.store import tables
from ledger.store.statements import among

_REBUILD = "; `rebuild` calculates them again"


class Keys:
    """The signing keys that a log has had."""

    def __init__(self, connection: Connection, org: int) -> None:
        self._adopted = events_of(connection, org, head(connection, org).position, KeyAdopted)

    def at(self, position: int) -> str:
        """Empty before the first."""
        return next((event.key for since, event in reversed(self._adopted) if since <= position), "")

    def check(self) -> list[str]:
        """Gives a warning for each key that the one before did not vouch for."""
        warnings = []
        for position, event in self._adopted[1:]:
            if not event.endorsement:
                warnings.append(
                    f"the key {event.key[:16]} came in at event {position} without the signature of the one before, "
                    "which was declared lost; ask the organisation to confirm it"
                )
            elif not is_signed(self.at(position - 1), KEY, event.key, event.endorsement):
                raise Damaged(f"the key of event {position} is not signed by the key before it")
        return warnings


def check_report(replay: Connection, report: Report, signature: str, key: str, called: str) -> None:
    if not is_signed(key, REPORT, report, signature):
        raise Damaged(f"{called} does not match its signature")
    stated = msgspec.structs.asdict(report)
    found = msgspec.structs.asdict(report_of(snapshot_at(replay, ORG, report.position), span_of(report)))
    # A later release has more choices.
    found["policy"] = {name: found["policy"].get(name) for name in report.policy}
    if name := next((name for name in stated if stated[name] != found[name]), None):
        raise Damaged(f"{called} states {name} as {stated[name]}, but its events give {found[name]}")


def check_attachments(connection: Connection, org: int) -> int:
    """That every note and file is as its event says, or was erased by one. Gives how many files there are."""
    last, c = head(connection, org).position, tables.NOTE.c
    erased = {digest for _, event in events_of(connection, org, last, Erased) for digest in event.digests}
    for versions in versions_within(connection, org, 1, last):
        if wanted := {each.note: each.id for each in versions if each.note}:
            query = select(c.digest, c.salt, c.text).where(c.org == org, among(connection, c.digest, wanted))
            kept = {digest: note_digest(salt, text) for digest, salt, text in connection.execute(query)}
            for digest, record in wanted.items():
                if kept.get(digest) != (None if digest in erased else digest):
                    raise Damaged(f"a note of the record {record} was edited, removed or put back after its erasure")
    files = {each.number: each for each in attachments(connection, org, last)}
    whole = sum(not each.is_erased for each in files.values())
    for number, event in events_of(connection, org, last, EvidenceAttached):
        file = files.pop(number, None)
        if not file or (file.record, file.batch, file.digest) != (event.record, event.batch, event.digest):
            raise Damaged(f"evidence {number} was removed, or moved to another record")
        salt, content = evidence_file(connection, org, number)
        if content if event.digest in erased else evidence_digest(salt, file.name, content) != event.digest:
            raise Damaged(f"evidence {number} ({file.name or 'now empty'}) is not the file that the log says")
    if files:
        raise Damaged(f"evidence {min(files)} was put in with no event")
    return whole


def check_derived(connection: Connection, org: int, replay: Connection) -> None:
    """That the tables from which answers are read are those that the events give."""
    last, calculated = head(connection, org).position, calculated_boundary(connection, org)
    if head(connection, org) != head(replay, ORG):
        raise Damaged(f"the log ends at event {head(replay, ORG).position}, which is not its head, {last}")
    compared = (
        (tables.EVENT, "the index of records", last, ""),
        (tables.BATCH, "the list of batches", last, ""),
        (tables.METER_PERIOD, "the periods of meters", last, ""),
        (tables.STREAM, "the kinds of record", calculated, _REBUILD),
        (tables.POSTING, "the postings", calculated, _REBUILD),
        (tables.TOTAL, "the monthly totals", calculated, _REBUILD),
        (tables.PRICING, "the rates in force", calculated, _REBUILD),
    )
    for table, called, up_to, advice in compared:
        for stored, derived in zip_longest(_rows(connection, org, table, up_to), _rows(replay, ORG, table, up_to)):
            if stored != derived:
                where = " ".join(f"{name} {value}" for name, value in list((stored or derived).items())[:2])
                raise Damaged(f"the events do not give {called} as stored, first at {where}{advice}")
    c = tables.RATE.c
    stored_rates = {row.digest: row.body for row in connection.execute(select(tables.RATE).where(c.org == org))}
    for digest, body in replay.execute(select(c.digest, c.body)):
        if stored_rates.get(digest, body if calculated < last else None) != body:
            raise Damaged(f"the events do not give the rates as stored, first at {digest}{_REBUILD}")


def _rows(connection: Connection, org: int, table: Table, up_to: int) -> Iterator[dict[str, Any]]:
    """As they stood at a position, since workers may not have reached the head."""
    columns = [each for each in table.columns if each.name not in ("org", "data", "hash")]
    since = next(table.c[name] for name in ("since", "position", "id") if name in table.c)
    query = select(*columns).where(table.c.org == org, since <= up_to).order_by(*table.primary_key)
    for row in connection.execute(query.execution_options(yield_per=5000)).mappings():
        values = dict(row)
        if values.get("until", 0) > up_to:
            values["until"] = tables.OPEN
        if "quantity" in values:
            values["quantity"] = Decimal(values["quantity"])
        if values.get("since", 0) < values.get("until", 1):
            yield values
