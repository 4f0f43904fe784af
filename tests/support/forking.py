"""Commands as real processes that are forked from one that has already loaded the program.

Loading takes about a second, which is longer than most commands take to do their work.
"""

import multiprocessing
import os
import resource
import subprocess
import sys
import threading
from collections.abc import Sequence
from multiprocessing.connection import wait
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tests.support.processes import Deployment, Process

USAGE_FILE = "FORK_USAGE_FILE"
"""The setting that names a file, in which a fork leaves its peak memory and its processor time."""
_FORKING = multiprocessing.get_context("forkserver")
_FORKING.set_forkserver_preload(["tests.support.preloaded"])
# A fork's exit status can be read only once, and starting a fork reads that of all the others.
_STATUS = threading.Lock()


class ForkedDeployment(Deployment):
    """Use a plain `Deployment` to test start-up itself, or a setting that Python or a library reads as it loads."""

    def run(
        self, *arguments: object, input: str = "", timeout: float | None = None
    ) -> subprocess.CompletedProcess[str]:
        words = list(map(str, arguments))
        with TemporaryDirectory() as folder:
            stdin, stdout, stderr = (Path(folder, name) for name in ("stdin", "stdout", "stderr"))
            stdin.write_text(input)
            fork = _Fork(words, self.folder, self.environment, (stdin, stdout, stderr))
            try:
                status = fork.wait(timeout)
            finally:
                fork.kill()
            return subprocess.CompletedProcess(words, status, stdout.read_text(), stderr.read_text())

    def _spawn(self, arguments: Sequence[str], log: Path) -> Process:
        log.write_text("")
        return _ForkedProcess(_Fork(arguments, self.folder, self.environment, (Path(os.devnull), log, log)), log)


class _Fork:
    """The part of `subprocess.Popen` that `Process` uses."""

    def __init__(self, arguments: Sequence[str], *surroundings: Any) -> None:
        self._arguments, self._process = arguments, _FORKING.Process(target=_run, args=(arguments, *surroundings))
        with _STATUS:
            self._process.start()
        self.pid, self.terminate, self.kill = self._process.pid, self._process.terminate, self._process.kill

    def poll(self) -> int | None:
        with _STATUS:
            return self._process.exitcode

    def wait(self, timeout: float | None = None) -> int:
        wait([self._process.sentinel], timeout)
        if (status := self.poll()) is None:
            raise subprocess.TimeoutExpired(self._arguments, timeout or 0)
        return status


class _ForkedProcess(Process):
    def __init__(self, fork: Any, log: Path) -> None:
        self._popen, self._log, self.pid = fork, log, fork.pid


def _run(arguments: Sequence[str], folder: Path, environment: dict[str, str], streams: Sequence[Path]) -> None:
    from api.cli.main import run

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    appending = os.O_WRONLY | os.O_CREAT | os.O_APPEND
    for number, path in enumerate(streams):
        os.dup2(os.open(path, appending if number else os.O_RDONLY), number)
    sys.stdin, sys.argv = os.fdopen(0), ["ghgledger", *arguments]
    try:
        run()
    finally:
        if path := environment.get(USAGE_FILE):
            usage = resource.getrusage(resource.RUSAGE_SELF)
            Path(path).write_text(f"{usage.ru_maxrss} {usage.ru_utime + usage.ru_stime}")
