import io
import subprocess
import sys
from contextlib import redirect_stdout

import pytest

from benchmarks.__main__ import main
from tests.support.books import ROOT
from tests.support.processes import clean_environment

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("forked")]


def table(*arguments):
    with redirect_stdout(io.StringIO()) as printed:
        main(["--rows", "300", *map(str, arguments)])
    return works_in(printed.getvalue())


def works_in(printed):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in printed.splitlines() if line[:2] == "| "]
    assert rows[0][:3] == ["Work", "Target", "Measured"]
    assert all(verdict in ("met", "**missed**") for _, _, _, verdict, _ in rows[1:])
    return [row[0] for row in rows[1:]]


def test_imports_are_measured_in_both_shapes():
    """This one runs in a process of its own, and so starts each command from nothing, as a real run does."""
    command = [sys.executable, "-m", "benchmarks", "--rows", "300", "--only", "importing"]
    works = works_in(subprocess.check_output(command, cwd=ROOT, env=clean_environment(), text=True))
    assert {"Import 300 rows, SQLite (mixed)", "Import 300 rows, SQLite (meters)"} <= set(works)


def test_questions_growth_and_start_up_are_measured():
    works = table("--only", "asking", "growing", "starting", "--shapes", "mixed")
    assert {
        "A year by site, as-of (mixed)",
        "A new factor for a fifth of the records",
        "One correction among 3,000 (mixed)",
        "Time per record at 3,000 rows (mixed)",
        "`ghgledger --help`",
    } <= set(works)


@pytest.mark.usefixtures("postgresql", "broker")
def test_an_import_is_measured_on_postgresql():
    works = table("--only", "postgresql", "--shapes", "meters")
    assert {f"Import {rows} rows, PostgreSQL and Celery (meters)" for rows in ("300", "3,000")} <= set(works)


def test_a_later_close_is_measured():
    works = table("--only", "closing", "--shapes", "meters")
    assert works == ["Closing a year of 30 rows among ten, after an earlier close (meters)"]


def test_factor_files_are_measured():
    works = table("--only", "factor_files", "--factor-files", ROOT / "examples" / "group" / "factors.csv")
    assert works == ["`import` after adding 1 publishers' files", "`footprint` after adding 1 publishers' files"]
