"""One run: its sizes, and the files, ledgers and servers that its benchmarks share."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

from benchmarks.baselines import eventsourcing_rate
from benchmarks.data import MIXED, SHAPES, Shape, write_factors
from benchmarks.measuring import Measured, measured
from tests.support.processes import Deployment
from tests.support.servers import PostgreSQL, Redis, postgresql_programs

FULL_ROWS = 1_000_000
ORG = "acme"
_EVENTSOURCING_ROWS = 20_000


class Skipped(Exception):
    """A benchmark cannot run here. The message says why."""


class Loaded(NamedTuple):
    """A SQLite ledger of the organisation `ORG`, with one file imported."""

    folder: Path
    run: Measured
    """The import."""

    def deployment(self) -> Deployment:
        return Deployment(self.folder)


class Bench:
    def __init__(
        self, folder: Path, rows: int, large_rows: int, shapes: Sequence[Shape] = SHAPES, files: Sequence[Path] = ()
    ) -> None:
        self.folder, self.rows, self.shapes = folder, rows, shapes
        self.large_rows = large_rows
        """0 leaves out what needs the large ledger."""
        self.factor_files = files
        self.file, self.loaded = cache(self._file), cache(self._loaded)
        self.eventsourcing_rate = cache(self._eventsourcing_rate)
        write_factors(folder / "factors.csv")

    @property
    def sizes(self) -> list[int]:
        return [rows for rows in (self.rows, self.large_rows) if rows]

    def scaled(self, count: int, least: int = 1) -> int:
        """`count` is for a full run. A smaller run does less in proportion."""
        return max(least, min(count, count * self.rows // FULL_ROWS))

    def new_folder(self) -> Path:
        return Path(mkdtemp(dir=self.folder))

    def found(self, deployment: Deployment, org: str = ORG) -> None:
        """A new organisation, with the factors of `benchmarks.data` and no others."""
        deployment.json("init", org, "--country", "GB", "--factors", "none", "--gwp", "AR5")
        deployment.json("factors", "add", self.folder / "factors.csv", "--org", org)

    def new_key(self, deployment: Deployment, org: str = ORG) -> str:
        return str(deployment.json("key", "create", "--role", "admin", "--org", org)["key"])

    @contextmanager
    def cluster(self) -> Iterator[Deployment]:
        """An empty, durable PostgreSQL with its default settings, and Redis. No worker is started."""
        if not postgresql_programs() or not shutil.which("redis-server"):
            raise Skipped("it needs postgresql and redis-server to be installed")
        with ExitStack() as stack:
            stack.callback((postgresql := PostgreSQL(settings="")).remove)
            stack.callback((redis := Redis(folder := self.new_folder())).stop)
            settings = {"GHGLEDGER_DB": postgresql.new_database(), "GHGLEDGER_BROKER": redis.url}
            yield stack.enter_context(Deployment(folder, **settings))

    def _file(self, shape: Shape, rows: int) -> Path:
        shape.write(path := self.folder / f"{shape.name}-{rows}.csv", rows)
        return path

    def _loaded(self, shape: Shape, rows: int) -> Loaded:
        self.found(deployment := Deployment(self.new_folder()))
        run = measured(deployment, "import", self.file(shape, rows))
        if run.answer["added"] != rows or run.answer["footprint"]["missing_count"]:
            raise RuntimeError(f"the import of {rows:,} rows did not calculate them all")
        return Loaded(deployment.folder, run)

    def _eventsourcing_rate(self, shape: Shape = MIXED) -> float:
        """The best of three."""
        rows = min(self.rows, _EVENTSOURCING_ROWS)
        return max(eventsourcing_rate(shape.records(rows), self.folder) for _ in range(3))
