"""What the log keeps with an import's map, for the files that follow or replace it."""

from collections.abc import Iterable
from typing import Any

import msgspec

from ledger.events import SourceFile

_KEY = "kept"


class Kept(msgspec.Struct, frozen=True, omit_defaults=True):
    repeated: tuple[tuple[int, int], ...] = ()
    """The versions that the file's unchanged rows matched, as runs from a first position to a last."""
    inferred: tuple[str, ...] = ()
    """What the map holds because the file showed it, and not because someone asked for it."""
    separator: str = ""


def mapping_with(document: dict[str, Any], kept: Kept) -> dict[str, Any]:
    beside = msgspec.json.decode(msgspec.json.encode(kept))
    return document | {_KEY: beside} if beside else document


def map_document(file: SourceFile) -> dict[str, Any]:
    return {key: value for key, value in file.mapping.items() if key != _KEY}


def kept_with(file: SourceFile) -> Kept:
    return msgspec.convert(file.mapping.get(_KEY, {}), Kept)


def runs_of(positions: Iterable[int]) -> tuple[tuple[int, int], ...]:
    runs: list[tuple[int, int]] = []
    for position in sorted(positions):
        first = runs.pop()[0] if runs and runs[-1][1] == position - 1 else position
        runs.append((first, position))
    return tuple(runs)
