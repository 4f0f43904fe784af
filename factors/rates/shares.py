"""Scales a rate by a fuel's fossil share, or by a consignment's share of a load."""

from fractions import Fraction

from factors.rates.model import RECORDS_OWN, Citation, Item, Step, Walk, multiplied, walk_of
from factors.rates.outcomes import Outcome
from factors.reference.details import as_fraction
from factors.reference.gases import BIOGENIC, UNSPLIT
from factors.sets.model import NOT_ESTIMATED
from ghgledger.common.exact import ONE
from ghgledger.common.messages import Notice, notice

BIO_SHARE = "bio_share"


def fossil_part(item: Item, outcome: Outcome) -> Outcome:
    """Takes the record's share of biofuel off its CO2, unless the factor has allowed for biofuel itself."""
    share, ends = item.detail(BIO_SHARE), [walk.steps[-1] for walk in outcome.walks]
    if not share or BIO_SHARE in outcome.heeded or any(end.of == BIOGENIC and end.kind != "notes" for end in ends):
        return outcome
    fossil = scaled(item, 1 - as_fraction(share), notice("cite-fossil-share", share=share))
    walks = [fossil.then(walk) if walk.steps[-1].of in ("CO2", UNSPLIT) else walk for walk in outcome.walks]
    if as_fraction(share):
        unknown = Citation(RECORDS_OWN, source_notice=notice("cite-no-biogenic", share=share))
        walks.append(walk_of(Step("notes", "*", ONE, item.unit, NOT_ESTIMATED, BIOGENIC, unknown)))
    return outcome._replace(walks=walks, heeded=outcome.heeded | {BIO_SHARE})


def scaled(item: Item, by: Fraction, because: Notice) -> Walk:
    return multiplied("scales", by, item.unit, item.unit, item.activity, Citation(RECORDS_OWN, source_notice=because))
