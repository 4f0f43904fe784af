"""Finds records that were corrected by a large multiple, unless that put an outlier right."""

from collections.abc import Container, Iterator, Sequence

from ghgledger.common.messages import notice
from ledger.checks.findings import CORRECTION, Finding
from ledger.checks.outliers import TIMES_TOO_HIGH, Outliers
from ledger.checks.survey import Survey, unit_ratio
from ledger.events import RecordAdded, RecordCorrected
from ledger.intake.history import History, within_limit
from ledger.log.reader import Version, versions_of
from ledger.records import NOTATIONS, Record
from ledger.store.sql import Sql
from ledger.store.statements import ROWS_PER_READ

_CORRECTIONS = (
    f"SELECT record FROM event {{}} WHERE org = :org AND type = '{RecordCorrected.TYPE}' "
    "AND position > :after AND position <= :last"
)
# SQLite would rather read every event between the two positions.
_CORRECTED = Sql(_CORRECTIONS.format("INDEXED BY event_correction"), _CORRECTIONS.format(""))


def large_corrections(
    survey: Survey, outliers: Outliers, written: range, accepted: Container[int]
) -> Iterator[Finding]:
    """Looks at the corrections at the positions `written`. `accepted` has the versions whose correction is accepted."""
    connection, org = survey.snapshot.connection, survey.snapshot.org
    rows = _CORRECTED.rows(connection, org=org, after=written.start - 1, last=written.stop - 1)
    ids = sorted({record for (record,) in rows})
    for at in range(0, len(ids), ROWS_PER_READ):
        for history in versions_of(connection, org, ids[at : at + ROWS_PER_READ]).values():
            so_far = History([version for version in history if version.position < written.stop])
            if not (shown := within_limit(so_far, survey.setup.limit)):
                continue
            versions = shown.versions
            position, new = versions[-1].position, versions[-1].event.record
            if not new or not new.span.shared_with(survey.period):
                continue
            old = _trusted(versions[:-1], outliers, accepted)
            if old and (multiple := _multiple(survey, old, new)) and max(multiple, 1 / multiple) >= TIMES_TOO_HIGH:
                found = notice(
                    "corrected-by-multiple",
                    old=f"{old.quantity} {old.unit}",
                    new=f"{new.quantity} {new.unit}",
                    times=round(max(multiple, 1 / multiple)),
                    direction=notice("times-more" if multiple > 1 else "times-less"),
                )
                yield Finding(CORRECTION, position, found, survey.series_of(new).name, abs(1 - 1 / multiple))


def _trusted(versions: Sequence[Version], outliers: Outliers, accepted: Container[int]) -> Record | None:
    """Returns the last version that was accepted, or else the first that has a quantity and is no outlier."""
    trusted = None
    for position, event in versions:
        if isinstance(event, RecordAdded):
            trusted = None
        if not (record := event.record) or record.quantity in (*NOTATIONS, "0"):
            continue
        if position in accepted or not (trusted or outliers.doubt_about(record)):
            trusted = record
    return trusted


def _multiple(survey: Survey, old: Record, new: Record) -> float:
    """Returns how many times the old quantity the new one is, or 0 if they cannot be compared."""
    if new.quantity in NOTATIONS:
        return 0
    return abs(float(new.quantity) * unit_ratio(survey.units, new.unit, old.unit) / float(old.quantity))
