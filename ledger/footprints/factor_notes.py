"""Gathers the notes on a footprint's factors by cause, each with the share of the total that it touches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, cast

from factors.rates.model import Citation, Rate
from ghgledger.common.exact import ZERO, exactly, percent, plain
from ghgledger.common.messages import Notice, notice
from ledger.footprints.disclosures import StreamQuantity
from ledger.footprints.weights import WeighedRate, co2e_of

_GATHERED_AS = {
    "borrowed-factor": "borrowed-factors",
    "provisional-factor": "provisional-factors",
    "factor-caveat": "factor-caveats",
}
_BORROWED = "borrowed"
_NOT_ESTIMATED = "grid-upstream-not-estimated"


class _Cause(NamedTuple):
    code: str
    caveat: str
    """The caveat as its set states it for any factor. All borrowed conversions have one cause."""
    by_market: bool


def notes_on(rate: Rate) -> list[Notice]:
    """Gives a rate's own warnings, and a note for each factor that is less reliable than it looks."""
    citations = rate.citations()
    notes = [
        *rate.notices,
        *(
            notice("gas-read-as-net", unit=step.from_unit, read_as=step.to_unit)
            for emission in rate.emissions
            for step in emission.steps
            if step.kind == "reads" and step.of == "natural-gas" and step.to_unit.endswith(" net")
        ),
        *(
            notice("provisional-factor", factor=each.id, last=each.valid_to)
            for each in citations
            if each.carried_forward
        ),
    ]
    # The reason for a missing figure gives some caveats already.
    given = cast("tuple[str]", rate.missing_notice.parameters.get("caveats", ())) if rate.missing_notice else ()
    return notes + [
        notice("factor-caveat", caveat=each.caveat) for each in citations if each.caveat not in ("", *given)
    ]


def gathered_notes(quantities: Sequence[StreamQuantity]) -> list[Notice]:
    """A cause is worded by the note that touches most. A credit note counts by its size, so no share passes 100%."""
    by_rate: dict[WeighedRate, Decimal] = defaultdict(Decimal)
    totals = {False: ZERO, True: ZERO}
    touched: dict[_Cause, Decimal] = defaultdict(Decimal)
    notes: dict[_Cause, dict[Notice, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    others: set[Notice] = set()
    with exactly():
        for each in quantities:
            by_rate[each.weighed] += each.quantity
        for weighed, quantity in by_rate.items():
            kg = {False: abs(co2e_of(weighed.location, quantity)), True: abs(co2e_of(weighed.market, quantity))}
            totals = {by_market: total + kg[by_market] for by_market, total in totals.items()}
            found = dict.fromkeys(notes_on(weighed.rates.market), True)
            found |= dict.fromkeys(notes_on(weighed.rates.location), False)
            general: dict[object, str] = {each.caveat: _general_caveat(each) for each in weighed.citations}
            causes = {
                note: _Cause(_GATHERED_AS[note.code], general.get(note.parameters.get("caveat"), ""), by_market)
                for note, by_market in found.items()
                if note.code in _GATHERED_AS
            }
            others |= found.keys() - causes.keys()
            for note, cause in causes.items():
                notes[cause][note] += kg[cause.by_market]
            for cause in set(causes.values()):
                touched[cause] += kg[cause.by_market]
    gathered = [_gathered(cause, notes[cause], percent(touched[cause], totals[cause.by_market])) for cause in notes]
    lacking = {note for note in others if note.code == _NOT_ESTIMATED}
    return sorted([*gathered, *others - lacking, *_not_estimated(lacking)], key=str)


def _general_caveat(citation: Citation) -> str:
    return _BORROWED if citation.caveat_kind == _BORROWED else citation.caveat.replace(citation.id, "")


def _gathered(cause: _Cause, kg_by_note: dict[Notice, Decimal], share: Decimal | None) -> Notice:
    first, *rest = sorted(kg_by_note, key=lambda note: (-kg_by_note[note], str(note)))
    of_total = "share-of-market-total" if cause.by_market else "share-of-total"
    is_tiny = share == 0 and any(kg_by_note.values())
    return notice(
        cause.code,
        note=first,
        others=rest,
        percent=share,
        likewise=notice("and-other-factors", count=len(rest)) if rest else "",
        share="" if share is None else notice(of_total, percent="<0.01" if is_tiny else plain(share)),
    )


def _not_estimated(notes: Iterable[Notice]) -> Iterator[Notice]:
    places: dict[str, set[str]] = defaultdict(set)
    for part in (part for note in notes for part in cast("Any", note.parameters["parts"])):
        places[part.code].update(part.parameters["places"])
    if places:
        parts = [notice(code, places=sorted(each)) for code, each in sorted(places.items())]
        yield notice(_NOT_ESTIMATED, parts=parts)
