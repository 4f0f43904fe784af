"""The hash chain over a log's events."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache

ENCODING_VERSION = 1
CHAIN_START = bytes(32)


def chained(previous: bytes, position: int, event_type: str, data: bytes) -> bytes:
    """The hash of an event: of the previous hash, then the event's canonical JSON."""
    return hashlib.sha256(_hashed_form(event_type) % (previous, data, position)).digest()


def chain_of(previous: bytes, first: int, event_type: str, events: Sequence[bytes]) -> list[bytes]:
    """The hashes of consecutive events of one type, of which the first is at the position `first`."""
    form, sha256, hashes = _hashed_form(event_type), hashlib.sha256, []
    for position, data in enumerate(events, first):
        hashes.append(previous := sha256(form % (previous, data, position)).digest())
    return hashes


@lru_cache(maxsize=1 << 8)
def _hashed_form(event_type: str) -> bytes:
    return b'%%b{"data":%%b,"position":%%d,"type":"%b","v":%d}' % (
        event_type.encode().replace(b"%", b"%%"),
        ENCODING_VERSION,
    )
