"""Many records as columns, so that what they have in common is worked out once."""

from collections.abc import Iterable, Sequence
from itertools import count
from operator import attrgetter, itemgetter
from typing import Self

import msgspec

from ledger.log.meters import IntervalFields, interval_fields_of
from ledger.periods import Span
from ledger.records import Record

plain_fields = attrgetter("activity", "unit", "kind", "site", "meter", "region", "scope", "factor", "uncertainty")
"""All that most records say, besides their time and their quantity."""


class Columns(msgspec.Struct, frozen=True, array_like=True):
    """A record differs from its example only in time and quantity. The two have the same stream and meter's rank."""

    examples: list[Record]
    example_of: list[int]
    starts: list[int]
    ends: list[int]
    quantities: list[str]

    @classmethod
    def of(cls, records: Sequence[Record], spans: Sequence[Span]) -> Self:
        # Details can make a stream depend on its quantity. A credit, a notation or a delivery ranks otherwise.
        keys = [
            offset
            if each.tags or each.details or each.quantity[0] in "-N" or (each.meter and each.date)
            else plain_fields(each)
            for offset, each in enumerate(records)
        ]
        firsts: dict[object, int] = {}
        offsets = list(map(firsts.setdefault, keys, count()))
        places = dict(zip(firsts.values(), count()))
        examples = [records[offset] for offset in places]
        return cls(examples, list(map(places.__getitem__, offsets)), *_own_parts(records, spans))

    @classmethod
    def each_alone(cls, records: list[Record]) -> Self:
        """Makes every record its own example."""
        return cls(records, list(range(len(records))), *_own_parts(records, [each.span for each in records]))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        whole = cls([], [], [], [], [])
        for part in parts:
            whole.example_of.extend(len(whole.examples) + each for each in part.example_of)
            for name in ("examples", "starts", "ends", "quantities"):
                getattr(whole, name).extend(getattr(part, name))
        return whole

    def at(self, offsets: Iterable[int]) -> Self:
        """Returns some of the records."""
        wanted = list(offsets)
        if len(wanted) == len(self.example_of) and wanted == list(range(len(wanted))):
            return self
        theirs, places = [self.example_of[offset] for offset in wanted], dict[int, int]()
        return type(self)(
            example_of=[places.setdefault(each, len(places)) for each in theirs],
            examples=[self.examples[each] for each in places],
            starts=[self.starts[offset] for offset in wanted],
            ends=[self.ends[offset] for offset in wanted],
            quantities=[self.quantities[offset] for offset in wanted],
        )

    def intervals(self) -> list[IntervalFields | None]:
        """Returns the stretch of a meter's time that each record covers, if any."""
        found = [interval_fields_of(each, Span(0, 0)) if each.meter else None for each in self.examples]
        if not any(found):
            return [None] * len(self.example_of)
        return [
            (its[0], its[1], its[2], its[3], start, end) if its else None
            for its, start, end in zip(map(found.__getitem__, self.example_of), self.starts, self.ends, strict=True)
        ]

    def firsts(self, positions: Sequence[int]) -> list[int]:
        """Takes a number for each record, and returns that of each example's first."""
        found = dict(zip(reversed(self.example_of), reversed(positions), strict=True))
        return [found[each] for each in range(len(self.examples))]


def _own_parts(records: Sequence[Record], spans: Sequence[Span]) -> tuple[list[int], list[int], list[str]]:
    return list(map(itemgetter(0), spans)), list(map(itemgetter(1), spans)), [each.quantity for each in records]
