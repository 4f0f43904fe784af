"""The base year, like for like, and how far each target has come."""

from decimal import Decimal
from fractions import Fraction

import msgspec

from factors.errors import Refused
from factors.exact import WIDE, ZERO, exactly, percent, rounded
from ledger.events import TargetSet
from ledger.footprints.footprint import Footprint, footprint_of
from ledger.footprints.question import Filters, Snapshot, snapshot_at
from ledger.footprints.tally import Scopes
from ledger.log.positions import batch_of


class BaseYear(msgspec.Struct, frozen=True, kw_only=True):
    """The changes are of the total by location, and add up from `as_set` to `like_for_like`."""

    year: int
    set_at: int
    as_set: Scopes
    like_for_like: Scopes
    corrections_kg: Decimal
    """From records, factors and facts that have changed since."""
    structural_kg: Decimal
    """From what was bought, sold or changed hands, as if that had always been so."""
    change_pct: Decimal | None
    threshold_pct: Decimal
    is_significant: bool
    """The two together, or either alone, reach the threshold."""


class TargetProgress(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    year: int
    reduction_pct: Decimal
    scopes: tuple[str, ...]
    method: str
    unit: str
    base: Decimal | None
    """Null, like those below, where a year lacks the measure of an intensity."""
    goal: Decimal | None
    on_path: Decimal | None
    """Where a straight line from the base to the goal is in the year asked for."""
    actual: Decimal | None
    achieved_pct: Decimal | None
    is_on_track: bool | None
    """Null too where either year has records that are missing, or none at all."""


class Progress(msgspec.Struct, frozen=True, kw_only=True):
    organisation: str
    year: int
    position: int
    gwp: str
    boundary: str
    base_year: BaseYear
    like_for_like: Scopes
    """The year asked for, with what it held at its end counted for the whole of it."""
    targets: list[TargetProgress]
    warnings: list[str]


def progress_in(snapshot: Snapshot, year: int) -> Progress:
    setup, policy = snapshot.setup, snapshot.setup.policy
    if (base_year := policy.base_year) is None:
        raise Refused("there is no base year; set one with `policy set --base-year YEAR`")
    if year < base_year:
        raise Refused(f"{year} is before the base year, {base_year}")
    alike = snapshot._replace(structure_on=policy.years(year).last_day)
    base, now = (footprint_of(alike, policy.years(each), Filters(), ["site"]) for each in (base_year, year))
    warnings = [
        f"{each.missing_count:,} records of {named} are missing from its figures"
        for named, each in {base_year: base, year: now}.items()
        if each.missing_count
    ]
    summary = _base_year(snapshot, base_year, base.co2e_kg)
    if not summary.as_set.total_location:
        warnings.append(
            f"{base_year} had no emissions when it was made the base year; once it is complete, set it again"
        )
    return Progress(
        organisation=setup.name,
        year=year,
        position=snapshot.position,
        gwp=snapshot.gwp,
        boundary=snapshot.boundary,
        base_year=summary,
        like_for_like=now.co2e_kg,
        targets=[_target(alike, target, base_year, year) for target in setup.targets.values()],
        warnings=warnings + _bought_without_history(snapshot, base, now),
    )


def _base_year(snapshot: Snapshot, year: int, like_for_like: Scopes) -> BaseYear:
    """One GWP set and one boundary serve throughout, so that neither passes for a change."""
    connection, org, setup = snapshot.connection, snapshot.org, snapshot.setup
    set_at, period = batch_of(connection, org, setup.base_year_set_at).position, setup.policy.years(year)
    then = snapshot_at(connection, org, set_at, snapshot.gwp, snapshot.boundary)
    as_set, corrected = (footprint_of(each, period, Filters()).co2e_kg for each in (then, snapshot))
    threshold = Decimal(setup.policy.threshold)
    with exactly():
        corrections = corrected.total_location - as_set.total_location
        structural = like_for_like.total_location - corrected.total_location
        largest = max(map(abs, (corrections, structural, corrections + structural)))
        return BaseYear(
            year=year,
            set_at=set_at,
            as_set=as_set,
            like_for_like=like_for_like,
            corrections_kg=corrections,
            structural_kg=structural,
            change_pct=percent(corrections + structural, as_set.total_location),
            threshold_pct=threshold,
            is_significant=largest > 0 and 100 * largest >= threshold * abs(as_set.total_location),
        )


def _target(snapshot: Snapshot, target: TargetSet, base_year: int, year: int) -> TargetProgress:
    (base, unit, is_whole), (actual, its_unit, is_whole_now) = (
        _value(snapshot, target, each) for each in (base_year, year)
    )
    cut, whole = Fraction(target.reduction) / 100, Fraction(1)
    elapsed = min(whole, Fraction(year - base_year, max(1, target.year - base_year)))
    goal, on_path = (None if base is None else rounded(Fraction(base) * (1 - cut * part)) for part in (whole, elapsed))
    actual = actual if its_unit == unit else None
    is_known = is_whole and is_whole_now
    return TargetProgress(
        name=target.name,
        year=target.year,
        reduction_pct=Decimal(target.reduction),
        scopes=target.scopes,
        method=target.method,
        unit=unit,
        base=base,
        goal=goal,
        on_path=on_path,
        actual=actual,
        achieved_pct=None if base is None or actual is None else percent(WIDE.subtract(base, actual), base),
        is_on_track=actual <= on_path if is_known and actual is not None and on_path is not None else None,
    )


def _value(snapshot: Snapshot, target: TargetSet, year: int) -> tuple[Decimal | None, str, bool]:
    """In the target's terms, with its unit, and whether nothing is missing from it."""
    footprint = footprint_of(snapshot, snapshot.setup.policy.years(year), Filters(), ["scope"], target.per or None)
    groups = [each for each in footprint.groups if {each.key["scope"], each.key["scope"][0]} & set(target.scopes)]
    with exactly():
        kg = sum(
            (
                each.co2e_kg.total_market if target.method == "market" else each.co2e_kg.total_location
                for each in groups
            ),
            ZERO,
        )
    is_whole = any(each.gases for each in groups) and all(each.complete for each in groups)
    if not target.per:
        return kg, "kg CO2e", is_whole
    if not (intensity := footprint.intensity):
        return None, f"kg CO2e per {target.per}", False
    return (
        rounded(Fraction(kg) / Fraction(intensity.quantity)),
        f"kg CO2e per {intensity.unit} of {target.per}",
        is_whole,
    )


def _bought_without_history(snapshot: Snapshot, base: Footprint, now: Footprint) -> list[str]:
    """A site that opened later is growth. One that was bought brings its base year with it."""
    tree, recorded = snapshot.setup.tree, {group.key["site"] for group in base.groups}
    sites = (group.key["site"] for group in now.groups if group.key["site"] not in recorded)
    bought = [site for site in sites if not tree.share(site, base.first, snapshot.boundary)]
    advice = "if it existed then, add them, since the base year is too low without"
    return [f"{site} came in after the base year, and has no records for it; {advice}" for site in bought]
