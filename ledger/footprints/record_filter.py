"""Applies a question's period and filters to a record itself, and so needs no postings."""

from ledger.footprints.question import Filters
from ledger.organisation.setup import Setup
from ledger.periods import Span, midnight
from ledger.postings.purchases import ruled_subject
from ledger.postings.streams import Stream, stream_of
from ledger.records import Record

_EVERYTHING = Filters()


def matches(record: Record, period: Span | None, filters: Filters, setup: Setup) -> bool:
    if not (span := record.span.shared_with(period) if period else record.span):
        return False
    if not setup.limit.parts(record.site, span):
        return False
    if filters == _EVERYTHING:
        return True
    stream, tree = stream_of(record, setup), setup.tree
    if not filters.admits(stream):
        return False
    if filters.site:
        parts = span.cut_at(map(midnight, tree.turning_days(record.site)))
        if not any(tree.is_within(record.site, filters.site, part.first_day) for part in parts):
            return False
    # A record that names no scope takes that of its factor, as its lines do.
    return not filters.scope or filters.admits_scope(
        setup.resolver.rates_on(ruled_subject(stream, setup), span.first_day).location.scope
    )


def may_match(stream: Stream, period: Span | None, filters: Filters, setup: Setup) -> bool:
    """It is false only if no record of the stream `matches`, whatever its dates."""
    if not (filters.admits(stream) and setup.limit.ever_holds(stream.site)):
        return False
    if filters.site and filters.site.casefold() not in setup.tree.holders(stream.site):
        return False
    if not (filters.scope and period):
        return True
    schedule = setup.resolver.rates_between(ruled_subject(stream, setup), period.first_day, period.last_day)
    return any(filters.admits_scope(rates.location.scope) for _, rates in schedule)
