"""On one meter, a bill displaces a reading and a reading an estimate, for the time that they share."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from sqlalchemy import Connection

from ledger.log.meters import Claim, claims_at, claims_within, widen


class _Timeline:
    """The claims of one rank on one meter, in order of start."""

    def __init__(self, claims: Sequence[Claim]) -> None:
        self._claims = claims
        self._starts = [claim.start for claim in claims]
        self._reach = list(accumulate((claim.end for claim in claims), max))

    def overlapping(self, claim: Claim) -> Iterator[Claim]:
        near = self._claims[bisect_right(self._reach, claim.start) : bisect_left(self._starts, claim.end)]
        return (other for other in near if other.overlaps(claim))


class Displacement:
    """Answers for the record versions at `positions`, and for those that they displace."""

    def __init__(self, connection: Connection, org: int, positions: list[int]) -> None:
        windows = widen({}, claims_at(connection, org, positions))
        found = claims_within(connection, org, windows)
        contested = [claims for claims in found.values() if len({claim.rank for claim in claims}) > 1]
        # A displaced record is cut again over its whole length, so its other rivals are needed too.
        windows = widen({}, (claim for claims in contested for claim in claims))
        self._claims: dict[int, Claim] = {}
        self._timelines: dict[str, dict[int, _Timeline]] = {}
        for meter, claims in claims_within(connection, org, windows).items():
            by_rank = defaultdict(list)
            for claim in claims:
                self._claims[claim.position] = claim
                by_rank[claim.rank].append(claim)
            self._timelines[meter] = {rank: _Timeline(ranked) for rank, ranked in by_rank.items()}

    def stronger_than(self, position: int, boundary: int) -> list[Claim]:
        """The claims that take time from the version at `position`, as the log stands at `boundary`."""
        return self._rivals(position, boundary, stronger=True)

    def weaker_than(self, position: int, boundary: int) -> list[int]:
        """The versions whose share changes when the version at `position` comes or goes."""
        return [other.position for other in self._rivals(position, boundary, stronger=False)]

    def _rivals(self, position: int, boundary: int, stronger: bool) -> list[Claim]:
        if (claim := self._claims.get(position)) is None:
            return []
        return [
            other
            for rank, timeline in self._timelines[claim.meter].items()
            if rank != claim.rank and (rank > claim.rank) == stronger
            for other in timeline.overlapping(claim)
            if other.holds_at(boundary)
        ]
