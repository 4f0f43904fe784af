"""What a benchmark gives, and the table that shows it."""

import os
import platform
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class Target(NamedTuple):
    text: str
    least: float = 0
    most: float = float("inf")


def at_most(limit: float, of: str) -> Target:
    return Target(f"at most {limit:g} {of}", most=limit)


def at_least(limit: float, of: str) -> Target:
    return Target(f"at least {limit:g} {of}", least=limit)


class Result(NamedTuple):
    work: str
    target: Target
    value: float
    """In the terms of the target: a ratio within this run, or megabytes."""
    detail: str
    """The measurements that the value comes from."""

    @property
    def is_met(self) -> bool:
        return self.target.least <= self.value <= self.target.most

    def as_row(self) -> str:
        value = f"{self.value:,.0f}" if self.value >= 100 or not self.value else f"{self.value:.2f}"
        return (
            f"| {self.work} | {self.target.text} | {value} | {'met' if self.is_met else '**missed**'} | {self.detail} |"
        )


HEADER = "| Work | Target | Measured | | From |\n|---|---|---:|---|---|"


def duration(seconds: float) -> str:
    return f"{seconds:,.1f} s" if seconds >= 1 else f"{1000 * seconds:,.1f} ms"


def hardware() -> str:
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{os.cpu_count()} cores ({_processor()}), {gigabytes:.0f} GB of memory, {platform.system()}, "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
    )


def _processor() -> str:
    lines: Iterable[str] = info.read_text().splitlines() if (info := Path("/proc/cpuinfo")).exists() else ()
    return next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine())
