"""Each column of each table is changed in turn. Either `verify` fails, or no answer changes.

This is a sample, and tests/fuzz/test_columns.py is the whole sweep.
"""

import io
import random
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from unittest.mock import patch

import pytest

from api.encoding import to_json
from ghgledger.common.errors import Unauthenticated
from ledger.mail.server import parse_server
from ledger.requests.data_requests import AnswerRequest, AskForData
from ledger.services import (
    accounts,
    evidence,
    gaps,
    history,
    keys,
    organisations,
    people,
    producing,
    record_lists,
    schedules,
    sessions,
    uploads,
    verifying,
)
from ledger.services import closing as closes
from ledger.services.calculation import catch_up
from ledger.services.context import open_ledger
from ledger.store.tables import JOB, JOB_PART, METADATA
from ledger.submissions.content import SentFile
from tests.support.books import Books, kwh, record
from tests.support.mail import SENDER
from tests.support.people import person

YEAR = datetime.now(UTC).year - 2
TABLES = [table for table in METADATA.sorted_tables if table not in (JOB, JOB_PART)]
"""SQLite keeps jobs in a file of their own, which is no part of the ledger."""
COLUMNS = [(table.name, column.name) for table in TABLES for column in table.columns]
OUTSIDE = {
    *("api_key", "web_session", "schedule", "delivery", "upload", "replay", "mail", "guesses"),
    *("person", "person_link", "person_session", "data_request", "submission", "submission_file"),
}
"""The manual says that `verify` leaves these out. They too are changed, to show that no other answer rests on them."""


def fill_every_table(books):
    books.add_factors("electricity,kWh,CO2,1,kg", "diesel,L,CO2,2.5,kg")
    on_meter = {"meter": "m", "site": "Annex", "start": f"{YEAR}-01-01", "end": f"{YEAR}-02-20"}
    books.append(kwh(900, kind="estimate", **on_meter), idempotency_key="january")
    books.append(kwh(1000, id="power", kind="bill", note="Read at the gate", **on_meter))
    books.import_text(f"id,activity,quantity,unit,date\nfuel,diesel,100,L,{YEAR}-05-05\nlost,coal,5,kg,{YEAR}-05-06")
    books.attach("power")
    books.attach("fuel")
    evidence.erase(books.caller, "fuel", "It names a person")
    books.close(YEAR)
    books.correct("fuel", quantity="120")
    books.add_factors("diesel,L,CO2,3,kg", name="newer")
    # No webhook is sent: that takes a call of `deliver`.
    plan = schedules.ScheduleChange(format="json", since=f"{YEAR - 1}-01-01", webhook="https://example.org/reports")
    schedules.set_schedule(books.caller, "yearly", plan)
    for _ in range(2):
        producing.produce_next(books.ledger, books.org, "yearly", datetime.now(UTC))
    sessions.sign_in(books.ledger, keys.create_key(books.caller, "reader", "auditor").key)
    uploads.keep(books.caller, io.BytesIO(b"a,b"), "waiting.csv")
    fill_the_teams_tables(books)
    # No worker comes, so this one waits with its handover.
    unhurried = Books.of(replace(books.caller, ledger=replace(books.ledger, wake=lambda org: None)))
    with patch("ledger.log.handover.FEWEST_RECORDS", 1):
        unhurried.append(record("diesel", 8, "L", f"{YEAR}-05-07", id="late"))


def fill_the_teams_tables(books):
    ana = person(books, "Ana Roca", sites=["Annex"])
    (request,) = (
        AskForData("ana@example.org", ["Annex"], "electricity", first=f"{YEAR + 1}-01").run(books.caller).requests
    )
    AnswerRequest(request.id, f"{YEAR + 1}-01", quantity="50", unit="kWh").run(ana, [SentFile("bill.txt", b"50 kWh")])
    people.invite(books.caller, "bo@example.org", "Bo Vidal", "reader", copy=True)
    with pytest.raises(Unauthenticated):
        accounts.sign_in(books.ledger, "ana@example.org", "not her password")
    # The mail only waits, for no worker runs.
    accounts.ask_for_reset(replace(books.ledger, mail=parse_server("smtp://127.0.0.1", SENDER)), "ana@example.org")


def answers(books):
    """Reads what the ledger hands out, and then sees what a further record is added to."""
    catch_up(books.ledger, books.org)
    caller, year = books.caller, books.period(YEAR)
    batches = [each.position for each in books.events() if each.type == "batch"]
    traces = [books.trace(name) for name in ("power", "fuel", "lost", "late")]
    kept = schedules.every_kept_report(caller)
    found = [
        organisations.profile(caller),
        books.events(),
        history.latest_batches(caller, None, 100),
        record_lists.list_records(caller),
        [books.footprint(YEAR, ["site", "month"], as_of=at) for at in (*batches[1:], None)],
        books.footprint((f"{YEAR}-01-10", f"{YEAR}-05-05")),
        books.lines(YEAR),
        gaps.list_gaps(caller, year),
        closes.list_closes(caller),
        books.bridge(YEAR),
        traces,
        [evidence.read_evidence(caller, each.number)[1].hex() for each in traces[0].evidence],
        [to_json(each).decode().partition('"webhook"')[0] for each in kept],
        [schedules.kept_file(caller, each.id).content.hex() for each in kept if each.file],
    ]
    books.append(kwh(70, id="next", kind="reading", meter="m", site="Annex", date=f"{YEAR}-02-02"))
    return to_json([*found, books.footprint(YEAR, ["site", "month"])])


def opened(path):
    return closing(open_ledger(str(path), keys=path.with_name("no-keys")))


def owner_of(ledger):
    return Books.of(organisations.as_owner(ledger, "test:owner", None))


@pytest.fixture(scope="module")
def sound(tmp_path_factory, sqlite_template):
    """A ledger without its guards, and its answers."""
    folder = tmp_path_factory.mktemp("columns")
    with closing(open_ledger(str(shutil.copy(sqlite_template, folder / "live.db")))) as ledger:
        fill_every_table(books := Books(ledger))
        assert verifying.verify(books.caller).ok
        with closing(sqlite3.connect(ledger.file)) as database:
            database.execute("VACUUM INTO ?", [str(path := folder / "sound.db")])
        expected = answers(books)
    with closing(sqlite3.connect(path)) as database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {name}")
    return path, expected


def changed(value, chance):
    """Gives a value that is near the old one, since a value that is well formed is the hardest to catch."""
    if isinstance(value, int):
        return chance.choice([value - 1, value + 1, chance.randint(0, 40)])
    if isinstance(value, bytes):
        return changed(value.decode("latin-1"), chance).encode("latin-1")
    if not (digits := [found.start() for found in re.finditer(r"\d", value or "")]):
        return f"{value or ''}1"
    at = chance.choice(digits)
    return f"{value[:at]}{(int(value[at]) + 1) % 10}{value[at + 1 :]}"


def change_one_cell(path, table, column, chance):
    names = [each.name for each in METADATA.tables[table].primary_key]
    key = ", ".join(f'"{name}"' for name in names)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        rows = database.execute(f'SELECT "{column}", {key} FROM "{table}"').fetchall()
        assert rows, f"give the table {table} a row in fill_every_table"
        for old, *row in chance.choices(rows, k=100):
            update = f'UPDATE OR IGNORE "{table}" SET "{column}" = ? WHERE ({key}) = ({", ".join("?" * len(row))})'
            if (new := changed(old, chance)) != old and database.execute(update, [new, *row]).rowcount:
                return f"{table}.{column} of {row}: {old!r:.80} became {new!r:.80}"
    pytest.fail(f"{table}.{column} could not be changed")


def check(sound, folder, table, column, seed):
    """Returns whether `verify` caught the change."""
    path = folder / f"{table}-{column}.db"
    shutil.copy(sound[0], path)
    change = change_one_cell(path, table, column, random.Random(f"{table}.{column}.{seed}"))
    with opened(path) as ledger:
        verdict = verifying.verify((books := owner_of(ledger)).caller)
        assert verdict.status == ("unanchored" if verdict.ok else "failed"), f"{change}: {verdict.problem}"
        assert verdict.ok or table not in OUTSIDE, change
        assert not verdict.ok or answers(books) == sound[1], change
    return not verdict.ok


def test_a_sample_of_columns(sound, tmp_path):
    caught = [check(sound, tmp_path, *each, 0) for each in random.Random(0).sample(COLUMNS, 10)]
    assert any(caught)
