"""Spends energy attribute certificates on consumption, before any filter or share.

A certificate is divided by time among the reporting years of its validity. Each part covers the consumption of its
market within that year and that validity, pro rata: first at the site that it names and all that this holds.
"""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache

import msgspec
from cachetools import LRUCache

from factors.rates.energy import ELECTRICITY
from factors.reference.catalogue import CERTIFICATE
from factors.reference.regions import market_of
from factors.reference.units import bundled_units
from ghgledger.common.exact import ONE, WIDE, ZERO, exact_sum, rounded
from ghgledger.common.messages import Notice, notice
from ledger.footprints.amounts import Amount, amounts_by_year
from ledger.footprints.own_factors import OwnFactors
from ledger.footprints.postings import posted_records
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.spending import Lot, Spending
from ledger.footprints.timelines import Timelines
from ledger.footprints.weights import IN_FULL, Spent, Treatment
from ledger.log.reader import hash_at
from ledger.organisation.setup import Setup
from ledger.periods import Span, midnight
from ledger.postings.slices import quantity_in
from ledger.postings.streams import Stream, stream_of, streams_of

Pool = tuple[str, str]
"""A market, and electricity or heat."""


class CertificateUse(msgspec.Struct, frozen=True):
    """The certificates held and used by the whole organisation in one reporting year."""

    year: int
    market: str
    carrier: str
    held_mwh: Decimal
    used_mwh: Decimal
    surplus_mwh: Decimal


class Coverage:
    def __init__(self, snapshot: Snapshot, period: Span) -> None:
        self._snapshot, self._years = snapshot, snapshot.setup.policy.years_around(period)
        self._is_limited = False
        lots: dict[Pool, dict[Lot, dict[str, Decimal]]] = defaultdict(lambda: defaultdict(dict))
        for pool, lot, serial, kwh in self._certificates():
            lots[pool][lot][serial] = kwh
        # A certificate is spent on what was held at the time, even in a figure that is like for like.
        self._tree = snapshot.setup.tree.actual or snapshot.setup.tree
        rules = snapshot.setup.policy.rules
        self._spendings = {pool: Spending(lots[pool], self._tree, self._years, rules) for pool in sorted(lots)}
        self.pools: dict[Stream, Pool] = {}
        """The pool of each stream that certificates can cover."""
        self._passed_over: set[tuple[str, str]] = set()
        if lots:
            self._spend()
        self.summary = [use for pool, spending in self._spendings.items() for use in _summary(pool, spending)]
        # The coverage is cached, and so must not keep the connection.
        del self._snapshot

    def cuts(self, pool: Pool, site: str | None = None) -> list[int]:
        """The seconds at which a site's cover may change. Without a site: all dates of the market and of the tree."""
        if site is not None:
            return self._spendings[pool].cuts(site.casefold())
        lots = (lot for (market, _), each in self._spendings.items() if market == pool[0] for lot in each.held)
        return sorted({*map(midnight, self._tree.turning_days()), *(edge for lot in lots for edge in lot.span)})

    def of(self, pool: Pool, site: str, second: int) -> tuple[Decimal, tuple[Spent, ...]]:
        """The share of a site's consumption that is covered then, and by which certificates."""
        return self._spendings[pool].cover(site.casefold(), second)

    def warnings(self) -> Iterator[Notice]:
        if self._is_limited:
            yield notice("only-own-certificates")
        for use in self.summary:
            if mwh := use.surplus_mwh:
                yield notice("surplus-certificates", mwh=mwh, carrier=use.carrier, market=use.market, year=use.year)
        for activity, unit in sorted(self._passed_over):
            yield notice("certificates-cannot-cover", activity=activity, unit=unit)

    def _certificates(self) -> Iterator[tuple[Pool, Lot, str, Decimal]]:
        snapshot, setup = self._snapshot, self._snapshot.setup
        streams = streams_of(snapshot.connection, snapshot.org, CERTIFICATE)
        for event in posted_records(snapshot, self._years, streams.keys()).values():
            if (record := event.record) and (held := record.span.shared_with(self._years)):
                # The share that others' certificates cover would give away what the other sites consume.
                self._is_limited = bool(setup.limit)
                if not setup.limit.covers(record):
                    continue
                market = _market(stream_of(record, setup), setup)
                pool = (market, record.details.get("carrier", ELECTRICITY))
                ratio = bundled_units().ratio(record.unit, "kWh")
                for year in range(setup.policy.year_of(held.first_day), setup.policy.year_of(held.last_day) + 1):
                    if span := held.shared_with(setup.policy.years(year)):
                        kwh = rounded(Fraction(quantity_in(record, span)) * ratio)
                        yield pool, Lot(year, record.site.casefold(), span), event.id, kwh

    def _spend(self) -> None:
        streams = self._gather_consumption()
        cut_again = {(pool, site) for pool, each in self._spendings.items() for site in each.spend_on_named_sites()}
        if cut_again:
            self._gather_consumption(
                [key for key, each in streams.items() if (self.pools[each], each.site.casefold()) in cut_again]
            )
        for spending in self._spendings.values():
            spending.spend_rest()

    def _gather_consumption(self, only: Collection[int] | None = None) -> dict[int, Stream]:
        """Sums consumption by energy carrier, not by activity: an electric car's kilometres are electricity.

        It gives the streams that can be covered.
        """
        setup = self._snapshot.setup

        @cache
        def while_held(site: str, market: str) -> list[tuple[Span, Treatment]]:
            cuts = [cut for pool in self._spendings if pool[0] == market for cut in self.cuts(pool, site)]
            spans = self._years.cut_at(map(midnight, self._tree.turning_days(site))) if cuts else ()
            held = (span for span in spans if self._tree.is_held(site, span.first_day))
            return [(part, IN_FULL) for span in held for part in span.cut_at(cuts)]

        def stretches(stream: Stream) -> list[tuple[Span, Treatment]]:
            return while_held(stream.site, _market(stream, setup))

        # Energy does not depend on a record's own factor, so the amounts need no scaling.
        timelines = Timelines(self._snapshot, self._years, Filters(scope="2"), stretches, only, OwnFactors())
        by_stream: dict[int, list[Amount]] = defaultdict(list)
        for amount in amounts_by_year(self._snapshot, self._years, timelines):
            by_stream[amount.stream].append(amount)
        covered = {}
        for key, some in by_stream.items():
            stream, rates = timelines.streams[key], {amount.weighed for amount in some}
            energies = {each for weighed in rates for each in weighed.rates.energy}
            drawn_on = {(_market(stream, setup), each.carrier) for each in energies}
            if drawn_on.isdisjoint(self._spendings) or all(each.renewable == ONE for each in energies):
                continue
            # Cover takes a share off all that a record emits, so all of that has to be the one carrier's.
            if len(drawn_on) > 1 or any(each.net is None for each in energies):
                self._passed_over.add((stream.activity, stream.unit))
                continue
            covered[key], self.pools[stream] = stream, drawn_on.pop()
            spending, site = self._spendings[self.pools[stream]], stream.site.casefold()
            kwh_per_unit = {weighed: exact_sum(each.net or ZERO for each in weighed.rates.energy) for weighed in rates}
            for amount in some:
                spending.consume(site, amount.start, WIDE.multiply(amount.quantity, kwh_per_unit[amount.weighed]))
        return covered


def known_coverage(snapshot: Snapshot, period: Span) -> Coverage:
    """Caches the coverage, since each page of lines and each trace would otherwise read a year's consumption."""
    connection, setup = snapshot.connection, snapshot.setup
    if snapshot.rates_from:
        return Coverage(snapshot, period)
    # The key has the URL because a replay has the same hashes as its original, and must not reuse its figures.
    head = hash_at(connection, snapshot.org, snapshot.position)
    key = (connection.engine.url, head, setup.policy.years_around(period), setup.limit.sites)
    with _KNOWN_LOCK:
        known = _KNOWN.get(key)
    if known is None or known[0] is not setup:
        known = (setup, Coverage(snapshot, period))
        with _KNOWN_LOCK:
            _KNOWN[key] = known
    return known[1]


_KNOWN: LRUCache[object, tuple[Setup, Coverage]] = LRUCache(32)
_KNOWN_LOCK = threading.Lock()


def _market(stream: Stream, setup: Setup) -> str:
    return market_of(stream.region_in(setup), setup.policy.rules)


def _summary(pool: Pool, spending: Spending) -> Iterator[CertificateUse]:
    for year in sorted({lot.year for lot in spending.held}):
        whole, surplus = (
            WIDE.divide(exact_sum(kwh for lot, kwh in lots.items() if lot.year == year), 1000)
            for lots in (spending.held, spending.left)
        )
        yield CertificateUse(year, *pool, whole, WIDE.subtract(whole, surplus), surplus)
