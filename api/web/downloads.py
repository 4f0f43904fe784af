"""A file that is written whole before any of it is sent, so that a refusal can still be a page."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryFile
from typing import IO


@contextmanager
def file_to_send() -> Iterator[IO[bytes]]:
    """It stays open for the response to close, unless writing it fails."""
    with ExitStack() as unless_written:
        yield unless_written.enter_context(TemporaryFile())
        unless_written.pop_all()
