"""What `ghgledger --help` loads."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.results import Result, Target
from tests.support.processes import PROGRAMS, clean_environment

HEAVY = frozenset(("sqlalchemy", "pint", "fastapi", "celery"))


def packages_loaded(*arguments: str) -> set[str]:
    command = [sys.executable, "-X", "importtime", str(PROGRAMS / "ghgledger"), *arguments]
    log = subprocess.run(command, env=clean_environment(), capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}


def measure(_: Bench) -> Iterator[Result]:
    loaded = HEAVY & packages_loaded("--help")
    target = Target("imports none of SQLAlchemy, pint, FastAPI and Celery", most=0)
    yield Result("`ghgledger --help`", target, len(loaded), ", ".join(sorted(loaded)))
