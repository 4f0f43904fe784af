"""Selects lines: those of one factor, import or kind, those with some words, or a sample that can be drawn again."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from hashlib import sha256
from itertools import compress, repeat
from operator import le
from typing import NamedTuple

from ghgledger.common.errors import BadValue
from ghgledger.common.text import label, one_of
from ledger.canonical import canonical_lines
from ledger.footprints.lines import LineItem, Sieve, by_rates
from ledger.footprints.question import Snapshot
from ledger.footprints.rate_timeline import RateTimeline
from ledger.footprints.weights import WeighedRate
from ledger.footprints.word_search import word_test
from ledger.log.positions import check_batch
from ledger.log.reader import closing_event, versions_elsewhere
from ledger.periods import Span
from ledger.postings.packs import Posting
from ledger.records import ESTIMATE

MAX_SAMPLE = 10_000
_FLOAT_MARGIN, _LAST_PLACE = 1.000001, 2**256 - 1
_KINDS: dict[str, Callable[[LineItem], bool]] = {
    "provisional": lambda item: item.part.weighed.rates.location.provisional,
    "estimated": lambda item: item.stream.kind == ESTIMATE,
}


class Selection(NamedTuple):
    factor: str | None = None
    """A factor's id, or a set's name."""
    batch: int | None = None
    sample: int | None = None
    seed: str | None = None
    weighted: bool = False
    search: str | None = None
    only: str | None = None
    """`provisional` or `estimated`."""

    def check(self, is_paged: bool) -> None:
        label(self.seed or "")
        if self.sample is None:
            if self.seed is not None or self.weighted:
                raise BadValue("sample-size-needed", "sample")
        elif not 1 <= self.sample <= MAX_SAMPLE or is_paged:
            raise BadValue("bad-sample-size", "sample", limit=MAX_SAMPLE)


ALL_LINES = Selection()


def selected(snapshot: Snapshot, lines: Callable[..., Iterable[LineItem]], wanted: Selection) -> Iterable[LineItem]:
    """`lines` is `items_of`, with all given but its sieve."""
    draw = _Draw(wanted) if wanted.sample else None
    sieve = draw.sieve if draw else None
    items = lines(sieve=sieve if wanted.batch is None else _of_batch(snapshot, wanted.batch, sieve))
    if factor := (wanted.factor or "").strip().casefold():
        items = (item for item in items if _uses(item, factor))
    if wanted.only:
        items = filter(_KINDS[one_of(wanted.only, _KINDS, "kind of figure")], items)
    if wanted.search:
        has_words = word_test(snapshot.connection, snapshot.org, snapshot.setup, wanted.search)
        items = (item for item in items if has_words(item.event))
    return draw.of(items) if draw else items


def _uses(item: LineItem, factor: str) -> bool:
    return any(factor in (used, used.partition(":")[0]) for used in map(str.casefold, item.part.weighed.factor_ids))


def _of_batch(snapshot: Snapshot, batch: int, then: Sieve | None) -> Sieve:
    """Passes on the postings of the records that the batch has a version of."""
    connection, org = snapshot.connection, snapshot.org
    check_batch(connection, org, batch)
    first = closing_event(connection, org, batch).first
    others = versions_elsewhere(connection, org, first, batch)

    def sieve(postings: Iterator[Posting], timelines: Callable[[], RateTimeline]) -> Iterator[Posting]:
        kept = (each for each in postings if first <= each.position <= batch or each.position in others)
        return then(kept, timelines) if then else kept

    return sieve


class _Draw:
    """A line's place in the draw depends on that line alone, so a larger sample contains a smaller one."""

    def __init__(self, wanted: Selection) -> None:
        self._size, self._seed, self._is_weighted = wanted.sample or 0, wanted.seed or "0", wanted.weighted
        self._bar = math.inf
        """No line whose place is beyond this can still be drawn."""

    def of(self, items: Iterable[LineItem]) -> list[LineItem]:
        drawn: list[tuple[Fraction, int, LineItem]] = []
        for count, item in enumerate(each for each in items if not self._is_weighted or each.co2e_kg):
            line = (self._seed, item.event.id, item.part.span.as_text()[0], item.part.weighed.is_upstream)
            place = Fraction(int.from_bytes(_digests([line])[0]))
            place /= abs(Fraction(item.co2e_kg)) if self._is_weighted else 1
            (heapq.heappush if count < self._size else heapq.heappushpop)(drawn, (-place, -count, item))
            if len(drawn) == self._size:
                self._bar = float(-drawn[0][0]) * _FLOAT_MARGIN
        return sorted((item for _, _, item in drawn), key=lambda item: item.cursor)

    def sieve(self, postings: Iterator[Posting], timelines: Callable[[], RateTimeline]) -> Iterator[Posting]:
        """Leaves out the whole records that are clearly not drawn. The others are then judged exactly."""
        for rates, some in by_rates(postings, timelines()):
            if rates is None or self._bar == math.inf:
                yield from some
            else:
                yield from dict.fromkeys(each for weighed in rates for each in self._within_bar(some, weighed))

    def _within_bar(self, postings: list[Posting], weighed: WeighedRate) -> Iterator[Posting]:
        seed, is_upstream, bar = self._seed, weighed.is_upstream, self._bar
        digests = _digests([(seed, each.whole_of, _first_of(each.start, each.end), is_upstream) for each in postings])
        if not self._is_weighted:
            return compress(postings, map(le, digests, repeat(min(int(bar), _LAST_PLACE).to_bytes(32))))
        bar *= float(weighed.kg_co2e_per_unit[0])
        bars = [abs(bar * float(each.quantity)) for each in postings]
        return compress(postings, map(le, map(int.from_bytes, digests), bars))


def _digests(lines: list[tuple[str, str, str, bool]]) -> list[bytes]:
    """Hashes lines, each given as the seed, its record, its first day or time, and whether it is upstream."""
    return [sha256(each).digest() for each in canonical_lines(lines).splitlines()]


@lru_cache(maxsize=1 << 8)
def _first_of(start: int, end: int) -> str:
    return Span(start, end).as_text()[0]
