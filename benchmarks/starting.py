"""What `ghgledger --help` loads, and how long a command takes on a small ledger."""

import io
import resource
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.bench import Bench, Skipped
from benchmarks.results import Result, Target, at_most, duration
from tests.support.processes import PROGRAMS, clean_environment

HEAVY = frozenset(("sqlalchemy", "pint", "fastapi", "celery"))
RELEASE_1 = "4079dee92b43c6caf0b8af50234bc57a72131198"
_ROOT = Path(__file__).parents[1]


def packages_loaded(*arguments: str) -> set[str]:
    command = [sys.executable, "-X", "importtime", str(PROGRAMS / "ghgledger"), *arguments]
    log = subprocess.run(command, env=clean_environment(), capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}


def measure(bench: Bench) -> Iterator[Result]:
    loaded = HEAVY & packages_loaded("--help")
    target = Target("imports none of SQLAlchemy, pint, FastAPI and Celery", most=0)
    yield Result("`ghgledger --help`", target, len(loaded), ", ".join(sorted(loaded)))

    releases = [_footprint_by(bench, source) for source in (_ROOT, _release_1(bench))]
    rounds = [[footprint() for footprint in releases] for _ in range(1 + bench.scaled(20, 3))]
    now, then = (min(times) for times in zip(*rounds[1:], strict=True))
    detail = f"{duration(now)} and {duration(then)} of processor time"
    yield Result("`footprint` of the town hall's year", at_most(1, "x release 1's time"), now / then, detail)


def _release_1(bench: Bench) -> Path:
    try:
        archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE_1], cwd=_ROOT)
    except (OSError, subprocess.CalledProcessError):
        raise Skipped("its `footprint` needs release 1, which git does not have") from None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(source := bench.new_folder())
    return source


def _footprint_by(bench: Bench, source: Path) -> Callable[[], float]:
    """Each release makes its own ledger, and runs on this environment's libraries with its bytecode cached."""
    folder = bench.new_folder()
    environment = clean_environment(PYTHONDONTWRITEBYTECODE="", PYTHONPATH=str(source))

    def seconds(*arguments: object) -> float:
        command, before = [sys.executable, "-c", "from api.cli.main import run; run()"], _children_seconds()
        subprocess.run([*command, *map(str, arguments)], cwd=folder, env=environment, capture_output=True, check=True)
        return _children_seconds() - before

    seconds("import", source / "examples" / "town-hall-2011.csv", "--country", "ES", "--factors", "occc-2012")
    return lambda: seconds("footprint", "--year", 2011)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
