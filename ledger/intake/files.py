"""Reads a table of activity into the fields of records."""

import hashlib
from collections.abc import Callable
from typing import IO, Any

import msgspec

from factors.details import known_details
from factors.errors import BadValue, Refused
from factors.tabular.dates import DateColumns
from factors.tabular.delimited import Table
from factors.tabular.numbers import NumberColumn
from factors.text import folded, label, quoted
from ledger.intake.fields import field_names, is_tag, parse_field
from ledger.intake.staging import Staging
from ledger.records import DATE_FIELDS

_NUMBERS = ("quantity", "factor")
_VALUES_SHOWN = 10


class FileMapping(msgspec.Struct, frozen=True, omit_defaults=True):
    """How to read a file whose columns cannot be recognised. It is kept in the log with the import."""

    columns: tuple[tuple[str, str], ...] = ()
    """Each a field and its header."""
    constants: tuple[tuple[str, str], ...] = ()
    """Each a field and its value in every row."""
    where: tuple[tuple[str, str], ...] = ()
    """Each a header and a value. A row is read if every header named has one of its values."""
    decimal: str | None = None
    date_order: str | None = None
    end_excluded: bool = False
    source: str = ""


def sha256_of(file: IO[bytes]) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(1 << 20):
        digest.update(block)
    return digest.hexdigest()


class ActivityFile:
    def __init__(self, file: IO[bytes], mapping: FileMapping) -> None:
        self._mapping = mapping
        named, self._constants = _by_field(mapping.columns), _by_field(mapping.constants)
        self._table = table = Table(file, [*field_names(), *named.values(), *(header for header, _ in mapping.where)])
        self._columns = self._find_columns(named)
        self._check_required()
        self._wanted: dict[int, set[str]] = {}
        for header, value in mapping.where:
            self._wanted.setdefault(table.require(header), set()).add(folded(label(value)))
        self.filtered_out = 0
        self.unnamed = self._columns.keys() - named.keys()
        self.headers = {name: table.header[index] for name, index in self._columns.items()}
        self.headers |= {name: f"{name} (from --set)" for name in self._constants}
        self.warnings = table.unused_columns([*self._columns.values(), *self._wanted])

    def stage(self, staging: Staging) -> None:
        readers = self._readers()
        any_wanted = False
        for number, cells in self._table.rows():
            name = None
            try:
                self._table.check_width(cells)
                if self._wanted and any(folded(cells[index]) not in values for index, values in self._wanted.items()):
                    self.filtered_out += 1
                    continue
                fields = {name: cells[index] for name, index in self._columns.items()} | self._constants
                for name, read in readers.items():
                    fields[name] = read(fields[name])
            except BadValue as error:
                staging.reject(number, str(error), name)
            else:
                staging.add(number, fields)
            any_wanted = True
        if not any_wanted:
            raise self._nothing_to_read()

    def as_read(self) -> dict[str, Any]:
        """The options given, and the columns that were used, named or not."""
        used = {name: self._table.header[index] for name, index in self._columns.items()}
        given: dict[str, Any] = msgspec.to_builtins(self._mapping)
        return given | {"columns": used} | ({"constants": self._constants} if self._constants else {})

    def _find_columns(self, named: dict[str, str]) -> dict[str, int]:
        table = self._table
        columns = {name: table.require(header) for name, header in named.items()}
        claimed, settled = set(columns.values()), {*named, *self._constants}
        if {"start", "end"} <= settled:
            settled.add("date")
        elif "date" in settled:
            settled |= {"start", "end"}
        recognisable = {name: name for name in field_names()}
        recognisable |= {parse_field(header): header for header in table.header if is_tag(header)}
        for name, header in recognisable.items():
            if name not in settled and (index := table.find(header)) is not None and index not in claimed:
                columns[name] = index
        return {name: index for name, index in columns.items() if name not in self._constants}

    def _check_required(self) -> None:
        given = {*self._columns, *self._constants}
        absent = [name for name in ("activity", "quantity", "unit") if name not in given]
        if "date" not in given and not {"start", "end"} <= given:
            absent.append("end" if "start" in given else "start" if "end" in given else "date")
        if absent:
            raise Refused(
                f"the file has no column for {', '.join(absent)}; {self._table.describe_header()}. Name one with "
                f"--column {absent[0]}=HEADER, or give every row one value with --set {absent[0]}=VALUE"
            )

    def _readers(self) -> dict[str, Callable[[str], str]]:
        table, columns, mapping = self._table, self._columns, self._mapping
        dates = DateColumns(table, [columns[name] for name in DATE_FIELDS if name in columns], mapping.date_order)
        readers: dict[str, Callable[[str], str]] = {name: dates.read for name in DATE_FIELDS if name in columns}
        readers |= {
            name: NumberColumn(table, columns[name], mapping.decimal).read for name in _NUMBERS if name in columns
        }
        if "uncertainty" in columns:
            readers["uncertainty"] = NumberColumn(table, columns["uncertainty"], mapping.decimal).read_percent
        for name in columns.keys() & (name for name, detail in known_details().items() if detail.holds_numbers):
            readers[name] = NumberColumn(table, columns[name], mapping.decimal, in_text=True).read_within
        return readers

    def _nothing_to_read(self) -> Refused:
        if not self.filtered_out:
            return Refused("the file has a header but no records")
        seen: dict[int, dict[str, None]] = {index: {} for index in self._wanted}
        for _, cells in self._table.rows():
            for index, values in seen.items():
                if len(values) < _VALUES_SHOWN:
                    values[quoted(cells[index])] = None
        held = "; ".join(f"{self._table.header[index]} holds {', '.join(values)}" for index, values in seen.items())
        return Refused(f"no row matches --where; {held}")


def _by_field(pairs: tuple[tuple[str, str], ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text, value in pairs:
        if (name := parse_field(text)) in values:
            raise BadValue(f"the field {name} is given twice; keep one")
        values[name] = value if name == "note" else label(value)
    return values
