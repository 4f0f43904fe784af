"""What the product is measured against. Both that store do so in SQLite, in WAL mode with synchronous=FULL."""

import csv
import sqlite3
import time
from collections.abc import Iterable
from contextlib import closing
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas
from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from benchmarks.data import GWP, KG_PER_UNIT, YEAR

EVENTS_PER_SAVE = 1000


def floor_seconds(file: Path) -> float:
    """The csv module into one table with a text primary key. It checks nothing and calculates nothing."""
    with TemporaryDirectory(dir=file.parent) as folder, file.open(newline="") as text:
        start, rows = time.perf_counter(), csv.reader(text)
        names = [f'"{name}"' for name in next(rows)]
        marks = [f"?{number}" for number in range(1, len(names) + 1)]
        if names[0] != '"id"':
            # A reading is known by its meter and its start.
            names, marks = ["id", *names], ["?1 || '/' || ?3", *marks]
        with closing(sqlite3.connect(Path(folder, "floor.db"))) as database:
            database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
            database.execute(f"CREATE TABLE record ({names[0]} TEXT PRIMARY KEY, {', '.join(names[1:])})")
            database.executemany(f"INSERT INTO record VALUES ({', '.join(marks)})", rows)
            database.commit()
        return time.perf_counter() - start


def pandas_footprint(file: Path) -> tuple[float, dict[str, float]]:
    """Reads, joins to the factors and sums one year by site and gas, in floats. Gives its time, and kg CO2e by site."""
    rows = [(activity, gas, float(kg)) for activity, gases in KG_PER_UNIT.items() for gas, kg in gases.items()]
    factors = pandas.DataFrame(rows, columns=["activity", "gas", "kg_per_unit"])
    start = time.perf_counter()
    records = pandas.read_csv(file)
    in_year = records[records["date" if "date" in records else "start"].str.startswith(str(YEAR))]
    joined = in_year[["site", "activity", "quantity"]].merge(factors, on="activity")
    kg = (joined["quantity"] * joined["kg_per_unit"]).groupby([joined["site"], joined["gas"]]).sum()
    by_site = kg.unstack().mul(pandas.Series(GWP)).sum(axis="columns").to_dict()
    return time.perf_counter() - start, by_site


class _Log(Aggregate):
    @event("Recorded")
    def record(self, fields: dict[str, str]) -> None:
        """The event is all that is kept."""


def eventsourcing_rate(records: Iterable[dict[str, str]], folder: Path) -> float:
    """Records a second that the eventsourcing library appends: one event a record, 1,000 a save."""
    waiting = iter(listed := list(records))
    with TemporaryDirectory(dir=folder) as scratch:
        settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(Path(scratch, "events.db"))}
        application: Any = Application(env=settings)
        log, start = _Log(), time.perf_counter()
        while some := list(islice(waiting, EVENTS_PER_SAVE)):
            for fields in some:
                log.record(fields)
            application.save(log)
        seconds = time.perf_counter() - start
        application.close()
    return len(listed) / seconds
