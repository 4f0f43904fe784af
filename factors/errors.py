"""Refusals: failures that the user can put right, as opposed to bugs."""

from collections.abc import Sequence

import msgspec

MAX_PROBLEMS = 10_000


class Refused(Exception):
    """The request was understood and turned down. The message names the cause."""


class LaterRelease(Refused):
    def __init__(self, what: str) -> None:
        super().__init__(f"{what} was written by a later release of ghgledger; upgrade to open it")


class BadValue(Refused):
    """One value is wrong. Whoever knows its row and column turns this into a `Problem`."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Problem(msgspec.Struct, frozen=True):
    """What is wrong with one row, and the likely fix."""

    message: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [f"row {self.row}"] if self.row is not None else []
        if self.column:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class RowsRefused(Refused):
    """A refusal that lists every row at fault."""

    noun = "problem"

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = sorted(problems, key=lambda problem: problem.row or 0)[:MAX_PROBLEMS]
        count = len(self.problems)
        at_least = "at least " if count == MAX_PROBLEMS else ""
        self.summary = f"{at_least}{count} {self.noun}{'' if count == 1 else 's'}; nothing was stored"
        super().__init__("\n  ".join([self.summary, *map(str, self.problems)]))


class Invalid(RowsRefused):
    """Rows that cannot be read."""
