"""What every command does around its own work: open the ledger, print the answer, explain a refusal."""

import getpass
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, NamedTuple, TypeVar

import typer

from api.encoding import preview_of, problems_of, to_json
from factors.errors import Refused
from factors.text import file_name

if TYPE_CHECKING:
    from ledger.services.context import Caller, Ledger

DEFAULT_ORG = "default"
T = TypeVar("T")


class Shared(NamedTuple):
    """Options that may come before the command as well as after it."""

    org: str | None = None
    as_json: bool = False


@dataclass(frozen=True)
class Session:
    ledger: "Ledger"
    org: str | None
    as_json: bool

    @property
    def actor(self) -> str:
        try:
            return f"cli:{file_name(getpass.getuser())}"
        except (KeyError, OSError):
            return "cli"

    def caller(self) -> "Caller":
        from ledger.services.organisations import as_owner

        return as_owner(self.ledger, self.actor, self.org)

    def show(self, answer: T, render: Callable[[T], str]) -> None:
        print(to_json(answer).decode() if self.as_json else render(answer), flush=True)


@contextmanager
def session(context: typer.Context, org: str | None, as_json: bool) -> Iterator[Session]:
    from api.bootstrap import configured_ledger

    with explaining(context, as_json) as wants_json, configured_ledger() as ledger:
        yield Session(ledger, org or context.obj.org or os.environ.get("GHGLEDGER_ORG") or None, wants_json)


@contextmanager
def explaining(context: typer.Context, as_json: bool) -> Iterator[bool]:
    """Gives whether the answer is to be JSON."""
    as_json = as_json or context.obj.as_json
    try:
        yield as_json
    except (Refused, OSError) as failure:
        if isinstance(failure, BrokenPipeError):
            raise
        print(f"error: {failure}", file=sys.stderr)
        if as_json:
            problems = problems_of(failure) if isinstance(failure, Refused) else []
            print(to_json({"error": str(failure), "errors": problems, **preview_of(failure)}).decode())
        raise typer.Exit(1) from None


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """What was there stays until the new file is whole."""
    target = path.resolve()
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        if _is_database(target):
            raise Refused(f"{path} is a database, or a part of one, and is never written over; name another file")
        is_device = path.exists() and not path.is_file()
        with (path if is_device else draft).open("wb") as file:
            yield file
            if not is_device:
                # Otherwise a power cut could leave an empty file in place of the old one.
                file.flush()
                os.fsync(file.fileno())
        if not is_device:
            draft.replace(target)
    except OSError as error:
        raise Refused(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def format_of(path: Path, formats: Collection[str]) -> str:
    if (ending := path.suffix[1:].lower()) not in formats:
        raise Refused(f"the ending of {path} does not name a format; use one of .{', .'.join(formats)}")
    return ending


def _is_database(path: Path) -> bool:
    whole = Path(re.sub("-(wal|shm)$", "", str(path)))
    if not whole.is_file():
        return False
    with whole.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


@contextmanager
def opened(path: str) -> Iterator[IO[bytes]]:
    """A file that can be read several times, even if it is a pipe. `-` is standard input."""
    from factors.tabular.table import MAX_FILE_BYTES

    try:
        file = sys.stdin.buffer if path == "-" else Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise Refused(f"cannot read {path}: {error.strerror}") from None
    with file:
        if file.seekable():
            yield file
            return
        with TemporaryFile() as copy:
            while block := file.read(1 << 20):
                if copy.write(block) and copy.tell() > MAX_FILE_BYTES:
                    raise Refused(f"the input is larger than {MAX_FILE_BYTES >> 30} GB; split it")
            copy.seek(0)
            yield copy
