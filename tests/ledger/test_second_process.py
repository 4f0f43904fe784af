"""A large file is stored while a second process reads it, and gives what it would if it were read first."""

import io
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from ghgledger.common.errors import Refused
from ledger.intake import second_process
from ledger.intake.second_process import Arriving
from ledger.intake.staged_file import OpenedFile
from ledger.services import imports
from ledger.services.verifying import verify
from ledger.store.database import StartAgain
from ledger.store.joined import JoinedDatabase
from tests.support.books import Books, as_json, kwh

HEADER = "date;site;activity;quantity;unit;fuel;note\n"
ROWS = [f"{1 + n % 28}/03/2025;Site {n // 3000};electricity;1,5;kWh;;\n" for n in range(7000)]
FILE = HEADER + "".join(ROWS) + "01/04/2025;Depot;diesel;10;L;;van\n01/04/2025;Depot;electricity;4;kWh;diesel;\n"
TOTAL = 7000 * 1.5 + 10 * 2.5 + 4


@pytest.fixture
def staged_here(monkeypatch):
    """Makes every file a large one, and lists those that are nevertheless staged in this process."""
    names, staged = [], OpenedFile.staged
    monkeypatch.setattr(second_process, "LEAST_BYTES", 0)
    monkeypatch.setattr(second_process, "SPARE_SECONDS", 600)
    monkeypatch.setattr(OpenedFile, "staged", lambda self: names.append(self.upload.name) or staged(self))
    return names


@pytest.fixture
def books(new_books):
    return founded(new_books)


def founded(new_books):
    books = new_books("ES", "none", gwp="AR5")
    books.add_factors("electricity,kWh,CO2,1,kg", "diesel,L,CO2,2.5,kg")
    return books


def outcome(books, text, **options):
    try:
        answer = as_json(books.import_text(text, **options))
    except Refused as refusal:
        answer = (type(refusal), str(refusal), refusal.draft)
    else:
        answer["footprint"] = {name: answer["footprint"][name] for name in ("co2e_kg", "notices", "position")}
    # Notes are salted, and batches are timed.
    varying = ("note", "time", "name")
    events = [{name: each.data[name] for name in each.data.keys() - varying} for each in books.events()[1:]]
    return answer, [each | {"file": each.get("file", {}) | {"evidence": ""}} for each in events]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (FILE + "Total;;;10.514;;;\n", {}),
        (FILE + "01/04/2025;Depot;diesel;ten;L;;\n", {"skip_invalid": True}),
        (FILE + "01/04/2025;Depot;diesel;ten;L;;\n", {}),
        ("id,date,activity,quantity,unit\na,2025-01-01,diesel,1,L\na,2025-01-01,diesel,2,L\n", {}),
    ],
    ids=["valid", "invalid row skipped", "invalid row", "conflict"],
)
@pytest.mark.slow
def test_the_answer_and_the_log_are_those_of_a_file_that_is_read_first(request, new_books, text, options):
    expected = outcome(founded(new_books), text, **options)
    staged_here = request.getfixturevalue("staged_here")
    assert outcome(founded(new_books), text, **options) == expected
    assert staged_here == []


def test_it_adds_up_and_verifies_in_either_database(ledger, staged_here):
    books = Books(ledger)
    books.add_factors("electricity,kWh,CO2,1,kg", "diesel,L,CO2,2.5,kg")
    said = []
    imported = imports.import_file(books.caller, imports.Upload(io.BytesIO(FILE.encode()), "a.csv", report=said.append))
    assert (imported.added, books.total(), staged_here) == (7002, TOTAL, [])
    assert "Storing: 7,002 records" in said
    assert "detail-column-ignored" in [each.code for each in imported.notices]
    assert verify(books.caller).ok


def test_a_file_that_cannot_be_read_to_its_end_gets_the_ordinary_refusal(books, staged_here):
    before = books.position
    with pytest.raises(Refused, match="quotation mark"):
        books.import_text(FILE + '01/04/2025;"Depot"x;diesel;1;L;;\n')
    assert (books.position, staged_here) == (before, ["bills.csv"])


def test_if_reading_falls_behind_the_lock_is_given_up_and_the_file_is_not_read_twice(books, staged_here, monkeypatch):
    def write_meanwhile(progress):
        if progress.startswith("Storing"):
            monkeypatch.setattr(second_process, "SPARE_SECONDS", -600)
        elif progress == "Reading: 10,000 rows":
            books.append(kwh(1))

    upload = imports.Upload(io.BytesIO((FILE + "".join(ROWS)).encode()), "a.csv", report=write_meanwhile)
    imported = imports.import_file(books.caller, upload)
    assert (imported.added, books.total(), staged_here) == (14_002, TOTAL + 7000 * 1.5 + 1, [])
    assert "detail-column-ignored" in [each.code for each in imported.notices]
    assert verify(books.caller).ok


def test_the_lock_is_given_up_while_the_second_process_is_silent(books, staged_here, monkeypatch):
    started, popen, arriving, whole = [], subprocess.Popen, Arriving.arriving, Arriving.whole

    def once_stopped(self):
        started[0].send_signal(signal.SIGSTOP)
        return arriving(self)

    def after_another_write(self):
        books.append(kwh(1))
        started[0].send_signal(signal.SIGCONT)
        return whole(self)

    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[0])
    monkeypatch.setattr(Arriving, "arriving", once_stopped)
    monkeypatch.setattr(Arriving, "whole", after_another_write)
    monkeypatch.setattr(second_process, "SPARE_SECONDS", 0.05)
    # The pipe cannot hold the rest, so the process has not ended when it is stopped.
    monkeypatch.setattr(second_process, "_PIPE_BYTES", 4096)
    imported = imports.import_file(books.caller, imports.Upload(io.BytesIO(FILE.encode()), "a.csv"))
    assert (imported.added, books.total(), staged_here) == (7002, TOTAL + 1, [])


@pytest.mark.parametrize("program", ["/bin/false", "/no/such/program"])
def test_it_is_read_here_if_the_second_process_does_not_start(books, staged_here, monkeypatch, program):
    monkeypatch.setattr(sys, "executable", program)
    assert (books.import_text(FILE).added, books.total(), staged_here) == (7002, TOTAL, ["bills.csv"])


def test_a_version_of_a_file_that_came_in_meanwhile_is_compared_with_it(books, request):
    first = HEADER + "21/04/2025;Depot;diesel;10;L;;\n22/04/2025;Depot;diesel;20;L;;\n"
    upload = imports.Upload(io.BytesIO(first.replace("20;", "21;").encode()), "later.csv")
    known = imports.recall(books.caller, upload)
    books.import_text(first)
    staged_here = request.getfixturevalue("staged_here")
    with pytest.raises(imports.ChangesInDoubt):
        imports.import_recalled(books.caller, upload, known)
    assert (books.total(), staged_here) == (75, [])


def test_a_cancelled_import_stores_nothing_and_ends_its_process(books, staged_here, monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[0])

    def cancel(progress):
        if progress.startswith("Storing"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        imports.import_file(books.caller, imports.Upload(io.BytesIO(FILE.encode()), "a.csv", report=cancel))
    assert (books.total(), [each.poll() is None for each in started]) == (0, [False])


def test_starting_again_within_a_shared_transaction_takes_back_only_that_write(books):
    books.append(kwh(1))
    database = books.ledger.database
    with database.writing() as connection, suppress(StartAgain), JoinedDatabase(database, connection).writing():
        connection.exec_driver_sql("DELETE FROM total")
        raise StartAgain
    assert books.total() == 1
