"""Writes one zip from which everything can be checked offline. docs/format.md describes it."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import partial
from tempfile import TemporaryFile
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from sqlalchemy import select

from ledger.audit.chain import checked_links, stored_links
from ledger.audit.ledger_lines import audit_lines
from ledger.audit.signatures import MANIFEST, Checkpoint, sign
from ledger.audit.workbook import write_workbook
from ledger.canonical import canonical
from ledger.events import FactorsAdopted, ReferenceAdopted, Report
from ledger.footprints.question import Snapshot
from ledger.log.closes import span_of
from ledger.log.evidence import attachments, evidence_file
from ledger.log.reader import events_of
from ledger.store.documents import document_body
from ledger.store.tables import NOTE

FORMAT = 1


class Contents(msgspec.Struct, frozen=True):
    format: int
    checkpoint: Checkpoint
    """Of the last event in the bundle."""
    files: dict[str, str]
    """The SHA-256 of each."""


class Manifest(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    contents: Contents
    signature: str


class SignedReport(msgspec.Struct, frozen=True):
    report: Report
    key: str
    signature: str
    close: int
    """The position of its event; 0 where the period is still open."""


class KeptNote(msgspec.Struct, frozen=True):
    digest: str
    salt: str
    text: str


class KeptFile(msgspec.Struct, frozen=True):
    number: int
    salt: str
    name: str
    path: str


def write_bundle(
    file: IO[bytes], snapshot: Snapshot, signed: SignedReport, head: Checkpoint, key: Ed25519PrivateKey
) -> None:
    """`snapshot` is at the report's position, and its transaction sees the log up to `head` and no further."""
    connection, org, period = snapshot.connection, snapshot.org, span_of(signed.report)
    digests: dict[str, str] = {}
    with ZipFile(file, "w") as archive:

        def add(name: str, blocks: Iterable[bytes], compression: int = ZIP_DEFLATED) -> None:
            archive.compression, digest = compression, hashlib.sha256()
            with archive.open(name, "w", force_zip64=True) as member:
                for block in blocks:
                    member.write(block)
                    digest.update(block)
            digests[name] = digest.hexdigest()

        add("log.jsonl", _log(snapshot, head))
        adopted: list[tuple[int, FactorsAdopted | ReferenceAdopted]]
        adopted = events_of(connection, org, head.position, FactorsAdopted, ReferenceAdopted)
        for document in sorted({event.document for _, event in adopted}):
            add(f"documents/{document}.json", [document_body(connection, document) or b""])
        notes = connection.execute(select(NOTE).where(NOTE.c.org == org).execution_options(yield_per=5000))
        add("notes.jsonl", json_lines(KeptNote(each.digest, each.salt.hex(), each.text) for each in notes))
        files = []
        for each in (each for each in attachments(connection, org, head.position) if not each.is_erased):
            salt, content = evidence_file(connection, org, each.number)
            path = f"evidence/{each.number}-{re.sub(r'[^A-Za-z0-9.-]', '_', each.name)[-100:].rstrip('.')}"
            add(path, [content], ZIP_STORED)
            files.append(KeptFile(each.number, salt.hex(), each.name, path))
        add("evidence.jsonl", json_lines(files))
        add("report.json", [canonical(signed)])
        add("lines.jsonl", json_lines(audit_lines(snapshot, period, head.position)))
        with TemporaryFile() as workbook:
            write_workbook(workbook, signed.report, audit_lines(snapshot, period, head.position))
            workbook.seek(0)
            add("lines.xlsx", iter(partial(workbook.read, 1 << 20), b""), ZIP_STORED)
        contents = Contents(FORMAT, head, dict(digests))
        add("manifest.json", [canonical(Manifest(contents, sign(key, MANIFEST, contents)))])


def json_lines(values: Iterable[object]) -> Iterator[bytes]:
    return (canonical(value) + b"\n" for value in values)


def _log(snapshot: Snapshot, head: Checkpoint) -> Iterator[bytes]:
    line = b'{"data":%b,"hash":"%b","position":%d,"type":"%b","v":%d}\n'
    for link in checked_links(stored_links(snapshot.connection, snapshot.org), [head]):
        yield line % (link.data, link.hash.hex().encode(), link.position, link.type.encode(), link.v)
