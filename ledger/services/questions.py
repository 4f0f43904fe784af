"""Footprints, their lines, traces of records, and progress towards targets."""

from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from factors.reference.versions import LATEST_RULES
from ghgledger.common.messages import notice
from ledger.access import Authorised, Role, use_case
from ledger.audit.reports import drift_from
from ledger.audit.sampling import ALL_LINES, Selection, selected
from ledger.files.shares import Shares
from ledger.footprints.footprint import Footprint, footprint_of
from ledger.footprints.lines import LinePage, items_of, page_of, parse_cursor
from ledger.footprints.question import Filters
from ledger.footprints.trace import Trace, trace_of
from ledger.intake.history import history_of
from ledger.log.closes import latest_closes
from ledger.log.positions import batch_of, head, resolve_as_of
from ledger.organisation.setup import current_setup, setup_at
from ledger.periods import Span, check_year, parse_period
from ledger.submissions.waiting import awaiting_review
from ledger.targets.progress import Progress, progress_in
from ledger.transactions import reading
from ledger.transactions.reading import DEFAULT_PAGE as DEFAULT_PAGE
from ledger.transactions.reading import EVERYTHING as EVERYTHING
from ledger.transactions.reading import LATEST as LATEST
from ledger.transactions.reading import MAX_PAGE as MAX_PAGE
from ledger.transactions.reading import View as View
from ledger.transactions.reading import check_limit as check_limit
from ledger.transactions.reading import checked_filters as checked_filters


@use_case(Role.READER, "read the policy", honours_limit=True)
def period_of(caller: Authorised, year: int | None, first: str | None, last: str | None, view: View = LATEST) -> Span:
    """Returns the days asked about. A year is the reporting year that starts in it, by the policy of the view."""
    period = parse_period(year, first, last)
    if year is None:
        return period
    with caller.reading() as connection:
        if view.as_of is None:
            return current_setup(connection, caller.org).policy.years(year)
        position = resolve_as_of(connection, caller.org, view.as_of.strip())
        return setup_at(connection, caller.org, batch_of(connection, caller.org, position)).policy.years(year)


@use_case(Role.READER, "read footprints", honours_limit=True)
def footprint(
    caller: Authorised,
    period: Span,
    by: Sequence[str] = (),
    filters: Filters = EVERYTHING,
    view: View = LATEST,
    per: str | None = None,
    shares: Shares | None = None,
) -> Footprint:
    """Returns a period's emissions. `per` is an activity to divide them by, and `shares` add areas to the groups."""
    with reading.viewing(caller, view) as snapshot:
        answer = footprint_of(snapshot, period, checked_filters(filters, snapshot), by, per, shares)
        if view.as_of is None:
            advice = snapshot.setup.advice_on_sets(even_if_chosen=answer.missing_count > 0)
            if waiting := awaiting_review(snapshot, period, answer.filters):
                advice.append(notice("awaiting-review", count=waiting))
            answer = replace(answer, notices=[*answer.notices, *advice], awaiting_review=waiting)
        policy = snapshot.setup.policy
        if policy.rules < LATEST_RULES and view.as_of is None:
            newer = notice("newer-rules", rules=policy.rules, latest=LATEST_RULES)
            answer = replace(answer, notices=[*answer.notices, newer])
        is_a_part = caller.sites or filters != EVERYTHING
        if is_a_part or view.structure_on or (snapshot.gwp, snapshot.boundary) != (policy.gwp, policy.boundary):
            return answer
        latest_close = latest_closes(snapshot.connection, snapshot.org, snapshot.position).get(period)
        return replace(answer, closed=drift_from(latest_close[1].report, snapshot, answer)) if latest_close else answer


@use_case(Role.READER, "read lines", honours_limit=True)
def lines(
    caller: Authorised,
    period: Span,
    filters: Filters = EVERYTHING,
    view: View = LATEST,
    missing: bool = False,
    cursor: str | None = None,
    limit: int = DEFAULT_PAGE,
    selection: Selection = ALL_LINES,
) -> LinePage:
    """Returns a page of the lines behind a footprint or, with `missing`, of those that have no figure."""
    check_limit(limit)
    selection.check(is_paged=bool(cursor))
    at = parse_cursor(cursor) if cursor else None
    with reading.viewing(caller, view._replace(as_of=str(at.snapshot)) if at else view) as snapshot:
        items = partial(items_of, snapshot, period, checked_filters(filters, snapshot), missing, at, limit + 1)
        return page_of(snapshot, selected(snapshot, items, selection), selection.sample or limit)


@use_case(Role.READER, "trace records", honours_limit=True)
def trace(caller: Authorised, record_id: str, view: View = LATEST) -> Trace:
    """Returns a record's versions, and how each of its figures was calculated."""
    with caller.reading() as connection:
        latest = history_of(connection, caller.org, record_id).latest.position
    if view.as_of is None:
        view = view._replace(min_position=max(view.min_position, latest))
    with reading.viewing(caller, view) as snapshot:
        return trace_of(snapshot, history_of(snapshot.connection, caller.org, record_id))


@use_case(Role.READER, "read the log", honours_limit=True)
def current_view(caller: Authorised) -> View:
    """Returns a view that waits for all that is now in the log to be calculated."""
    with caller.reading() as connection:
        return View(min_position=head(connection, caller.org).position)


@use_case(Role.READER, "read progress")
def progress(caller: Authorised, year: int, view: View = LATEST) -> Progress:
    """Returns a year's emissions against the base year and the targets."""
    check_year(year, "year")
    with reading.viewing(caller, view) as snapshot:
        return progress_in(snapshot, year)


viewing = use_case(Role.READER, "read figures")(reading.viewing)  # Its place in release 1.
