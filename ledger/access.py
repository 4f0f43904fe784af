"""API keys and their roles. Only a key's hash is stored."""

import hashlib
import secrets
from enum import StrEnum
from itertools import count
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, insert, select, update

from factors.errors import Refused
from factors.text import label, quoted, suggestion
from ledger.errors import NotFound, Unauthenticated
from ledger.log.writer import now
from ledger.organisation.directory import Organisation
from ledger.store.tables import API_KEY, ORGANISATION

_PREFIX = "ghg_"


class Role(StrEnum):
    """Each role may do all that those above it in this list may."""

    READER = "reader"
    RECORDER = "recorder"
    APPROVER = "approver"
    ADMIN = "admin"

    def includes(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


class KeyInfo(msgspec.Struct, frozen=True):
    name: str
    role: Role
    created: str
    created_by: str
    revoked: str | None


class NewKey(msgspec.Struct, frozen=True):
    key: str
    """Shown this once."""
    name: str
    role: Role
    organisation: str


class KeyHolder(NamedTuple):
    organisation: Organisation
    name: str
    role: Role


def create_key(connection: Connection, organisation: Organisation, name: str, role: Role, actor: str) -> NewKey:
    # The lock keeps two keys that are made at once from taking one name.
    connection.execute(select(ORGANISATION.c.id).where(ORGANISATION.c.id == organisation.id).with_for_update())
    taken = {key.name for key in list_keys(connection, organisation.id)}
    name = label(name) or next(free for number in count(1) if (free := f"{role}-{number}") not in taken)
    if name in taken:
        raise Refused(f"a key has been called {quoted(name)} before; the log names keys, so choose a new name")
    secret = _PREFIX + secrets.token_urlsafe(32)
    row = {"name": name, "digest": _digest(secret), "role": role.value, "created": now(), "created_by": actor}
    connection.execute(insert(API_KEY).values(org=organisation.id, **row))
    return NewKey(secret, name, role, organisation.name)


def list_keys(connection: Connection, org: int) -> list[KeyInfo]:
    rows = connection.execute(select(API_KEY).where(API_KEY.c.org == org).order_by(API_KEY.c.created))
    return [KeyInfo(row.name, Role(row.role), row.created, row.created_by, row.revoked) for row in rows]


def revoke_key(connection: Connection, org: int, name: str) -> KeyInfo:
    name, c = label(name), API_KEY.c
    connection.execute(update(API_KEY).where(c.org == org, c.name == name, c.revoked.is_(None)).values(revoked=now()))
    keys = {key.name: key for key in list_keys(connection, org)}
    if name not in keys:
        raise NotFound(f"there is no key called {quoted(name)}{suggestion(name, list(keys))}")
    return keys[name]


def holder_of(connection: Connection, secret: str) -> KeyHolder:
    c = API_KEY.c
    query = select(c.org, ORGANISATION.c.name, c.name, c.role).join_from(API_KEY, ORGANISATION)
    if not (row := connection.execute(query.where(c.digest == _digest(secret), c.revoked.is_(None))).first()):
        raise Unauthenticated("this key is unknown or revoked; make one with `ghgledger key create`")
    org, organisation, name, role = row
    return KeyHolder(Organisation(org, organisation), name, Role(role))


def _digest(secret: str) -> str:
    # A key is 256 random bits, so a fast hash is enough: there is nothing to guess.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
