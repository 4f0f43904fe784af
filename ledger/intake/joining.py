"""Combines rows that were staged separately, so that they can be admitted together."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from ledger.intake.staging import Chunk, Staging
from ledger.intake.validation import Validator
from ledger.log.columns import Columns


class CombinedStaging(Staging):
    def __init__(self, validator: Validator, chunks: Sequence[Chunk]) -> None:
        super().__init__(validator)
        placed = list(zip(chunks, accumulate((len(chunk.ids) for chunk in chunks), initial=0), strict=False))
        self.whole = Chunk(
            ids=[each for chunk in chunks for each in chunk.ids],
            id_is_derived=[each for chunk in chunks for each in chunk.id_is_derived],
            events=b"".join(chunk.events for chunk in chunks),
            records=Columns.joined([chunk.records for chunk in chunks]),
            notes={start + at: note for chunk, start in placed for at, note in chunk.notes.items()},
            first_at_site={start + at: site for chunk, start in placed for at, site in chunk.first_at_site.items()},
        )

    def chunks(self) -> Iterator[Chunk]:
        yield self.whole
