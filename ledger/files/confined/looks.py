"""Finds the cells of an xlsx sheet that people see otherwise than they are stored, which calamine does not tell."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import fromstring

HIDDEN, STRUCK, SCALED = "hidden", "struck", "scaled"
WHOLE_ROW = -1

_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=["'][1t])[^<>]*?\sr=["'](\d+)[^<>]*(?<!/)>""")
_STYLED_CELL = rb"""<(?:\w+:)?c\s(?=[^<>]*?\bs=["'](%b)["'])[^<>]*?\br=["']([A-Z]+)(\d+)[^<>]*(?<!/)>"""
_LITERAL = re.compile(r'"([^"]*)"|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].|\\(.)|([€£$¥])')
_THOUSANDS = re.compile(r"[0#?],+(?![0#?,])")


class Look(NamedTuple):
    row: int
    column: int
    kind: str
    """One of the three kinds above, or else the unit or currency that the cell's format shows."""


def styles_in(content: bytes) -> dict[bytes, str]:
    """Returns the look of each style that has one, by its number. One unit alone tells no cells apart."""
    root = fromstring(content)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    strikes = (font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font"))
    struck = {str(at) for at, each in enumerate(strikes) if each is not None and each.get("val", "1")[:1] in "1t"}
    looks = {
        b"%d" % at: STRUCK if style.get("fontId") in struck else _look_of(codes.get(style.get("numFmtId"), ""))
        for at, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }
    has_units = len(set(looks.values()) - {"", STRUCK, SCALED}) > 1
    return {style: look for style, look in looks.items() if look in (STRUCK, SCALED) or (look and has_units)}


def _look_of(code: str) -> str:
    """A comma after a format's last digit shows the figure in thousands."""
    positive = code.partition(";")[0]
    if _THOUSANDS.search(_LITERAL.sub("", positive)):
        return SCALED
    return "".join(map("".join, _LITERAL.findall(positive))).strip(" ()+-")


def looks_in(sheet: bytes, styles: dict[bytes, str]) -> Iterator[Look]:
    if b"hidden=" in sheet:
        yield from (Look(int(row[1]) - 1, WHOLE_ROW, HIDDEN) for row in _HIDDEN_ROW.finditer(sheet))
    for cell in re.finditer(_STYLED_CELL % b"|".join(styles), sheet) if styles else ():
        yield Look(int(cell[3]) - 1, column_index(cell[2].decode()), styles[cell[1]])


def column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1
