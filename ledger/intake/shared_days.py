"""Warns of a file whose periods start on the day that others end."""

from collections.abc import Sequence

from ghgledger.common.messages import Notice, notice
from ledger.periods import Span, is_day
from ledger.records import Record

_MOST_PERIODS = 20_000


class SharedDays:
    """Collects the first and last days of a file's periods as they are read."""

    def __init__(self) -> None:
        self._first_days: set[tuple[str, ...]] = set()
        self._last_days: set[tuple[str, ...]] = set()

    def see(self, rows: Sequence[int], records: Sequence[Record], spans: Sequence[Span]) -> None:
        for record in records:
            if is_day(record.end) and record.start != record.end and len(self._last_days) < _MOST_PERIODS:
                self._first_days.add((record.activity, record.site, record.start))
                self._last_days.add((record.activity, record.site, record.end))

    def warnings(self) -> list[Notice]:
        periods, shared = len(self._last_days), len(self._last_days & self._first_days)
        return [notice("periods-share-a-day")] if periods > 1 and 2 * shared >= periods else []


Doubts = SharedDays  # Its name in release 1.
