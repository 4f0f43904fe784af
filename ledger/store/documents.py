"""Documents that events refer to by the hash of their content."""

import hashlib
from typing import TypeVar

import msgspec
from sqlalchemy import Connection, select

from ledger.canonical import canonical
from ledger.store.statements import insert_absent
from ledger.store.tables import DOCUMENT

T = TypeVar("T")


def digest_of(document: object) -> str:
    return hashlib.sha256(canonical(document)).hexdigest()


def save_document(connection: Connection, document: object) -> str:
    digest = digest_of(document)
    # SQLite's guard against replacing a document fires before its ON CONFLICT does, so look first.
    if not connection.scalar(select(DOCUMENT.c.digest).where(DOCUMENT.c.digest == digest)):
        insert_absent(connection, DOCUMENT, [(digest, canonical(document).decode())])
    return digest


def load_document(connection: Connection, digest: str, kind: type[T]) -> T:
    body = connection.execute(select(DOCUMENT.c.body).where(DOCUMENT.c.digest == digest)).scalar_one()
    return msgspec.json.decode(body, type=kind)
