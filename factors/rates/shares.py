"""The part of a fuel that is not fossil, and the part of a load that is someone else's."""

from fractions import Fraction

from factors.details import as_fraction
from factors.exact import ONE
from factors.gases import UNSPLIT
from factors.rates.model import RECORDS_OWN, Citation, Item, Step, Walk, multiplied, walk_of
from factors.sets import NOT_ESTIMATED

BIO_SHARE = "bio_share"
_BIOGENIC = "CO2-biogenic"


def fossil_part(item: Item, walks: list[Walk]) -> list[Walk] | None:
    """Takes the record's share of biofuel off its CO2. None where the factor has split off biogenic CO2 itself."""
    if any(walk.steps[-1].of == _BIOGENIC and walk.steps[-1].kind != "notes" for walk in walks):
        return None
    share = item.detail(BIO_SHARE)
    fossil = scaled(item, 1 - as_fraction(share), f"{BIO_SHARE} {share}: only the rest is fossil")
    walks = [fossil.then(walk) if walk.steps[-1].of in ("CO2", UNSPLIT) else walk for walk in walks]
    unknown = Citation(RECORDS_OWN, source=f"{BIO_SHARE} {share}: the factor gives no biogenic CO2 for it")
    biogenic = walk_of(Step("notes", "*", ONE, item.unit, NOT_ESTIMATED, _BIOGENIC, unknown))
    return [*walks, biogenic] if as_fraction(share) else walks


def scaled(item: Item, by: Fraction, because: str) -> Walk:
    return multiplied("scales", by, item.unit, item.unit, item.activity, Citation(RECORDS_OWN, source=because))
