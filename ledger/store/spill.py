"""A mapping that moves to a temporary file as it grows, so that memory does not grow with an import."""

import sqlite3
from typing import Generic, TypeVar

ENTRIES_IN_MEMORY = 200_000
V = TypeVar("V", int, str)


class Spill(Generic[V]):
    def __init__(self) -> None:
        self._recent: dict[str, V] = {}
        self._file: sqlite3.Connection | None = None

    def get(self, key: str) -> V | None:
        if (value := self._recent.get(key)) is not None or self._file is None:
            return value
        found: tuple[V] | None = self._file.execute("SELECT value FROM entry WHERE key = ?", (key,)).fetchone()
        return found[0] if found else None

    def put(self, key: str, value: V) -> None:
        self._recent[key] = value
        if len(self._recent) >= ENTRIES_IN_MEMORY:
            if self._file is None:
                # With no name, SQLite makes a file that it deletes on closing.
                self._file = sqlite3.connect("", check_same_thread=False)
                self._file.executescript(
                    "PRAGMA journal_mode = OFF; PRAGMA cache_size = -32768; "
                    "CREATE TABLE entry (key TEXT PRIMARY KEY, value) WITHOUT ROWID"
                )
            self._file.executemany("REPLACE INTO entry VALUES (?, ?)", sorted(self._recent.items()))
            self._recent.clear()

    def close(self) -> None:
        if self._file:
            self._file.close()
