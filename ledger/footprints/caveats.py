"""Gathers the warnings of a footprint, so that no estimate or assumption goes unmentioned."""

from collections.abc import Iterator

from factors.sets.model import NOT_APPLICABLE
from ghgledger.common.exact import is_decimal, plain
from ghgledger.common.messages import Notice, notice
from ledger.footprints.amounts import recorded_span
from ledger.footprints.disclosures import StreamQuantity, total_kg
from ledger.footprints.factor_notes import gathered_notes, notes_on
from ledger.footprints.question import Snapshot
from ledger.footprints.weights import WeighedRate
from ledger.records import ESTIMATE


def footprint_warnings(snapshot: Snapshot, quantities: list[StreamQuantity]) -> Iterator[Notice]:
    if not quantities:
        recorded = what_is_recorded(snapshot)
        yield notice("no-matching-records", hint=recorded and notice("otherwise", advice=recorded))
    yield from gathered_notes(quantities)
    applicable = (each for each in quantities if each.stream.notation != NOT_APPLICABLE)
    if estimated := [each for each in applicable if each.stream.kind == ESTIMATE and not each.weighed.missing]:
        yield notice("rests-on-estimates", kg=plain(total_kg(estimated)))
    if own := [each for each in quantities if is_decimal(each.stream.factor) and not each.weighed.is_upstream]:
        yield notice("rests-on-own-factors", kg=plain(total_kg(own)))
    if activities := {each.stream.activity for each in quantities if each.stream.notation == NOT_APPLICABLE}:
        yield notice("records-not-applicable", activities=sorted(activities))


def what_is_recorded(snapshot: Snapshot) -> Notice | None:
    """A hint for a question that found nothing. None if the ledger has no records at all."""
    span = recorded_span(snapshot)
    return span and notice("recorded-months", first=f"{span.first_day:%Y-%m}", last=f"{span.last_day:%Y-%m}")


def warnings_of(weighed: WeighedRate) -> list[Notice]:
    return list(dict.fromkeys((*notes_on(weighed.rates.location), *notes_on(weighed.rates.market))))
