"""A Green Button (ESPI) feed as a table of its readings."""

import os
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, TYPE_CHECKING, NamedTuple

from factors.errors import Refused
from factors.exact import WIDE, plain
from factors.tabular.grid import ListedGrid, Row, Typed
from factors.tabular.headers import Header
from factors.tabular.table import Table
from factors.text import quoted
from ledger.intake.files.omissions import MISSING, Omissions
from ledger.periods import DAY, timestamp
from ledger.records import BILL, READING

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_XML_BYTES = 200 << 20
_HEADER = ["activity", "quantity", "unit", "start", "end", "meter", "kind"]
_SERVICES = {"0": "electricity", "1": "natural-gas", "2": "water", "4": "heat", "5": "heat", "6": "heat"}
_UNITS = {
    "72": "Wh",
    "169": "therm",
    "119": "ft3",
    "42": "m3",
    "128": "US gal",
    "129": "UK gal",
    "134": "L",
    "132": "Btu",
}
_FORWARD, _NET, _REVERSE = "1", "4", "19"
_REGISTERS = ("2", "3")
_EPOCH = 719_163 * DAY
_LAST_SECOND = 7_258_118_400
_SHORTEST_BILL = 7 * DAY


class _Entry(NamedTuple):
    own: str
    related: list[str]
    content: "Element"

    def holds(self, other: "_Entry") -> bool:
        return any(f"{other.own}/".startswith(f"{link}/") for link in (self.own, *self.related) if link)


def green_button_table(file: IO[bytes], omissions: Omissions) -> Table | None:
    """Its rows are the readings, numbered from 1."""
    file.seek(0)
    # Without its zero bytes, UTF-16 reads as ASCII.
    start = file.read(1 << 16).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not start.startswith(b"<") or b"naesb.org/espi" not in start:
        return None
    if file.seek(0, os.SEEK_END) > MAX_XML_BYTES:
        raise Refused(f"the feed is larger than {MAX_XML_BYTES >> 20} MB; download a shorter period")
    grid = ListedGrid(_HEADER, list(_rows(_entries(file), omissions)))
    return Table(Header(grid, 0, 0, [(name,) for name in _HEADER], len(_HEADER)))


def _entries(file: IO[bytes]) -> dict[str, list[_Entry]]:
    from defusedxml import DefusedXmlException, ElementTree

    file.seek(0)
    try:
        root = ElementTree.parse(file, forbid_dtd=True).getroot()
    except DefusedXmlException:
        raise Refused(
            "the XML declares a DTD or entities, which are never expanded; no Green Button feed has them"
        ) from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise Refused(f"the XML is broken or cut short: {error}") from None
    entries: dict[str, list[_Entry]] = {
        name: [] for name in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
    }
    for entry in root.iterfind(".//{*}entry") if root is not None else ():
        links = [(link.get("rel"), link.get("href", "").rstrip("/")) for link in entry.iterfind("{*}link")]
        own = next((href for kind in ("self", "up") for rel, href in links if rel == kind), "")
        for name, found in entries.items():
            related = [href for rel, href in links if rel == "related"]
            found += (_Entry(own, related, content) for content in entry.iterfind(f"{{*}}content//{{*}}{name}"))
    return entries


def _rows(entries: dict[str, list[_Entry]], omissions: Omissions) -> Iterator[Row]:
    blocks = [(block, *_owners(block, entries)) for block in entries["IntervalBlock"]]
    delivered = {point.own for _, point, kind in blocks if _text(kind.content, "flowDirection") == _FORWARD}
    number = 0
    for block, point, kind in blocks:
        service, code = _text(point.content, "ServiceCategory/{*}kind"), _text(kind.content, "uom")
        flow, power = (
            _text(kind.content, "flowDirection"),
            _whole(_text(kind.content, "powerOfTenMultiplier") or "0", 18),
        )
        activity = "renewables-exported" if (service, flow) == ("0", _REVERSE) else _SERVICES.get(service, "")
        reasons = {
            f"its unit code, {quoted(code)}, is none of energy or volume": code not in _UNITS,
            "it is a register's running total, and no consumption": _text(kind.content, "accumulationBehaviour")
            in _REGISTERS,
            "it is the net of what was delivered, which is read": flow == _NET and point.own in delivered,
        }
        reason = next((text for text, holds in reasons.items() if holds), "")
        meter = "/".join(point.own.split("/")[-3:][::2]) if "UsagePoint/" in point.own else point.own or "green-button"
        for reading in block.content.iterfind("{*}IntervalReading"):
            number += 1
            if reason or not (value := _text(reading, "value")):
                omissions.add(reason or f"the reading has no value, {MISSING}", number)
                continue
            start, seconds = (
                _whole(_text(reading, f"timePeriod/{{*}}{name}"), _LAST_SECOND) for name in ("start", "duration")
            )
            quantity = Typed(plain(Decimal(_whole(value, 10**18)).scaleb(power, WIDE)))
            period = (f"{timestamp(_EPOCH + start)}Z", f"{timestamp(_EPOCH + start + seconds)}Z")
            yield (
                number,
                [activity, quantity, _UNITS[code], *period, meter, BILL if seconds >= _SHORTEST_BILL else READING],
            )


def _owners(block: _Entry, entries: dict[str, list[_Entry]]) -> tuple[_Entry, _Entry]:
    """The usage point and the reading type. Links decide, unless the feed has only one."""
    series = [each for each in entries["MeterReading"] if each.holds(block)]
    points = [each for each in entries["UsagePoint"] if any(map(each.holds, (block, *series)))] or entries["UsagePoint"]
    kinds = [each for each in entries["ReadingType"] if any(each.own in s.related for s in series)] or entries[
        "ReadingType"
    ]
    if len(points) != 1 or len(kinds) != 1:
        raise Refused(f"the feed does not say which meter and unit the readings at {quoted(block.own)} have")
    return points[0], kinds[0]


def _text(element: "Element", path: str) -> str:
    return (element.findtext(f"{{*}}{path}") or "").strip()


def _whole(text: str, most: int) -> int:
    digits = text.removeprefix("-").removesuffix(".0")
    if not (digits.isascii() and digits.isdigit() and len(digits) < 20 and int(digits) <= most):
        raise Refused(f"the feed has {quoted(text)} where a whole number of at most {most:,} belongs")
    return int(text.removesuffix(".0"))
