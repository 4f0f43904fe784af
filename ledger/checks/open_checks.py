"""Lists the checks that are open in a snapshot, with the emissions at stake in each."""

from decimal import Decimal

from ghgledger.common.errors import NotFound
from ghgledger.common.exact import plain, significant
from ghgledger.common.messages import Notice, Worded
from ledger.checks.findings import DATE
from ledger.checks.outliers import Outliers
from ledger.checks.search import Cause, search
from ledger.checks.survey import Survey
from ledger.events import CheckAccepted
from ledger.footprints.postings import postings_of
from ledger.footprints.question import Filters, Snapshot
from ledger.footprints.timelines import Timelines
from ledger.footprints.weights import IN_FULL
from ledger.intake.replacement import PositionRanges
from ledger.periods import FIRST_YEAR, LAST_YEAR, Span, around, whole_years, years_around
from ledger.store.statements import ROWS_PER_READ

_MOST_RECORDS_NAMED = 100


class Check(Worded, frozen=True, kw_only=True):
    """A likely mistake. It is open until its records are put right, or someone accepts it."""

    id: str
    code: str
    """outlier, duplicate, large-correction, unlikely-date, unlikely-factor or unlikely-region."""
    records: list[str]
    """The ids of its first hundred records."""
    record_count: int
    effect_kg: Decimal | None
    """Roughly how much CO2e is at stake, location-based. Null if its records have no figure."""
    message: str = ""
    message_notice: Notice | None = None


def open_checks(snapshot: Snapshot, period: Span) -> list[Check]:
    """Returns the open checks of a period, the largest effect first. A doubted date is open in every period."""
    # Whole years are searched, so that a check is the same whichever period shows it.
    survey = Survey(snapshot, years_around(period))
    causes = [
        cause
        for cause in _causes(survey)
        if cause.findings[0].code == DATE
        or any(each.span.shared_with(period) for each in survey.records(_positions(cause)).values())
    ]
    doubted, kg = sorted({finding.position for cause in causes for finding in cause.findings}), dict[int, float]()
    for at in range(0, len(doubted), ROWS_PER_READ):
        kg |= _emissions(survey, doubted[at : at + ROWS_PER_READ])
    checks = [_check(survey, cause, kg) for cause in causes]
    return sorted(checks, key=lambda check: (check.effect_kg is None, -(check.effect_kg or 0), check.id))


def acceptance_of(snapshot: Snapshot, check_id: str, reason: str) -> CheckAccepted:
    """Returns the event that accepts an open check."""
    text = check_id.partition("-")[0]
    if len(text) == 4 and text.isdecimal() and FIRST_YEAR <= (year := int(text)) <= LAST_YEAR:
        # A record that runs into the next year may be doubted only there.
        survey = Survey(snapshot, whole_years(year, year + 1))
        if cause := next((each for each in _causes(survey) if each.id == check_id), None):
            check, versions = _check(survey, cause, {}), PositionRanges()
            for position in _positions(cause):
                versions.add(position)
            return CheckAccepted(check.id, check.code, check.message, versions.in_order(), reason)
    raise NotFound("check-not-open", id=check_id)


def _causes(survey: Survey) -> list[Cause]:
    return search(survey, Outliers(survey), range(1, survey.snapshot.position + 1)) if survey.series else []


def _positions(cause: Cause) -> list[int]:
    return [finding.position for finding in cause.findings]


def _check(survey: Survey, cause: Cause, kg: dict[int, float]) -> Check:
    first = cause.findings[0]
    positions = sorted({at for finding in cause.findings for at in (finding.other, finding.position) if at})
    effects = [abs(kg[each.position]) * each.share for each in cause.findings if each.position in kg]
    return Check(
        id=cause.id,
        code=first.code,
        records=[event.id for event in survey.events(positions[:_MOST_RECORDS_NAMED]).values()],
        record_count=len(positions),
        effect_kg=Decimal(plain(significant(Decimal(sum(effects)), 4))) if effects else None,
        message_notice=cause.notice_for(survey.events([first.position])[first.position]),
    )


def _emissions(survey: Survey, positions: list[int]) -> dict[int, float]:
    """Returns the kg CO2e of each of these versions that has a figure, whoever owns its site."""
    records = survey.records(positions)
    if not (postings := postings_of(survey.snapshot, records)):
        return {}
    span, streams = around(each.span for each in records.values()), {some[0].stream for some in postings.values()}
    timelines = Timelines(survey.snapshot, span, Filters(), lambda _: [(span, IN_FULL)], streams)
    kg: dict[int, float] = {}
    for position, some in postings.items():
        record = records[position]
        for part, weighed in (each for posted in some for each in timelines.within(posted.stream, posted.span)):
            if weighed.location:
                quantity = float(record.quantity) * part.seconds / record.span.seconds
                kg[position] = kg.get(position, 0) + quantity * float(weighed.kg_co2e_per_unit[0])
    return kg
