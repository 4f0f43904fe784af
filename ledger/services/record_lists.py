"""Reading records back as they were entered, with their corrections applied: a page of them, or one."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, Literal

import msgspec
from msgspec.structs import asdict

from ghgledger.common.errors import BadValue, NotFound
from ledger.access import Authorised, Role, use_case
from ledger.footprints.question import Filters
from ledger.footprints.record_filter import matches
from ledger.footprints.record_search import RecordSearch
from ledger.footprints.word_search import word_test
from ledger.intake.history import history_of
from ledger.log.positions import batch_of
from ledger.log.reader import Version, notes
from ledger.organisation.setup import current_setup, visible_setup
from ledger.periods import Span
from ledger.records import Record, Statement
from ledger.transactions.reading import DEFAULT_PAGE, EVERYTHING, LATEST, View, check_limit, log_position

_CURSOR = re.compile(r"(\d{1,18})-(\d{1,18})", re.ASCII)


class ListedRecord(Statement, frozen=True, kw_only=True, omit_defaults=False):
    """A record's fields, as they are sent when it is appended, and the position of this version in the log."""

    id: str
    note: str
    position: int


class RecordState(ListedRecord, frozen=True, kw_only=True):
    """One record. A voided one has the fields that it last had, and the position at which it was voided."""

    status: Literal["current", "voided"]


class RecordPage(msgspec.Struct, frozen=True):
    records: list[ListedRecord]
    next: str | None
    """The cursor of the next page, which reads the log at the same position."""
    position: int


@use_case(Role.READER, "read records", honours_limit=True)
def list_records(
    caller: Authorised,
    period: Span | None = None,
    filters: Filters = EVERYTHING,
    view: View = LATEST,
    cursor: str | None = None,
    limit: int = DEFAULT_PAGE,
    search: str = "",
    voided: bool = False,
) -> RecordPage:
    """Returns a page of the records that count, or else of the voided ones, in the order in which they were entered.

    It reads the log and no postings, so it needs no calculation and lists records that have no emissions too.
    """
    check_limit(limit)
    if filters.gas:
        raise BadValue("records-by-gas", "gas")
    org, after = caller.org, 0
    if cursor:
        if not (parts := _CURSOR.fullmatch(cursor)):
            raise BadValue("bad-records-cursor", "cursor")
        view, after = view._replace(as_of=parts[1]), int(parts[2])
    with caller.reading() as connection:
        position = log_position(connection, org, view)
        setup = visible_setup(connection, org, batch_of(connection, org, position))
        filters = filters.checked(current_setup(connection, org))
        has_words = word_test(connection, org, setup, search)
        likely = RecordSearch(connection, org, position, setup, period, filters, voided)

        def matching() -> Iterator[tuple[int, Version, Record]]:
            for entered, version in likely.versions(after, limit + 1):
                if voided == bool(version.event.record):
                    continue
                if voided:
                    earlier = reversed(history_of(connection, org, version.event.id).versions)
                    stated = next(event for at, event in earlier if at <= position and event.record)
                    version = version._replace(event=stated)
                record = version.event.record
                if record and matches(record, period, filters, setup) and has_words(version.event):
                    yield entered, version, record

        found = list(islice(matching(), limit + 1))
        texts = notes(connection, org, [version.event.note for _, version, _ in found if version.event.note])
    records = [
        ListedRecord(**_fields(record), id=event.id, note=texts.get(event.note, ""), position=at)
        for _, (at, event), record in found[:limit]
    ]
    return RecordPage(records, f"{position}-{found[limit - 1][0]}" if len(found) > limit else None, position)


@use_case(Role.READER, "read records", honours_limit=True)
def get_record(caller: Authorised, record_id: str, view: View = LATEST) -> RecordState:
    """Returns one record as it stands, or as it stood at `view.as_of`."""
    with caller.reading() as connection:
        position = log_position(connection, caller.org, view)
        history = history_of(connection, caller.org, record_id).versions
        versions = [each for each in history if each.position <= position]
        if not versions:
            raise NotFound("record-not-yet-entered", record=record_id, position=history[0].position)
        stated, record = next((event, event.record) for _, event in reversed(versions) if event.record)
        note = notes(connection, caller.org, [stated.note]).get(stated.note, "")
    at, latest = versions[-1]
    return RecordState(
        **_fields(record), id=latest.id, note=note, position=at, status="current" if latest.record else "voided"
    )


def _fields(record: Record) -> dict[str, Any]:
    return {name: value for name, value in asdict(record).items() if name != "legs"}
