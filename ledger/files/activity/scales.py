"""Finds the words by which a heading or a note says that figures are in thousands."""

import re
from collections.abc import Collection

from factors.reference.languages import any_of, entries, words_with
from ledger.files.activity.headings import known_unit, match_heading
from ledger.files.activity.translation import in_english

_ZEROS = r"(?:[,.' ]?000)"
_FACTOR = rf"(?:[x\u00d7*] ?)?1{_ZEROS}+s?|['\u2019]?000{_ZEROS}*['\u2019]?s?|[x\u00d7*] ?100|10(?:\^[36]|[³⁶])"
_TRANSLATED = [phrase for meaning, phrase in entries("words") if meaning in words_with("scale")]
# These three are everyday words too, and count only where the pattern names them.
_WORDS = "|".join(sorted({*words_with("scale"), *_TRANSLATED} - {"k", "mil", "miles"}))
_CURRENCY = r"(?:[€£$]|EUR|GBP|USD|CHF|PLN|zł)"
_SCALE = re.compile(
    rf"(?<![\w.,/])(?<!\d[ '\u2019])(?<!per )(?:{_FACTOR}|{_WORDS}|(?<=\()k(?=\))|(?<=en )miles|miles(?= de )|"
    rf"[kmt]{_CURRENCY}|(?:k|mil) {_CURRENCY}|{_CURRENCY} ?\(?(?:k|m[mn]?|bn))(?!\w|[.,]\d)",
    re.IGNORECASE,
)
_SMALL_CHANGE = re.compile(rf"\b{any_of('small-change')}\b", re.IGNORECASE)


def scale_in(text: str) -> str:
    """`£k`, `'000`, `x1000` and `in Tsd.` give a scale. `12,000`, `per 1000` and English miles do not."""
    return found[0] if (found := _SCALE.search(text[:500].replace("_", " "))) else ""


def scale_in_heading(heading: str, units: Collection[str]) -> str:
    """A scale is allowed for already if one of the `units` that are read includes it, as `thousand kWh` does."""
    if change := _SMALL_CHANGE.search(heading):
        return change[0]
    scale = scale_in(heading)
    own = match_heading(in_english((heading,), frozenset())).unit if scale else ""
    return "" if scale_in(own) and known_unit(own) in filter(None, map(known_unit, units)) else scale
