"""Stages a large file in a second process, so that this one can store each chunk while the next is read.

The second process runs the ordinary staging. Whatever keeps it from ending well raises `StartAgain`, upon which the
file is staged here in full, and so any refusal is the one that a small file would get.
"""

import os
import pickle
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple, cast

from ghgledger.common.errors import Problem, Refused
from ledger import watching
from ledger.events import SiteOpened
from ledger.files.answers import none_earlier
from ledger.files.confined.parent import child_environment
from ledger.garbage import collect_seldom
from ledger.intake.details import DetailFindings
from ledger.intake.shared_days import SharedDays
from ledger.intake.staged_file import OpenedFile, StagedFile
from ledger.intake.staging import Chunk, Staging, Sums, decode_chunk, encode_chunk
from ledger.intake.uploads import FileAsRead, drafting
from ledger.intake.validation import Validator
from ledger.periods import Span
from ledger.store.database import StartAgain

LEAST_BYTES = 12 << 20
"""A smaller file gains less than a process takes to start."""
SPARE_SECONDS = 2.0
"""The log stays locked while this process waits for chunks, so it waits only this much longer than it has worked."""
_PIPE_BYTES = 1 << 20


class _Rows(NamedTuple):
    chunk: bytes
    sites: dict[str, SiteOpened]
    """Those that the chunk is the first to name."""


class _End(NamedTuple):
    file: FileAsRead
    doubts: SharedDays
    problems: list[Problem]
    span: Span | None
    sums: Sums
    details: DetailFindings


def is_worth_second_process(opened: OpenedFile) -> bool:
    """Only delimited text is cheap to open twice. A version, or a limited caller's file, is judged as a whole first."""
    upload = opened.upload
    if opened.known.matches or upload.replaces is not None or opened.setup.limit or upload.table:
        return False
    return bool(opened.file.separator) and upload.file.seek(0, os.SEEK_END) >= LEAST_BYTES


class Arriving(Staging):
    """The staging of a second process, as far as it has arrived."""

    def __init__(self, opened: OpenedFile, messages: IO[bytes], reader: Executor) -> None:
        super().__init__(Validator(opened.setup))
        self._messages, self._reader, self._has_ended = messages, reader, False
        self._coming: Future[_Rows | _End | str] | None = None
        self.staged = StagedFile(
            opened.upload, opened.reason, opened.file, self, opened.setup.policy, SharedDays(), opened.known
        )
        """It is whole only once the last message has arrived."""
        # The log is not locked before there is something to store.
        self._first = self._past_progress()

    def arriving(self) -> Iterator[Chunk]:
        """Yields each chunk as it comes, and raises `StartAgain` if they come too slowly."""
        message: _Rows | _End | str = self._first
        began, waited = time.monotonic(), 0.0
        while not isinstance(message, _End):
            if isinstance(message, _Rows):
                yield decode_chunk(message.chunk)
            worked = (before := time.monotonic()) - began - waited
            if (spare := SPARE_SECONDS + worked - waited) <= 0:
                raise StartAgain
            message = self._receive(spare)
            waited += time.monotonic() - before

    def whole(self) -> StagedFile:
        """Waits for whatever is still to arrive."""
        while not self._has_ended:
            self._past_progress()
        return self.staged

    def _past_progress(self) -> _Rows | _End:
        while isinstance(message := self._receive(), str):
            self.staged.upload.report(message)
        return message

    def _receive(self, seconds: float | None = None) -> _Rows | _End | str:
        """Another thread reads, so that the wait can end early. The next call then gets that message."""
        self._coming = self._coming or self._reader.submit(pickle.load, self._messages)
        try:
            message, self._coming = self._coming.result(seconds), None
        except (TimeoutError, EOFError, pickle.UnpicklingError):
            raise StartAgain from None
        if isinstance(message, _Rows):
            self.validator.sites |= message.sites
            self.spool(message.chunk)
        elif isinstance(message, _End):
            self.problems, self.span, self.sums = message.problems, message.span, message.sums
            self.validator.details.findings = message.details
            self.staged = self.staged._replace(file=message.file, doubts=message.doubts)
            self._has_ended = True
        return message


@contextmanager
def staged_elsewhere(opened: OpenedFile) -> Iterator[Arriving]:
    with (
        ThreadPoolExecutor(1) as reader,
        _second_process(opened) as messages,
        Arriving(opened, messages, reader) as staging,
    ):
        try:
            yield staging
        except Refused:
            with drafting(staging.staged.file, staging.validator):
                raise


@contextmanager
def _second_process(opened: OpenedFile) -> Iterator[IO[bytes]]:
    upload = opened.upload._replace(file=BytesIO(), report=watching.report, invoices=none_earlier)
    command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    try:
        process = subprocess.Popen(command, **pipes, pipesize=_PIPE_BYTES, env=child_environment())
    except OSError:
        raise StartAgain from None
    with process:
        try:
            # If it has died, the end of its messages shows that.
            with suppress(BrokenPipeError), cast("IO[bytes]", process.stdin) as sent:
                # A copy of the setup has none of its caches.
                pickle.dump((upload, replace(opened.setup), opened.known), sent)
                opened.upload.file.seek(0)
                shutil.copyfileobj(opened.upload.file, sent)
            yield cast("IO[bytes]", process.stdout)
        finally:
            process.kill()


class _Sending(Staging):
    def keep(self, chunk: Chunk) -> None:
        keys = [name.casefold() for name in chunk.first_at_site.values()]
        _send(_Rows(encode_chunk(chunk), {key: self.validator.sites[key] for key in keys}))


def _send(message: _Rows | _End | str) -> None:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def main() -> None:
    """The second process. If the first one dies, the next message ends it."""
    collect_seldom()
    upload, setup, known = pickle.load(sys.stdin.buffer)
    with TemporaryFile() as file:
        shutil.copyfileobj(sys.stdin.buffer, file)
        file.seek(0)
        with OpenedFile(upload._replace(file=file, report=_send), "", setup, known).staged(_Sending) as staged:
            staging, read = staged.staging, FileAsRead(staged.file)
            details = staging.validator.details.findings
            _send(_End(read, staged.doubts, staging.problems, staging.span, staging.sums, details))
