"""Lines up each organisation's small requests, so that those that arrive together are committed together."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from ledger.services.context import Caller
from ledger.services.deferral import Deferral
from ledger.services.group_commit import Submission, commit_together
from ledger.services.records import Receipt
from ledger.services.writing import announce_write

MAX_BODY_BYTES = 16 << 10
"""A larger request gains little from a group, and would hold up the rest."""
_MAX_GROUP = 256
_LANES_AT_ONCE = 40
_GATHER_SECONDS = 0.01


class _Lane:
    def __init__(self, org: int, lock: threading.Lock) -> None:
        self.org = org
        self.waiting: list[Submission] = []
        self.is_full = threading.Condition(lock)
        self.expected = 0
        """How many requests were under way when the last group was done."""


class Lanes:
    """Of one ledger. An organisation whose log is locked takes up one thread and one connection, however many wait."""

    def __init__(self, deferral: Deferral) -> None:
        self._deferral, self._lock = deferral, threading.Lock()
        self._lanes: dict[int, _Lane] = {}
        self._threads = ThreadPoolExecutor(_LANES_AT_ONCE, "lane")

    def submit(self, caller: Caller, body: bytes, idempotency_key: str = "") -> Future[Receipt]:
        """As `append_records` does with this JSON. The caller's key is checked again, after this call."""
        submission = Submission(caller, body, idempotency_key)
        # A client that hangs up cannot take it back, since it may be stored with others.
        submission.receipt.set_running_or_notify_cancel()
        with self._lock:
            if not (lane := self._lanes.get(caller.org)):
                self._threads.submit(self._take_turn, lane := _Lane(caller.org, self._lock))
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
                return
        try:
            if first := commit_together(group):
                announce_write(self._deferral.for_writing(group[0].caller).ledger, lane.org, first)
        finally:
            with self._lock:
                lane.expected = min(len(group) + len(lane.waiting), _MAX_GROUP) if len(group) > 1 else 0
            self._threads.submit(self._take_turn, lane)
