"""Sound input with a few things wrong in it, which gets further into a reader than noise does."""

import io
import re

from hypothesis import strategies as st

from tests.support.bundles import parts_of, zipped

_NUMBERS = ["0", "-0", "-1", "1e999999", "1e-999999", "NaN", "Infinity", "1,5", "1.000,5", "1/0", "²", "٣", "50%"]
_LONG = ["9" * 19, "9" * 5000, "0." + "0" * 40 + "1", "[" * 3000, "x" * 300]
_TIMES = ["0000", "0001-01-01", "9999-12-31", "2025-02-30", "2025-01-01T24:00", "2025-10-26T01:30+99:00", "31/12/99"]
_SYNTAX = ["", "true", "null", "[]", "{}", "{0}", "%s", "\\ud800", *" \0\n\r\t\"',;=<&\\\ufeff\u202eİß"]
_WORDS = ["Total", "NE", "NA", "electricity", "flight", "refrigerant", "certificate", "spend", "kWh", "t", "EUR", "GB"]
AWKWARD = [*_NUMBERS, *_LONG, *_TIMES, *_SYNTAX, *_WORDS, "2025", "bill", "power"]
awkward = st.sampled_from(AWKWARD) | st.text(max_size=6) | st.integers().map(str)
_PIECES = re.compile(r"[\w.:+-]+|.", re.DOTALL)


@st.composite
def damaged_text(draw, text):
    pieces = _PIECES.findall(text)
    words = [at for at, piece in enumerate(pieces) if piece[0].isalnum()] or [0]
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.sampled_from(words) | st.sampled_from(words) | st.integers(0, len(pieces) - 1))
        pieces[at] = draw(awkward | st.sampled_from(pieces))
    return "".join(pieces).encode(draw(st.sampled_from(["utf-8"] * 8 + ["utf-16", "cp1252"])), errors="replace")


@st.composite
def damaged_bytes(draw, content):
    at = draw(st.integers(0, len(content)))
    return content[:at] + draw(st.binary(max_size=4)) + draw(st.sampled_from([content[at + 1 :], content[at:], b""]))


@st.composite
def damaged_parts(draw, parts, ending=""):
    name = draw(st.sampled_from(sorted(name for name in parts if name.endswith(ending))))
    return parts | {name: draw(damaged_text(parts[name].decode(errors="replace")))}


def damaged(content):
    if isinstance(content, str):
        return st.one_of(*[damaged_text(content)] * 3, damaged_bytes(content.encode()))
    inside = damaged_parts(parts_of(io.BytesIO(content))).map(lambda parts: zipped(parts).getvalue())
    return inside | damaged_bytes(content)
