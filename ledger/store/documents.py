"""Documents that events refer to by the hash of their content."""

import hashlib
from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache, partial
from typing import Any, Generic, TypeVar, cast

import msgspec
from sqlalchemy import Connection, select

from ledger.canonical import canonical
from ledger.store.sql import Sql
from ledger.store.tables import DOCUMENT

T = TypeVar("T")
_INSERT = Sql("INSERT INTO document (digest, body) VALUES (:digest, :body) ON CONFLICT DO NOTHING")


class Document(Generic[T]):
    """A stored document, which is decoded when it is first needed."""

    def __init__(self, decode: Callable[[], T]) -> None:
        self._decode = decode

    @cached_property
    def content(self) -> T:
        return self._decode()


def digest_of(document: object) -> str:
    return hashlib.sha256(canonical(document)).hexdigest()


def save_document(connection: Connection, document: object) -> str:
    body = canonical(document)
    digest = hashlib.sha256(body).hexdigest()
    # SQLite's guard against replacing a document fires before its ON CONFLICT does, so look first.
    if not connection.scalar(select(DOCUMENT.c.digest).where(DOCUMENT.c.digest == digest)):
        _INSERT.run(connection, digest=digest, body=body.decode())
    return digest


def document_body(connection: Connection, digest: str) -> bytes | None:
    body: str | None = connection.scalar(select(DOCUMENT.c.body).where(DOCUMENT.c.digest == digest))
    return None if body is None else body.encode()


def open_document(connection: Connection, digest: str, kind: type[T]) -> Document[T]:
    return Document(partial(msgspec.json.decode, _body(connection, digest), type=kind))


def load_document(connection: Connection, digest: str, kind: type[T]) -> T:
    """Organisations whose documents have the same text share what is decoded, so it must not be changed."""
    content: T = _decoded(_body(connection, digest), cast(Hashable, kind))
    return content


def _body(connection: Connection, digest: str) -> str:
    body: str = connection.execute(select(DOCUMENT.c.body).where(DOCUMENT.c.digest == digest)).scalar_one()
    return body


@lru_cache(maxsize=4)
def _decoded(body: str, kind: Any) -> Any:
    return msgspec.json.decode(body, type=kind)
