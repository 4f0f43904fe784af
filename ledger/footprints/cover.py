"""Sums consumption that certificates cover in many different shares, without working through a rate for each share.

A quantity that is 23% covered counts as 23% of it fully covered, and the rest not covered. Every sum is exactly
the same, even that of renewable energy, since a tariff is renewable either wholly or not at all.
"""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import TypeVar

from ghgledger.common.exact import ONE, ZERO, exactly
from ledger.footprints.weights import Treatment, WeighedRate

K = TypeVar("K")


def in_two_covers(quantities: Mapping[tuple[K, WeighedRate], Decimal]) -> dict[tuple[K, WeighedRate], Decimal]:
    """A rate with a credit note stays one of its own, since some shares go by the size of each rate's total."""
    credited = {weighed for (_, weighed), quantity in quantities.items() if quantity < 0}
    summed: dict[tuple[K, WeighedRate], Decimal] = defaultdict(Decimal)
    covers_of = cache(_covers)
    with exactly():
        for (key, weighed), quantity in quantities.items():
            if weighed.uncertified and weighed not in credited:
                in_full, not_at_all = covers_of(weighed.uncertified)
                summed[key, in_full] += (covered := quantity * weighed.treatment.certified)
                summed[key, not_at_all] += quantity - covered
            else:
                summed[key, weighed] = quantity
    return summed


def _covers(weighed: WeighedRate) -> list[WeighedRate]:
    """Gives the rate with full cover, and with none."""
    return [weighed.treated(Treatment(weighed.treatment.share, certified)) for certified in (ONE, ZERO)]
