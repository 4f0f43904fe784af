"""Spends energy attribute certificates on consumption, before any filter or share.

A certificate is divided by time among the reporting years of its validity. Each part covers the consumption of its
market within that year and that validity, pro rata: first at its own site, if it names one.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import msgspec

from factors.catalogue import CERTIFICATE
from factors.exact import ONE, WIDE, ZERO, exactly, rounded
from factors.rates.energy import ELECTRICITY
from factors.regions import market_of
from factors.units import bundled_units
from ledger.footprints.amounts import amounts
from ledger.footprints.postings import posted_records
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.timelines import Timelines
from ledger.footprints.weights import IN_FULL
from ledger.periods import Span
from ledger.postings.slices import quantity_in
from ledger.postings.streams import Stream, stream_of, streams_of

# A share that is covered rounds down, so that no certificate is overspent.
_DOWN, _UP = Context(prec=20, rounding=ROUND_FLOOR), Context(prec=20, rounding=ROUND_CEILING)

Pool = tuple[str, str]
"""A market, and electricity or heat."""


class CertificateUse(msgspec.Struct, frozen=True):
    """Of a whole reporting year and the whole organisation."""

    year: int
    market: str
    carrier: str
    held_mwh: Decimal
    used_mwh: Decimal
    surplus_mwh: Decimal


class _Lot(NamedTuple):
    """Certificates that are alike."""

    year: int
    site: str
    span: Span


@dataclass
class _Use:
    """Of one site between two cuts."""

    kwh: Decimal = ZERO
    uncovered: Decimal = ONE
    serials: tuple[str, ...] = ()


class Coverage:
    def __init__(self, snapshot: Snapshot, period: Span) -> None:
        self._snapshot, self._years = snapshot, snapshot.setup.policy.years_around(period)
        lots: dict[Pool, dict[_Lot, dict[str, Decimal]]] = defaultdict(lambda: defaultdict(dict))
        for pool, lot, serial, kwh in self._certificates():
            lots[pool][lot][serial] = kwh
        self.pools = set(lots)
        self._cuts = {pool: sorted({edge for lot in lots[pool] for edge in lot.span}) for pool in lots}
        self._uses: dict[tuple[Pool, int], dict[str, _Use]] = defaultdict(lambda: defaultdict(_Use))
        self.summary: list[CertificateUse] = []
        for carrier in {carrier for _, carrier in lots}:
            self._gather_consumption(carrier)
        for pool in sorted(lots):
            self._spend_pool(pool, lots[pool])

    def cuts(self, pool: Pool) -> list[int]:
        return self._cuts[pool]

    def of(self, pool: Pool, site: str, second: int) -> tuple[Decimal, tuple[str, ...]]:
        """The share of a site's consumption that is covered then, and by which serials."""
        use = self._uses.get((pool, bisect_right(self._cuts[pool], second)), {}).get(site.casefold(), _Use())
        return WIDE.subtract(ONE, use.uncovered), use.serials

    def warnings(self) -> list[str]:
        return [
            f"{each.surplus_mwh:,.3f} MWh of certificates for {each.carrier} in {each.market} are surplus "
            f"in {each.year}: they exceed the consumption of their market and validity, and count for nothing"
            for each in self.summary
            if each.surplus_mwh
        ]

    def _certificates(self) -> Iterator[tuple[Pool, _Lot, str, Decimal]]:
        snapshot, setup = self._snapshot, self._snapshot.setup
        streams = streams_of(snapshot.connection, snapshot.org, CERTIFICATE)
        for event in posted_records(snapshot, self._years, streams.keys()).values():
            if (record := event.record) and (held := record.span.shared_with(self._years)):
                pool = (
                    market_of(stream_of(record, setup).region_in(setup)),
                    record.details.get("carrier", ELECTRICITY),
                )
                ratio = bundled_units().ratio(record.unit, "kWh")
                for year in range(setup.policy.year_of(held.first_day), setup.policy.year_of(held.last_day) + 1):
                    if span := held.shared_with(setup.policy.years(year)):
                        kwh = rounded(Fraction(quantity_in(record, span)) * ratio)
                        yield pool, _Lot(year, record.site.casefold(), span), event.id, kwh

    def _gather_consumption(self, carrier: str) -> None:
        def pool_of(stream: Stream) -> Pool:
            return market_of(stream.region_in(self._snapshot.setup)), carrier

        stretches = {pool: [(span, IN_FULL) for span in self._years.cut_at(cuts)] for pool, cuts in self._cuts.items()}
        filters = Filters(activity=carrier, scope="2")
        timelines = Timelines(self._snapshot, self._years, filters, lambda stream: stretches.get(pool_of(stream), ()))
        for amount in amounts(self._snapshot, self._years, timelines):
            stream = timelines.streams[amount.stream]
            pool = pool_of(stream)
            use = self._uses[pool, bisect_right(self._cuts[pool], amount.start)][stream.site.casefold()]
            for energy in amount.weighed.rates.energy:
                use.kwh = WIDE.fma(amount.quantity, energy.net or ZERO, use.kwh)

    def _spend_pool(self, pool: Pool, lots: dict[_Lot, dict[str, Decimal]]) -> None:
        """Those that expire first are spent first."""
        in_order = sorted(lots, key=lambda lot: (lot.span.end, -lot.span.start, lot.site))
        with exactly():
            held = {lot: sum(lots[lot].values(), ZERO) for lot in in_order}
        left = dict(held)
        for lot, site in (*((lot, lot.site) for lot in in_order if lot.site), *((lot, None) for lot in in_order)):
            stretches = range(*(bisect_left(self._cuts[pool], edge) + 1 for edge in lot.span))
            uses = [use for at in stretches for name, use in self._uses[pool, at].items() if site in (None, name)]
            left[lot] = _spend(left[lot], uses, tuple(sorted(lots[lot])))
        for year in sorted({lot.year for lot in lots}):
            with exactly():
                whole, surplus = (
                    sum((each[lot] for lot in lots if lot.year == year), ZERO) / 1000 for each in (held, left)
                )
                self.summary.append(CertificateUse(year, *pool, whole, whole - surplus, surplus))


def _spend(kwh: Decimal, uses: list[_Use], serials: tuple[str, ...]) -> Decimal:
    """Gives what is left. A credit note takes its share of the cover back."""
    with exactly():
        wanted = sum((use.kwh * use.uncovered for use in uses), ZERO)
        if wanted <= 0 or not kwh:
            return kwh
        rest = 1 - min(ONE, _DOWN.divide(kwh, wanted))
        for use in (use for use in uses if use.uncovered):
            use.uncovered, use.serials = _UP.multiply(use.uncovered, rest), tuple(dict.fromkeys(use.serials + serials))
        return max(ZERO, kwh - wanted)
