"""Lines up each organisation's small requests, so that those that arrive together are committed together."""

import logging
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

from ledger.services.context import Caller
from ledger.services.group_commit import Submission, commit_together
from ledger.services.records import Receipt
from ledger.services.writing import announce_write

MAX_BODY_BYTES = 16 << 10
"""A larger request gains little from a group, and would hold up the rest."""
_MAX_GROUP = 256
_LANES_AT_ONCE = 40
_GATHER_SECONDS = 0.01
_CALCULATE_EVERY_SECONDS = 0.5


class _Lane:
    def __init__(self, caller: Caller, lock: threading.Lock) -> None:
        self.ledger, self.org = caller.ledger, caller.org
        self.waiting: list[Submission] = []
        self.is_full = threading.Condition(lock)
        self.expected = 0
        """How many requests were under way when the last group was done."""
        self.unannounced = 0
        """The position of the first event that is, if any."""
        self.announced_at = time.monotonic()


class Lanes:
    """Of one ledger. An organisation whose log is locked takes up one thread and one connection, however many wait."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lanes: dict[int, _Lane] = {}
        self._threads = ThreadPoolExecutor(_LANES_AT_ONCE, "lane")

    def submit(self, caller: Caller, body: bytes, idempotency_key: str = "") -> Future[Receipt]:
        """As `append_records` does with this JSON. The caller's key is checked again, after this call."""
        submission = Submission(caller, body, idempotency_key)
        # A client that hangs up cannot take it back, since it may be stored with others.
        submission.receipt.set_running_or_notify_cancel()
        with self._lock:
            if not (lane := self._lanes.get(caller.org)):
                self._threads.submit(self._take_turn, lane := _Lane(caller, self._lock))
                self._lanes[caller.org] = lane
            lane.waiting.append(submission)
            if len(lane.waiting) == lane.expected:
                lane.is_full.notify()
        return submission.receipt

    def _take_turn(self, lane: _Lane) -> None:
        """One group, and then to the back of the queue, so that no organisation keeps a thread to itself."""
        with self._lock:
            # Clients that were just answered are likely to be back at once. A lone one never waits.
            if lane.expected > 1:
                lane.is_full.wait_for(lambda: len(lane.waiting) >= lane.expected, _GATHER_SECONDS)
            group, lane.waiting = lane.waiting[:_MAX_GROUP], lane.waiting[_MAX_GROUP:]
            if not group:
                del self._lanes[lane.org]
        if not group:
            _announce(lane)
            return
        first = commit_together(group)
        lane.unannounced = lane.unannounced or first
        # With no workers, each question calculates what is left, so a busy lane need not stop for that each time.
        if lane.ledger.wake or time.monotonic() > lane.announced_at + _CALCULATE_EVERY_SECONDS:
            _announce(lane)
        with self._lock:
            lane.expected = min(len(group) + len(lane.waiting), _MAX_GROUP) if len(group) > 1 else 0
        self._threads.submit(self._take_turn, lane)


def _announce(lane: _Lane) -> None:
    try:
        if lane.unannounced:
            announce_write(lane.ledger, lane.org, lane.unannounced)
    except Exception:
        logging.getLogger(__name__).exception("records of organisation %d are stored, but not calculated", lane.org)
    lane.unannounced, lane.announced_at = 0, time.monotonic()
