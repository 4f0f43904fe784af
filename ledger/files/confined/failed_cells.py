"""Finds the cells of a workbook whose formula failed, which calamine gives as empty or as zero.

On the way it finds the rows that are hidden or struck out.
"""

import io
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from ledger.files.confined.looks import HIDDEN, STRUCK, WHOLE_ROW, Look, column_index, looks_in, styles_in

UNCALCULATED = "#formula that was never calculated"

Cell = tuple[int, int, str]
"""A row and a column, both counted from 0, and a text."""

# Parsing a sheet again is slow, so it is done only where there is a sign of an error or of a formula with no result.
_SIGNS_IN_XLSX = (rb"""=\s*["']e["']""", rb"f(?:>|\s[^<>]*/>|/>)\s*(?:<[\w:]*v\s*/>|<[\w:]*v></[\w:]*v>)?\s*</[\w:]*c>")
_SIGNS_IN_ODS = (rb":formula\b", rb"""=\s*["']error["']""", rb":visibility\b", rb"line-through-style=.[^n]")
_TEXTS = ("str", "inlineStr")
_ERROR_TEXT = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
# The records and error codes of xls, as [MS-XLS] names them.
_BOF, _EOF, _BOUND_SHEET, _BOOL_ERR, _FORMULA, _ROW = 0x0809, 0x000A, 0x0085, 0x0205, 0x0006, 0x0208
_DY_ZERO = 0x20
_XLS_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
# The records of xlsb, as [MS-XLSB] names them. It has the same error codes.
_ROW_HDR, _CELL_ERROR, _FMLA_ERROR, _SHORT_ERROR, _SHORT_ISST, _BUNDLE_SH = 0, 3, 11, 14, 18, 156


def finder_for(file: IO[bytes], names: list[str]) -> Callable[[str], Iterable[Cell]]:
    """Returns a function that gives the failed cells and looks of the sheet with one of `names`: all, in order."""
    file.seek(0)
    if file.read(2) != b"PK":
        stream = _xls_stream(file)
        starts = [int.from_bytes(data[:4], "little") for kind, data in _records(stream, 0) if kind == _BOUND_SHEET]
        return lambda name: _of_xls(stream, starts[names.index(name)])
    archive = ZipFile(file)
    if "content.xml" in archive.namelist():
        found = list(_of_ods(archive.read("content.xml")))
        return lambda name: [cell for sheet, cell in found if sheet == name]
    if binary := _parts(archive, "xl/workbook.bin", _xlsb_sheets):
        return lambda name: _of_xlsb(archive.read(binary[name])) if name in binary else []
    parts = sheet_parts(archive)
    styles = styles_in(archive.read("xl/styles.xml")) if "xl/styles.xml" in archive.namelist() else {}
    return lambda name: _of_xlsx(archive.read(parts[name]), styles) if name in parts else []


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Returns the archive's member for each sheet of an xlsx workbook."""
    return _parts(archive, "xl/workbook.xml", _xlsx_sheets)


def _parts(archive: ZipFile, book: str, sheets: Callable[[bytes], Iterable[tuple[str, str]]]) -> dict[str, str]:
    """`sheets` reads the member `book`, and gives each sheet's name and the id of its link."""
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if book not in members:
        return {}
    links = fromstring(archive.read(members[f"xl/_rels/{book.removeprefix('xl/')}.rels"]))
    paths = {link.get("Id"): "xl/" + link.get("Target", "").lower().lstrip("/").removeprefix("xl/") for link in links}
    listed = sheets(archive.read(members[book]))
    return {name: part for name, link in listed if (part := members.get(paths.get(link, "")))}


def _xlsx_sheets(book: bytes) -> Iterator[tuple[str, str]]:
    return ((each["name"], each.get("id", "")) for each in map(_attributes, fromstring(book).iterfind(".//{*}sheet")))


def xlsx_cells(content: IO[bytes]) -> Iterator[tuple[int, int, Element]]:
    """Yields each cell with its row and column. One that does not state its place follows the one before."""
    row = -1
    for _, element in iterparse(content):
        if _local(element.tag) == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                letters = (place := cell.get("r", "")).rstrip("0123456789")
                column = column_index(letters) if letters else column + 1
                yield int(place[len(letters) :] or row + 1) - 1, column, cell
            element.clear()


def _of_xlsx(content: bytes, styles: dict[bytes, str]) -> Iterator[Cell]:
    yield from looks_in(content, styles)
    if any(re.search(sign, content) for sign in _SIGNS_IN_XLSX):
        for row, column, cell in xlsx_cells(io.BytesIO(content)):
            if cell.get("t") == "e":
                yield row, column, cell.findtext("{*}v") or UNCALCULATED
            elif cell.get("t") not in _TEXTS and cell.find("{*}f") is not None and not cell.findtext("{*}v"):
                yield row, column, UNCALCULATED


def _xls_stream(file: IO[bytes]) -> bytes:
    from olefile import OleFileIO

    file.seek(0)
    streams = OleFileIO(file)
    return bytes(streams.openstream("Workbook" if streams.exists("Workbook") else "Book").read())


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yields the kind and content of each record of the part that starts here, without those of charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if not (depth := depth + (kind == _BOF) - (kind == _EOF)):
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _of_xls(stream: bytes, start: int) -> Iterator[Cell]:
    for kind, data in _records(stream, start):
        if (kind == _BOOL_ERR and data[7]) or (kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff"):
            row, column = struct.unpack_from("<HH", data)
            yield row, column, _XLS_ERRORS.get(data[6 if kind == _BOOL_ERR else 8], "#N/A")
        elif kind == _ROW and data[12] & _DY_ZERO:
            yield Look(int.from_bytes(data[:2], "little"), WHOLE_ROW, HIDDEN)


def _xlsb_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's kind and its size each come seven bits to a byte, the lowest first."""
    stream = io.BytesIO(content)

    def number() -> int:
        value = shift = 0
        while (byte := stream.read(1)[0]) > 0x7F and shift < 21:
            value, shift = value | (byte & 0x7F) << shift, shift + 7
        return value | byte << shift

    while stream.tell() < len(content):
        yield number(), stream.read(number())


def _xlsb_sheets(book: bytes) -> Iterator[tuple[str, str]]:
    for kind, data in _xlsb_records(book):
        if kind == _BUNDLE_SH:
            end = 12 + 2 * struct.unpack_from("<i", data, 8)[0]
            yield data[end + 4 :].decode("utf-16-le", "replace"), data[12:end].decode("utf-16-le", "replace")


def _of_xlsb(content: bytes) -> Iterator[Cell]:
    """A short cell, as some programs write, states no column, and follows the cell before."""
    row = column = 0
    for kind, data in _xlsb_records(content):
        if kind == _ROW_HDR:
            row, column = int.from_bytes(data[:4], "little"), -1
        elif kind <= _SHORT_ISST:
            column = column + 1 if kind > _FMLA_ERROR else int.from_bytes(data[:4], "little")
        if kind in (_CELL_ERROR, _FMLA_ERROR, _SHORT_ERROR):
            yield row, column, _XLS_ERRORS.get(data[4 if kind == _SHORT_ERROR else 8], "#N/A")


def _of_ods(content: bytes) -> Iterator[tuple[str, Cell]]:
    if not any(re.search(sign, content) for sign in _SIGNS_IN_ODS):
        return
    sheet, row, struck = "", 0, set()
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if (event, _local(element.tag)) == ("start", "table"):
            sheet, row = _attributes(element).get("name", ""), 0
        elif (event, _local(element.tag)) == ("end", "style"):
            if any(_attributes(each).get("text-line-through-style", "none") != "none" for each in element):
                struck.add(_attributes(element).get("name", ""))
        elif (event, _local(element.tag)) == ("end", "table-row"):
            height, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            if _attributes(element).get("visibility", "visible") != "visible" and any(map(len, element)):
                yield sheet, Look(row, WHOLE_ROW, HIDDEN)
            for cell in element:
                width = int(_attributes(cell).get("number-columns-repeated", 1))
                if struck and len(cell) and _attributes(cell).get("style-name") in struck:
                    yield sheet, Look(row, column, STRUCK)
                if error := _ods_error(cell):
                    for down in range(row, row + height):
                        yield from ((sheet, (down, across, error)) for across in range(column, column + width))
                column += width
            row += height
            element.clear()


def _ods_error(cell: Element) -> str:
    """OpenDocument has no type for an error. LibreOffice adds one of its own, and others only show the error's text."""
    kinds = [value for name, value in cell.items() if _local(name) == "value-type"]
    has_formula, shown = "formula" in _attributes(cell), cell.findtext("{*}p")
    if "error" in kinds or (has_formula and _ERROR_TEXT.fullmatch(shown or "")):
        return shown or "#N/A"
    return UNCALCULATED if has_formula and not kinds and shown is None else ""


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _local(name: str) -> str:
    return name.rpartition("}")[2]
