"""Finds the batch that a line came from, and the evidence that supports it."""

from bisect import bisect_left
from collections import defaultdict

from ledger.events import BatchClosed, RecordCorrected
from ledger.footprints.lines import LineItem
from ledger.footprints.question import Snapshot
from ledger.log.evidence import attachments
from ledger.log.reader import batch_numbers, closing_events, file_batches, versions_of
from ledger.postings.packs import Posting
from ledger.store.statements import among
from ledger.store.tables import BATCH


class Origins:
    """Knows the batch and the evidence of each record. Erased evidence does not count."""

    def __init__(self, snapshot: Snapshot, evidence_up_to: int, with_sources: bool = True) -> None:
        self._connection, self._org = connection, org = snapshot.connection, snapshot.org
        self._batches = batch_numbers(connection, org)
        self._files: dict[str | int, list[int]] = defaultdict(list)
        files = () if with_sources else file_batches(connection, org, 0, None)
        # An invoice is the supplier's own document, so it supports its records.
        invoices = {number for number, closing in files if closing.file and closing.file.invoiced}
        for each in attachments(connection, org, evidence_up_to):
            if not each.is_erased and (with_sources or not each.is_source or each.batch in invoices):
                self._files[each.record or each.batch].append(each.number)

    def batches(self, items: list[LineItem]) -> list[BatchClosed]:
        numbers = [self._batch_number(item.cursor.position) for item in items]
        wanted = among(self._connection, BATCH.c.position, set(numbers))
        closings = dict(closing_events(self._connection, self._org, 0, None, wanted))
        return [closings[number] for number in numbers]

    def evidence(self, item: LineItem) -> list[int]:
        """Gives the record's own evidence, and that of the import of any of its versions."""
        if not self._files:
            return []
        positions, record = [item.cursor.position], item.event.id
        if isinstance(item.event, RecordCorrected):
            versions = versions_of(self._connection, self._org, [record])[record]
            positions = [each.position for each in versions if each.position <= item.cursor.position]
        subjects: list[str | int] = [record, *map(self._batch_number, positions)]
        return sorted({number for subject in subjects for number in self._files.get(subject, ())})

    def by_evidence(self, wholes: list[Posting]) -> dict[bool, list[Posting]]:
        """Sorts records by whether they have evidence. Each posting is the whole of its record's first version."""
        if not self._files:
            return {False: wholes}
        found = defaultdict(list)
        for each in wholes:
            found[each.whole_of in self._files or self._batch_number(each.position) in self._files].append(each)
        return found

    def _batch_number(self, position: int) -> int:
        return self._batches[bisect_left(self._batches, position)]
