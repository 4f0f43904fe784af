"""Finds quantities that are far from the usual ones of their meter or site, or that are absurd anywhere."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

from factors.reference.catalogue import Activity
from factors.reference.units import Units
from ghgledger.common.messages import Notice, notice
from ledger.checks.findings import OUTLIER, Finding
from ledger.checks.survey import Month, Series, Survey, unit_ratio
from ledger.footprints.postings import Piece
from ledger.periods import DAY, Span, month_of
from ledger.records import ADJUSTMENT, NOTATIONS, Record

# Ordinary swings are smaller than the first two ratios. The third is for where swings are wide or little is known,
# and is still well below a slip between kWh and MWh.
TIMES_TOO_HIGH, _TIMES_TOO_LOW, _TIMES_IF_UNSURE = 30, 100, 300
_ENOUGH_SAMPLES, _MOST_OF_A_YEAR, _OVER_A_YEAR = 3, 9, 14
_MONTH = 31 * DAY
SUPPLIES = frozenset(("electricity", "heat", "natural-gas", "water", "wastewater"))
_WEATHER_DRIVEN = frozenset(("heat", "natural-gas", "renewables-self-consumed", "renewables-exported"))
_SEASONAL = _WEATHER_DRIVEN | {
    "water",
    "wastewater",
    "heating-oil",
    "kerosene",
    "propane",
    "wood-pellets",
    "wood-chips",
}
_TRICKLE_PER_MONTH = ((100, "kWh"), (10, "m3"), (10, "Nm3"))
# What one record may hold for each day that it covers: five road tankers, a large power station, a large cold store.
_MOST_LIQUID_FUEL, _MOST_ENERGY, _MOST_REFRIGERANT = (200_000, "L"), (100, "GWh"), (5, "t")
_in_order = attrgetter("position", "start")


class _Sample(NamedTuple):
    rate: float
    """The quantity per second."""
    each: float
    """The quantity of one record, or of a month of a longer one."""
    month: int
    since: int


class Usual(NamedTuple):
    low: _Sample
    high: _Sample
    """The lower and the upper quartile."""
    times_too_high: float
    times_too_low: float
    since: int


class Doubt(NamedTuple):
    notice: Notice
    share: float


def most_per_day(activity: Activity | None, code: str, unit: str, units: Units) -> float:
    """Returns the quantity above which a day's record is absurd, in `unit`."""
    ceilings = [_MOST_ENERGY]
    if activity and activity.is_fuel and "L" in activity.units:
        ceilings.append(_MOST_LIQUID_FUEL)
    if code == "refrigerant":
        ceilings.append(_MOST_REFRIGERANT)
    return next((most * ratio for most, its in ceilings if (ratio := unit_ratio(units, its, unit))), math.inf)


class Outliers:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._activities = survey, survey.setup.reference.activities
        compared = [series for series in survey.series if self.is_comparable(series) and survey.searched(series)]
        samples = {each: [] if _is_short(each) else _monthly_samples(each.months.values()) for each in compared}
        # A wrong record would set the standard of a series with only a month or two, so its records are the samples.
        short = ((series, month) for series in compared if _is_short(series) for month in series.months)
        for series, _, pieces in survey.pieces(short):
            samples[series] += self._samples_of(pieces)
        samples = {series: self._without_trickles(series, found) for series, found in samples.items()}
        self.usual = {series: _usual(found, series.activity in _SEASONAL) for series, found in samples.items() if found}

    def findings(self) -> Iterator[Finding]:
        survey, suspects = self._survey, dict[int, tuple[Series, bool]]()
        if survey.around is not None and not self._may_concern_write():
            return
        wanted = [(each, month.start) for each in survey.series for month in self._odd_months(each)]
        for series, month, pieces in survey.pieces(wanted):
            is_low, floor = self._is_low(series, series.months[month]), self._floor(series)
            suspects |= {piece.position: (series, is_low) for piece in pieces if is_low or abs(piece.quantity) >= floor}
        for position, record in survey.records(suspects).items():
            series, is_low = suspects[position]
            if doubt := self.doubt_about(record, may_be_low=is_low):
                since = usual.since if (usual := self.usual.get(series)) else 0
                yield Finding(OUTLIER, position, doubt.notice, series.name, doubt.share, since=since)

    def doubt_about(self, record: Record, may_be_low: bool = True) -> Doubt | None:
        """Judges a record against its series, whether or not the record still counts."""
        series, span = self._survey.series_of(record), record.span
        if record.quantity in NOTATIONS or not (quantity := abs(self._survey.quantity_of(record, series))):
            return None
        written = f"{record.quantity} {record.unit}"
        if (usual := self.usual.get(series)) and record.kind != ADJUSTMENT and _has_others(series, span):
            each, rate = quantity / max(1, span.seconds / _MONTH), quantity / span.seconds
            # A period has to be odd by both measures, since the usual records may be longer or shorter than it.
            above, below = each / usual.high.each, usual.low.each / each
            times_more, times_less = (above, below) if record.date else (rate / usual.high.rate, usual.low.rate / rate)
            too_high = usual.times_too_high
            if span.seconds < DAY:
                # A machine that idles for days does start now and then.
                too_high = _TIMES_IF_UNSURE if quantity > self._trickle(series) else math.inf
            if min(above, times_more) >= too_high:
                found = notice("outlier-high", quantity=written, times=round(times_more), usual=_usual_for(record))
                return Doubt(found, 1 - 1 / times_more)
            # A small delivery or a credit note says nothing about the usual ones.
            is_whole = (record.meter or not record.date) and record.quantity[0] != "-"
            if may_be_low and is_whole and min(below, times_less) >= usual.times_too_low:
                found = notice("outlier-low", quantity=written, times=round(times_less), usual=_usual_for(record))
                return Doubt(found, times_less - 1) if self._is_in_season(series, span, rate) else None
        if quantity > self._most_per_day(series) * max(1, span.seconds / DAY):
            return Doubt(notice("quantity-absurd", quantity=written, activity=record.activity, period=span), 1)
        return None

    def is_comparable(self, series: Series) -> bool:
        """Purchases, journeys and the like differ too much from one to the next to have a usual size."""
        activity = self._activities.get(series.activity)
        is_steady = activity and (activity.is_fuel or activity.scope == "2" or series.activity in SUPPLIES)
        return bool(series.meter or is_steady) and (not activity or activity.emits)

    def _may_concern_write(self) -> bool:
        """Unless a write is in doubt or sets what is usual, it is told of no outlier, so no month has to be read."""
        survey = self._survey
        return any(usual.since > survey.snapshot.position for usual in self.usual.values()) or any(
            map(self.doubt_about, survey.around or ())
        )

    def _without_trickles(self, series: Series, samples: list[_Sample]) -> list[_Sample]:
        """A pilot flame in July says nothing about January."""
        if series.activity not in _WEATHER_DRIVEN:
            return samples
        least = self._trickle(series)
        return [sample for sample in samples if sample.rate * _MONTH >= least]

    def _trickle(self, series: Series) -> float:
        return max(size * unit_ratio(self._survey.units, unit, series.unit) for size, unit in _TRICKLE_PER_MONTH)

    def _samples_of(self, pieces: Sequence[Piece]) -> list[_Sample]:
        """Takes each of one month's pieces, or the mean of short intervals without the largest."""
        if not (pieces := sorted((piece for piece in pieces if piece.quantity > 0), key=_in_order)):
            return []
        sizes = [(piece.quantity / (piece.end - piece.start), piece.quantity) for piece in pieces]
        if len(pieces) > 1 and all(piece.end - piece.start < DAY for piece in pieces):
            rates, quantities = zip(*sorted(sizes)[:-1], strict=True)
            pieces, sizes = pieces[:1], [(sum(rates) / len(rates), sum(quantities) / len(rates))]
        month, since = month_of(pieces[0].start).start, self._survey.entered_at([each.position for each in pieces])
        return [_Sample(*size, month, since[piece.position]) for piece, size in zip(pieces, sizes, strict=True)]

    def _most_per_day(self, series: Series) -> float:
        if series in self.usual and len(series.months) >= _OVER_A_YEAR:
            return math.inf
        return most_per_day(self._activities.get(series.activity), series.activity, series.unit, self._survey.units)

    def _floor(self, series: Series) -> float:
        """Returns the least that a piece of too large a record holds. A record may be split between two months."""
        usual = self.usual.get(series)
        return min(usual.high.each * usual.times_too_high / 2 if usual else math.inf, self._most_per_day(series))

    def _odd_months(self, series: Series) -> Iterator[Month]:
        """Yields the searched months whose totals leave room for an outlier beside their other records."""
        usual, floor = self.usual.get(series), self._floor(series)
        other = usual.high.each if usual and not _is_short(series) else 0
        for month in self._survey.searched(series):
            if abs(month.quantity) >= floor + other * (month.pieces - 1) or self._is_low(series, month):
                yield month

    def _is_low(self, series: Series, month: Month) -> bool:
        """One hour or day may well be near zero, so only a whole month is too low, of a supply that never stops."""
        usual = self.usual.get(series)
        is_low = usual and 0 < month.quantity / month.pieces * usual.times_too_low <= usual.low.each
        return bool(is_low) and all(each.quantity for each in series.months.values())

    def _is_in_season(self, series: Series, span: Span, rate: float) -> bool:
        """Heating may all but stop, so it is too low only against the months on both sides or the same month."""
        if series.activity not in _SEASONAL:
            return True
        rates = {each.month: each.rate for each in _monthly_samples(series.months.values())}
        first, last = month_of(span.start), month_of(span.end - 1)
        beside = min(rates.get(month_of(first.start - 1).start, 0), rates.get(last.end, 0))
        same = [each for month, each in rates.items() if month_of(month).first_day.month == first.first_day.month]
        return max(beside, *same, 0) >= rate * _TIMES_IF_UNSURE


def _is_short(series: Series) -> bool:
    return len(series.months) < _ENOUGH_SAMPLES


def _has_others(series: Series, span: Span) -> bool:
    """Tells whether a series has more than the one record that covers `span`."""
    own = Span(month_of(span.start).start, span.end)
    return any(each.pieces > 1 or not own.start <= each.start < own.end for each in series.months.values())


def _monthly_samples(months: Iterable[Month]) -> list[_Sample]:
    return [
        _Sample(each.quantity / month_of(each.start).seconds, each.quantity / each.pieces, each.start, each.since)
        for each in months
        if each.quantity > 0
    ]


def _usual(samples: list[_Sample], is_seasonal: bool) -> Usual:
    """Takes the quartiles of the samples that are near the median.

    A file that is all in the wrong unit agrees with itself, so what was entered first counts for more.
    """
    first = min(sample.since for sample in samples)
    samples.sort()
    weights = list(accumulate(5 if sample.since == first else 2 for sample in samples))
    median = next(sample for sample, weight in zip(samples, weights, strict=True) if 2 * weight >= weights[-1])
    reach = _TIMES_IF_UNSURE if is_seasonal else TIMES_TOO_HIGH
    near = [sample for sample in samples if median.rate / reach < sample.rate < median.rate * reach]
    is_sure = len(near) >= _ENOUGH_SAMPLES
    if is_seasonal:
        of_month = defaultdict(list)
        for sample in samples:
            of_month[month_of(sample.month).first_day.month].append(sample)
        if is_sure := len(of_month) >= _MOST_OF_A_YEAR:
            near = [min(some, key=lambda sample: sample.since) for some in of_month.values()]
    rates, sizes = sorted(sample.rate for sample in near), sorted(sample.each for sample in near)
    low, high = (
        median._replace(rate=rates[at], each=sizes[at]) for at in ((len(near) + 2) // 4, 3 * (len(near) - 1) // 4)
    )
    limits = (TIMES_TOO_HIGH, _TIMES_TOO_LOW) if is_sure else (_TIMES_IF_UNSURE, _TIMES_IF_UNSURE)
    return Usual(low, high, *limits, sorted(sample.since for sample in near)[len(near) // 2])


def _usual_for(record: Record) -> Notice:
    if record.meter:
        usual = notice("usual-of-meter", meter=record.meter)
    elif record.site:
        usual = notice("usual-of-site", site=record.site, activity=record.activity)
    else:
        usual = notice("usual-of-activity", activity=record.activity)
    return usual if record.date else notice("usual-for-period", usual=usual)
