import subprocess
import sys

from tests.support.books import ROOT
from tests.support.processes import clean_environment


def table(*arguments):
    command = [sys.executable, "-m", "benchmarks", "--rows", "300", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=clean_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in done.stdout.splitlines() if line[:2] == "| "]
    assert rows[0][:3] == ["Work", "Target", "Measured"]
    assert all(verdict in ("met", "**missed**") for _, _, _, verdict, _ in rows[1:])
    return [row[0] for row in rows[1:]]


def test_imports_are_measured_in_both_shapes():
    works = table("--only", "importing")
    assert {"Import 300 rows, SQLite (mixed)", "Import 300 rows, SQLite (meters)"} <= set(works)
