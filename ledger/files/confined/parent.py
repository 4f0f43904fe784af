"""Starts a reader in a child process, and turns its death into a refusal."""

import marshal
import os
import shutil
import signal
import subprocess
import sys
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from ghgledger.common.errors import Busy, Refused, Unavailable
from ledger.files.confined import child

MOST_RUNNING = 2
_MOST_WAITING = 14
"""Each of them holds one of a server's 40 threads, so the rest are turned away at once."""
_WAIT_SECONDS = 30
_SECONDS_PER_CPU_SECOND = 6
_running, _admitted = threading.Semaphore(MOST_RUNNING), threading.Semaphore(MOST_RUNNING + _MOST_WAITING)


class Limits(NamedTuple):
    memory: int
    cpu_seconds: int
    answer_bytes: int

    @classmethod
    def for_size(cls, size: int) -> "Limits":
        """The limits grow with the file, so that a large one can be read and a small one cannot take much."""
        return cls(
            memory=min((384 << 20) + 200 * size, 2 << 30),
            cpu_seconds=min(10 + size // 100_000, 300),
            answer_bytes=min((16 << 20) + 50 * size, 256 << 20),
        )


class Packed(NamedTuple):
    """One item that a reader yielded. It stays compressed, so that a large answer takes little memory."""

    content: bytes

    def unpack(self) -> Any:
        return marshal.loads(zlib.decompress(self.content))


def read_confined(reader: str, file: IO[bytes], *arguments: str, damaged: str) -> list[Packed]:
    """Returns what `reader(file, *arguments)` yields in a child process.

    The reader is named as `module:function`, so that this process never loads it. It yields only Python's plain
    types. If it raises, the file is refused with the code `damaged`.
    """
    limits = Limits.for_size(file.seek(0, os.SEEK_END))
    # Unlike multiprocessing, a new interpreter neither forks our threads nor runs the host program again.
    command = [sys.executable, "-S", "-P", child.__file__, *reader.split(":"), *map(str, limits)]
    try:
        with _holding(_admitted, 0), _holding(_running, _WAIT_SECONDS), TemporaryFile() as copy:
            file.seek(0)
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            done = subprocess.run(
                [*command, *arguments],
                stdin=copy,
                capture_output=True,
                env=child_environment(),
                timeout=limits.cpu_seconds * _SECONDS_PER_CPU_SECOND,
            )
    except subprocess.TimeoutExpired:
        raise Refused("file-takes-too-long", seconds=limits.cpu_seconds) from None
    except OSError as error:
        raise Unavailable("reader-not-started", cause=error.strerror) from None
    if done.returncode == 0:
        return list(map(Packed, marshal.loads(done.stdout)))
    if done.returncode == 1:
        raise Unavailable("reader-not-started", cause=done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    if done.returncode == child.DAMAGED:
        raise Refused(damaged)
    if -done.returncode == getattr(signal, "SIGXCPU", None):
        raise Refused("file-takes-too-long", seconds=limits.cpu_seconds)
    # Native code aborts when it is denied memory, and the kernel kills a process to free some.
    raise Refused("file-takes-too-much-memory")


def child_environment() -> dict[str, str]:
    """Lets a new interpreter import what this one can."""
    folders = [*filter(None, sys.path), Path(__file__).parents[3]]
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}


@contextmanager
def _holding(places: threading.Semaphore, seconds: float) -> Iterator[None]:
    if not places.acquire(timeout=seconds):
        raise Busy("readers-busy")
    try:
        yield
    finally:
        places.release()
