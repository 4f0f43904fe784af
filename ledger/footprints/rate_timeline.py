"""Applies a question's boundary and the certificates to the rates of its streams."""

from collections.abc import Collection
from functools import cache

from ghgledger.common.exact import ZERO
from ledger.footprints.certificates import Coverage, Pool
from ledger.footprints.own_factors import OwnFactors
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.timelines import Timelines
from ledger.footprints.weights import Treatment
from ledger.periods import Span, midnight
from ledger.postings.streams import Stream

VENTURE_TAG = "equity share of"
"""It marks a record in category 15 as the share of a site. A boundary that takes that site in leaves the record out."""


class RateTimeline(Timelines):
    """Leaves out what lies outside the boundary, unless `with_outside` is set.

    With `cut_alike`, every site is cut at the dates of all its market's certificates. That is slow, and changes no sum.
    But an allocation rounds each amount, so its last digits depend on where the cuts are.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        period: Span,
        filters: Filters,
        only: Collection[int] | None = None,
        with_outside: bool = False,
        coverage: Coverage | None = None,
        cut_alike: bool = False,
        own_factors: OwnFactors | None = None,
    ) -> None:
        setup, tree = snapshot.setup, snapshot.setup.tree
        self.coverage = coverage = coverage or Coverage(snapshot, period)
        # A month in which a reporting year starts belongs to two.
        years = range(period.first_day.year, period.last_day.year + 1)
        year_starts = [midnight(setup.policy.first_day_of(year)) for year in years]
        cuts_of = cache(coverage.cuts)

        @cache
        def of_site(site: str, pool: Pool | None) -> list[tuple[Span, Treatment]]:
            of_cover = cuts_of(pool, None if cut_alike else site) if pool else ()
            treatments = []
            for span in period.cut_at((*year_starts, *map(midnight, tree.turning_days(site)))):
                day = snapshot.structure_on or span.first_day
                share = tree.share(site, day, snapshot.boundary)
                if (share or with_outside) and (not filters.site or tree.is_within(site, filters.site, day)):
                    treatments += [
                        (part, Treatment(share, *(coverage.of(pool, site, part.start) if pool else ())))
                        for part in span.cut_at(of_cover)
                    ]
            return treatments

        def is_outside(venture: str, span: Span) -> bool:
            year = setup.policy.years_around(span).cut_at(map(midnight, tree.turning_days(venture)))
            return not all(
                tree.share(venture, snapshot.structure_on or each.first_day, snapshot.boundary) for each in year
            )

        def treatments(stream: Stream) -> list[tuple[Span, Treatment]]:
            pool = coverage.pools.get(stream) if coverage.pools else None
            # Sites about which nothing is known all count alike.
            is_plain = not (pool or filters.site or stream.site.casefold() in tree.histories)
            found = of_site("" if is_plain else stream.site, pool)
            if stream.scope == "3.15" and (venture := dict(stream.tags).get(VENTURE_TAG)):
                outside = [(span, each if is_outside(venture, span) else Treatment(ZERO)) for span, each in found]
                return [(span, each) for span, each in outside if each.share or with_outside]
            return found

        super().__init__(snapshot, period, filters, treatments, only, own_factors)
