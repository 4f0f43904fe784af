"""Compares the tables from which answers are read with those that a replay of the events gives."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from decimal import Decimal, InvalidOperation
from functools import cache, partial
from itertools import groupby, islice, zip_longest
from typing import Any

from sqlalchemy import Connection, Table, select

from ghgledger.common.errors import Damaged
from ghgledger.common.messages import Notice, notice
from ledger.audit.chain import Link
from ledger.audit.handovers import check_handovers
from ledger.audit.replay import ORG, replayed
from ledger.audit.stored_rows import WHOLE, Part, Row, compared_columns, stored_rows
from ledger.log.positions import head
from ledger.organisation.setup import current_setup
from ledger.postings.calculator import calculate_all
from ledger.postings.stored_rates import is_same_schedule
from ledger.store import tables
from ledger.store.documents import document_body
from ledger.store.statements import ROWS_PER_READ
from ledger.watching import report

_Row = dict[str, Any]


@contextmanager
def recalculated(
    connection: Connection,
    org: int,
    links: Iterable[Link],
    start: Callable[[Connection], None] | None = None,
    parts: Mapping[str, Part] = {},
) -> Iterator[tuple[Connection, list[Notice]]]:
    """Replays `links`, and checks the stored ledger against the result. Gives the replay, and any warnings.

    The replay pauses exactly where the ledger's own calculation stands, even within a batch, so that every stored
    row is compared. A row that is still out of sight would be built on by the next worker.
    With `start`, which is as for `replayed`, only the `parts` of some tables can be compared.
    """
    mark = calculation_mark(connection, org)
    with replayed(links, partial(document_body, connection), up_to=mark[0], start=start) as replay:
        _check_head(connection, org, replay)
        if mark != calculation_mark(replay, ORG):
            raise Damaged("calculation-mark-moved")
        _compare(connection, org, replay, parts)
        check_handovers(connection, org, mark[0])
        calculate_all(replay, ORG)
        yield replay, [notice("calculation-lags", position=mark[0])] * (mark[0] < head(replay, ORG).position)


def calculation_mark(connection: Connection, org: int) -> tuple[int, int]:
    """Gives how far calculation has reached, and the end of the last batch that it has finished."""
    c = tables.PROGRESS.c
    if not (row := connection.execute(select(c.position, c.boundary).where(c.org == org)).first()):
        raise Damaged("calculation-mark-moved")
    return row.position, row.boundary


def _compare(connection: Connection, org: int, replay: Connection, parts: Mapping[str, Part]) -> None:
    def both_sides(table: Table) -> tuple[Iterator[Row], Iterator[Row]]:
        part = parts.get(table.name, WHOLE)
        return stored_rows(connection, org, table, part), stored_rows(replay, ORG, table, part)

    for table, called, code in (
        (tables.EVENT, "the-record-index", "index-differs"),
        (tables.BATCH, "the-batch-list", "index-differs"),
        (tables.METER_PERIOD, "the-meter-periods", "index-differs"),
        (tables.STREAM, "the-streams", "calculation-differs"),
        (tables.POSTING, "the-postings", "calculation-differs"),
        (tables.TOTAL, "the-monthly-totals", "calculation-differs"),
    ):
        for count, (stored, derived) in enumerate(zip_longest(*both_sides(table)), start=1):
            if count % ROWS_PER_READ == 0:
                report(f"Comparing {notice(called).message}: {count:,} rows")
            if stored != derived and _by_value(table, stored) != _by_value(table, derived):
                raise Damaged(code, what=notice(called), where=_place(_named(table, stored or derived)))
    agree = partial(is_same_schedule, bodies=_rate_bodies(connection, org), replayed_bodies=_rate_bodies(replay, ORG))
    _check_rates((map(partial(_named, tables.PRICING), side) for side in both_sides(tables.PRICING)), cache(agree))


def _check_rates(sides: Iterable[Iterator[_Row]], agree: Callable[[str, str], bool]) -> None:
    """Compares the rates in force at each position. The rows differ where a rate of release 1 was stored afresh."""
    by_stream = ((list(rows) for _, rows in groupby(side, _place)) for side in sides)
    for stored, derived in zip_longest(*by_stream, fillvalue=[]):
        for at in {row[edge] for row in stored + derived for edge in ("since", "until")}:
            one, other = ([row for row in rows if row["since"] <= at < row["until"]] for rows in (stored, derived))
            is_same_stream = list(map(_place, one)) == list(map(_place, other))
            if not is_same_stream or (one and not agree(one[0]["rates"], other[0]["rates"])):
                raise Damaged("calculation-differs", what=notice("the-rates"), where=_place((one or other)[0]))


def _rate_bodies(connection: Connection, org: int) -> dict[str, str]:
    return {row.digest: row.body for row in connection.execute(select(tables.RATE).where(tables.RATE.c.org == org))}


def _place(row: _Row) -> str:
    return " ".join(f"{name} {value}" for name, value in islice(row.items(), 2))


def _check_head(connection: Connection, org: int, replay: Connection) -> None:
    c = tables.ORGANISATION.c
    query = select(c.position, c.hash, c.time, c.setup, c.name)
    *stored, name = connection.execute(query.where(c.id == org)).one()
    *derived, _ = replay.execute(query).one()
    if stored != derived or name != current_setup(replay, ORG).name:
        raise Damaged("log-head-differs", position=derived[0])


def _named(table: Table, row: Row) -> _Row:
    return dict(zip((each.name for each in compared_columns(table)), row, strict=False))


def _by_value(table: Table, row: Row | None) -> _Row | None:
    """One quantity may be spelled in two ways."""
    values = _named(table, row) if row else None
    if values and "quantity" in values:
        with suppress(InvalidOperation):  # What is no number stays as it is, and so differs.
            values["quantity"] = Decimal(values["quantity"])
    return values
