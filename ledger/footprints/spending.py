"""Spends the certificates of one market and carrier on what its sites consume.

A site's time is cut only at the dates of the certificates that reach it. That is first those that name it or one of its
holders. Then, where it is still not fully covered, it is those that have something left for any site.
A share that is covered rounds down, so that no certificate is overspent.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, localcontext
from functools import cache
from itertools import chain
from operator import mul
from typing import NamedTuple

from factors.reference.versions import RuleChange
from ghgledger.common.exact import DOWNWARDS, ONE, UPWARDS, WIDE, ZERO, exact_sum, exactly
from ledger.footprints.weights import Spent
from ledger.organisation.tree import Tree
from ledger.periods import DAY, Span, midnight


class Lot(NamedTuple):
    """Certificates with the same year, site and validity."""

    year: int
    site: str
    span: Span


@dataclass(eq=False)
class _Demand:
    """Consumption that all the same certificates reach: some amounts of it, and the share of each that is uncovered."""

    kwh: list[Decimal] = field(default_factory=list)
    uncovered: list[Decimal] = field(default_factory=list)
    spent: list[tuple[str, ...]] = field(default_factory=list)
    """The serials of each lot that has been spent on it."""


class _Use(NamedTuple):
    """One site's consumption between two of its cuts."""

    own: _Demand
    """What the certificates that name the site or its holders were spent on."""
    shared: _Demand | None = None
    """What those for any site were spent on. The amount at `place` holds the share `offered` of this use."""
    place: int = 0
    offered: Decimal = ONE


class Spending:
    """Its steps are: `consume`, `spend_on_named_sites`, `consume` again for the sites that this gives, `spend_rest`.

    Sites are case folded.
    """

    def __init__(self, lots: Mapping[Lot, Mapping[str, Decimal]], tree: Tree, years: Span, rules: int) -> None:
        """`lots` has the kWh of each serial. Those that expire first are spent first."""
        in_order = sorted(lots, key=lambda lot: (lot.span.end, -lot.span.start, lot.site))
        self.held = {lot: exact_sum(lots[lot].values()) for lot in in_order}
        self.left = dict(self.held)
        self._serials = {lot: tuple(sorted(lots[lot])) for lot in in_order}
        self._tree, self._years, self._is_pooled = tree, years, RuleChange.SHARED_SURPLUS.is_in(rules)
        self._spent_on: dict[_Demand, Spent] = {}
        self._named_edges: dict[str, set[int]] = defaultdict(set)
        for lot in in_order:
            self._named_edges[lot.site].update(lot.span)
        self._cuts: dict[str, list[int]] = {}
        self._shared_edges: list[int] = []
        self._kwh: dict[str, dict[int, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        self._uses: dict[str, dict[int, _Use]] = {}
        """Both are by site, and by the cut at which the consumption starts."""

    def cuts(self, site: str) -> list[int]:
        """The seconds at which the site's cover may change, in order."""
        if site not in self._cuts:
            named = (self._named_edges.get(holder, ()) for holder in self._tree.holders(site) if holder)
            self._cuts[site] = sorted({*self._years, *map(midnight, self._tree.turning_days(site)), *chain(*named)})
        return self._cuts[site]

    def consume(self, site: str, second: int, kwh: Decimal) -> None:
        """Adds consumption that starts at `second`, and crosses none of the site's cuts."""
        used, start = self._kwh[site], self._cut_before(site, second)
        used[start] = WIDE.add(used[start], kwh)

    def spend_on_named_sites(self) -> set[str]:
        """Gives the sites that have gained cuts, and whose consumption has to be added again."""
        tree, sites_under = self._tree, defaultdict(list)
        for site, used in self._kwh.items():
            self._uses[site] = {start: _Use(_Demand([kwh], [ONE])) for start, kwh in used.items()}
            for holder in tree.holders(site):
                sites_under[holder].append(site)
        # A site's own come before those of its entity, which can serve other sites.
        named = (lot for lot in self.left if lot.site)
        for lot in sorted(named, key=lambda lot: -len(list(tree.chain(lot.site, lot.span.first_day)))):
            self._spend(lot, [each for site in sites_under[lot.site] for each in self._reached_by(lot, site)])
        self._shared_edges = sorted({edge for lot, kwh in self.left.items() if kwh for edge in lot.span})
        return {site for site in self._uses if self._cut_again(site)}

    def spend_rest(self) -> None:
        """All that is uncovered at one time is one amount. The first rules round each site's share at every lot."""
        edges = self._shared_edges
        shared = {start: _Demand() for start in edges[:-1]}
        places: dict[int, dict[Decimal, int]] = defaultdict(dict)
        for site, used in self._kwh.items():
            for start, kwh in used.items():
                own, at = self._uses[site][start].own, bisect_right(edges, start)
                if own.uncovered[0] and 0 < at < len(edges):
                    demand = shared[edges[at - 1]]
                    offered, uncovered = (own.uncovered[0], ONE) if self._is_pooled else (ONE, own.uncovered[0])
                    if (place := places[at].setdefault(uncovered, len(demand.kwh))) == len(demand.kwh):
                        demand.kwh.append(ZERO)
                        demand.uncovered.append(uncovered)
                    demand.kwh[place] = WIDE.fma(kwh, offered, demand.kwh[place])
                    self._uses[site][start] = _Use(own, demand, place, offered)
        for lot in [lot for lot, kwh in self.left.items() if kwh]:
            self._spend(lot, [shared[start] for start in _within(edges, lot.span)])
        self._kwh.clear()
        # Sites that the same certificates cover then share their rates.
        spent = cache(Spent)
        owns = {use.own for uses in self._uses.values() for use in uses.values()}
        self._spent_on = {each: spent(tuple(chain(*each.spent))) for each in (*owns, *shared.values()) if each.spent}

    def cover(self, site: str, second: int) -> tuple[Decimal, tuple[Spent, ...]]:
        """The share of a site's consumption that is covered then, and by which certificates."""
        if not (use := self._uses.get(site, {}).get(self._cut_before(site, second))):
            return ZERO, ()
        own, shared, place, offered = use
        spent = tuple([self._spent_on[each] for each in (own, shared) if each and each.spent])
        return WIDE.subtract(ONE, UPWARDS.multiply(offered, (shared or own).uncovered[place])), spent

    def _cut_before(self, site: str, second: int) -> int:
        cuts = self.cuts(site)
        return cuts[bisect_right(cuts, second) - 1]

    def _reached_by(self, lot: Lot, site: str) -> Iterator[_Demand]:
        for start in _within(self.cuts(site), lot.span):
            if (use := self._uses[site].get(start)) and (
                site == lot.site or self._tree.is_within(site, lot.site, date.fromordinal(start // DAY))
            ):
                yield use.own

    def _cut_again(self, site: str) -> bool:
        """Cuts the site's uncovered consumption at the dates of the lots that are left, and says whether any were."""
        cuts, uses = self.cuts(site), self._uses[site]
        parts = {
            edge: use
            for start, use in uses.items()
            if use.own.uncovered[0]
            for edge in _within(self._shared_edges, Span(start + 1, cuts[bisect_right(cuts, start)]))
        }
        if parts:
            uses |= parts
            self._cuts[site] = sorted({*cuts, *parts})
            del self._kwh[site]
        return bool(parts)

    def _spend(self, lot: Lot, demands: Iterable[_Demand]) -> None:
        """A credit note takes its share of the cover back."""
        kwh, unmet = self.left[lot], [each for each in demands if any(each.uncovered)]
        with exactly():
            wanted = sum((sum(map(mul, each.kwh, each.uncovered), ZERO) for each in unmet), ZERO)
            if wanted <= 0 or not kwh:
                return
            rest, self.left[lot] = 1 - min(ONE, DOWNWARDS.divide(kwh, wanted)), max(ZERO, kwh - wanted)
        with localcontext(UPWARDS):
            for each in unmet:
                each.uncovered = [share * rest for share in each.uncovered]
                each.spent.append(self._serials[lot])


def _within(seconds: list[int], span: Span) -> list[int]:
    return seconds[bisect_left(seconds, span.start) : bisect_left(seconds, span.end)]
