"""Opens connections and transactions. Only this, `sql` and `statements` hide how the two databases differ."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from ghgledger.common.errors import Busy, Refused, Unavailable
from ledger.store.sql import driver_of
from ledger.store.tables import JOB, JOB_PART, METADATA

LOCK_WAIT_SECONDS = 30
_CONNECT_SECONDS = 5
_JOBS_ENDING = "-jobs"
_LOCK_NOT_AVAILABLE = "55P03"
_NO_PRIVILEGE, _READ_ONLY, _DISK_FULL = "42501", "25006", "53100"
_SERVERS_OWN = "XX000"
"""PostgreSQL gives this when, for one, a file of a table has reached the size that the system allows."""
# Both ends then notice within a minute that the other's machine is gone, and a lock is not held for hours.
_KEEPALIVES = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
_UNLESS_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)
_OLDEST_SQLITE = (3, 35)
"""The first with RETURNING."""
_SQLITE_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE)
_SQLITE_SETTINGS = (
    *("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"),
    # On macOS, a plain fsync leaves the data in the drive's cache.
    "fullfsync = ON",
    *("page_size = 8192", "cache_size = -65536"),
    # Otherwise the journal stays as large as the largest import.
    f"journal_size_limit = {64 << 20}",
)


class StartAgain(Exception):
    """Rolls back a write that its caller will then make in another way."""


class Database:
    """`location` is a file path or a postgresql:// URL. Nothing is opened or created until it is used."""

    def __init__(self, location: str, lock_wait_seconds: float = LOCK_WAIT_SECONDS) -> None:
        self._lock_wait_seconds = lock_wait_seconds
        # SQLite's own waiting polls, and starves some threads; this lock lines them up first.
        self._turn_to_write = threading.Lock()
        self._is_in_wal = False
        self._settings = _local_settings(lock_wait_seconds)
        if "://" in location and not location.startswith("sqlite:///"):
            url = _postgresql_url(location)
            self.path = None
            self.name = url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)
            self._engine = self._postgresql_engine(url)
        else:
            self.name = location.removeprefix("sqlite:///")
            self.path = Path(self.name).expanduser().absolute()
            self._engine = self._sqlite_engine(self.path)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Opens a transaction in which every statement sees the same state."""
        with self._failures_explained(), self._engine.connect() as connection:
            if self.path:
                driver_of(connection).execute("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
                driver_of(connection).execute(self._settings)
            yield connection

    @contextmanager
    def writing(self, commit: bool = True) -> Iterator[Connection]:
        """Commits only if the block ends without an exception. A failure says whether anything was stored."""
        is_committing = False
        try:
            # A backup is not in WAL mode, so that it can be read from a read-only disk, until it is first written to.
            if self.path and not self._is_in_wal and self.path.is_file() and self.path.stat().st_size:
                self.enable_wal()
            with self._failures_explained(), self._sqlite_turn(), self._engine.connect() as connection:
                connection.begin()
                driver_of(connection).execute(
                    "BEGIN IMMEDIATE" if self.path else f"{self._settings}; {_UNLESS_DURABLE}"
                )
                yield connection
                if is_committing := commit:
                    connection.commit()
        except Unavailable as failure:
            if not failure.code.startswith("database-"):
                raise
            # The server may have committed before its answer was lost, and so may a disk whose last sync failed.
            is_unknown = is_committing and failure.code != "database-disk-full"
            code = "write-outcome-unknown" if is_unknown else "write-not-stored"
            raise Unavailable(code, reason=failure.notice) from failure

    @property
    def has_jobs(self) -> bool:
        return not self.path or Path(f"{self.path}{_JOBS_ENDING}").exists()

    @cached_property
    def jobs(self) -> "Database":
        """Where jobs are kept. SQLite has one writer, so a job could not show its progress in the ledger's own file."""
        if not self.path:
            return self
        beside = Database(f"{self.path}{_JOBS_ENDING}", self._lock_wait_seconds)
        # It holds files that were sent and answers, so it is as private as the ledger.
        Path(beside.name).touch(self.path.stat().st_mode & 0o777)
        beside.enable_wal()
        with beside.writing() as connection:
            METADATA.create_all(connection, [JOB, JOB_PART])
        return beside

    def enable_wal(self) -> None:
        """Puts a SQLite file in WAL mode, which it then keeps."""
        if not self.path:
            return
        deadline = time.monotonic() + self._lock_wait_seconds
        while True:
            try:
                with self._failures_explained(), self._engine.connect() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                self._is_in_wal = True
                return
            except Busy:
                # SQLite does not wait for this one lock by itself.
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    def purge_journal(self) -> None:
        """Empties SQLite's journal, which otherwise holds what was deleted until it is written over."""
        if self.path:
            with self._failures_explained(), self._sqlite_turn(), self._engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        self._engine.dispose()
        if self.path and "jobs" in vars(self):
            self.jobs.close()

    @contextmanager
    def _sqlite_turn(self) -> Iterator[None]:
        if not self.path:
            yield
            return
        if not self._turn_to_write.acquire(timeout=self._lock_wait_seconds):
            raise self._busy()
        try:
            yield
        finally:
            self._turn_to_write.release()

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except exc.TimeoutError:
            raise self._busy() from None
        except (exc.DBAPIError, self._engine.dialect.loaded_dbapi.Error) as error:
            if refusal := self._explain(getattr(error, "orig", error)):
                raise refusal from error
            raise

    def _explain(self, error: Exception) -> Refused | None:
        """What to tell the user about a failure of the database. None for what can only be our own bug."""
        cause = str(error).partition("\n")[0]
        if self.path:
            if (code := getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)) in _SQLITE_NO_ROOM:
                return Unavailable("database-disk-full", database=self.name, cause=cause)
            code &= 0xFF
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                return self._busy()
            if code in (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT):
                return None
            return Unavailable("database-unusable", database=self.name, cause=cause)
        state = getattr(error, "sqlstate", None)
        if state == _LOCK_NOT_AVAILABLE:
            return self._busy()
        if state in (_NO_PRIVILEGE, _READ_ONLY):
            return Unavailable("database-unusable", database=self.name, cause=cause)
        severity = getattr(getattr(error, "diag", None), "severity_nonlocalized", None)
        if (state, severity) == (_DISK_FULL, "ERROR"):
            return Unavailable("database-disk-full", database=self.name, cause=cause)
        if (state, severity) == (_SERVERS_OWN, "ERROR"):
            return Unavailable("database-unusable", database=self.name, cause=cause)
        if severity in ("FATAL", "PANIC") or isinstance(error, self._engine.dialect.loaded_dbapi.OperationalError):
            return Unavailable("database-unavailable", database=self.name, cause=cause)
        return None

    def _busy(self) -> Busy:
        return Busy("ledger-busy")

    def _sqlite_engine(self, path: Path) -> Engine:
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            needed = ".".join(map(str, _OLDEST_SQLITE))
            raise Unavailable("sqlite-too-old", version=sqlite3.sqlite_version, needed=needed)
        engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": self._lock_wait_seconds, "isolation_level": None},
            max_overflow=-1,
            hide_parameters=True,
        )

        @event.listens_for(engine, "connect")
        def configure(connection: sqlite3.Connection, _: object) -> None:
            for setting in _SQLITE_SETTINGS:
                connection.execute(f"PRAGMA {setting}")

        return engine

    def _postgresql_engine(self, url: URL) -> Engine:
        return create_engine(
            url,
            connect_args={
                "connect_timeout": _CONNECT_SECONDS,
                "client_encoding": "utf8",
                # A plan that was made for a small table would be kept while an import makes it a large one.
                "prepare_threshold": None,
                **_KEEPALIVES,
            },
            # A writer that has waited for a lock must see what its holder wrote, whatever the server's default.
            isolation_level="READ COMMITTED",
            hide_parameters=True,
            pool_pre_ping=True,
            pool_size=10,
            pool_timeout=self._lock_wait_seconds,
        )


def _local_settings(lock_wait_seconds: float) -> str:
    """Each transaction makes its own settings, since a pooler refuses them at start-up and may not keep a session's."""
    settings = {"lock_timeout": round(lock_wait_seconds * 1000), "jit": "off"}
    settings |= {f"tcp_{name}": value for name, value in _KEEPALIVES.items()}
    return "; ".join(f"SET LOCAL {name} = {value}" for name, value in settings.items())


def _postgresql_url(location: str) -> URL:
    try:
        url = make_url(location)
    except (exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise Refused("bad-database-location")
    return url.set(drivername="postgresql+psycopg")
