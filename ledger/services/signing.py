"""Signing the head of a log, and changing the key that does."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from sqlalchemy import Connection

from factors.errors import Refused
from ledger.access import Role
from ledger.audit.chain import Link, checked_links, stored_links
from ledger.audit.checks import Keys
from ledger.audit.derived import check_derived
from ledger.audit.keyring import Keyring, usual_folder
from ledger.audit.replay import replayed
from ledger.audit.signatures import CHECKPOINT, KEY, Checkpoint, public_of, sign
from ledger.errors import Damaged
from ledger.events import KeyAdopted
from ledger.log.reader import hash_at
from ledger.log.writer import now
from ledger.services.context import Caller
from ledger.services.writing import appending, checked_reason, close_batch
from ledger.store.documents import document_body
from ledger.store.tables import OPEN


class Signer:
    """Made before the transaction in which it signs, so that this sees all that the latest checkpoint did."""

    def __init__(self, caller: Caller) -> None:
        self._caller, self.keyring = caller, keyring_of(caller)
        self._latest = self.keyring.latest()
        with caller.ledger.database.reading() as connection:
            if Keys(connection, caller.org).at(OPEN):
                return
            self.check_log(connection)
        if not caller.role.includes(Role.APPROVER):
            raise Refused(
                "this ledger has no signing key yet; it gets one with an approver's first checkpoint or close"
            )
        with appending(caller) as batch:
            if not Keys(batch.connection, batch.org).at(OPEN):
                batch.append(KeyAdopted(public_of(self.keyring.new_key())))
                close_batch(batch)

    def key(self, connection: Connection) -> Ed25519PrivateKey:
        return self.keyring.key(Keys(connection, self._caller.org).at(OPEN))

    def check_log(self, connection: Connection) -> tuple[int, str]:
        """The position and hash of its head, if it is sound and extends the latest checkpoint."""
        with _signing_nothing():
            (last,) = deque(self._links(connection), maxlen=1)
        return last.position, last.hash.hex()

    def check_figures(self, connection: Connection) -> None:
        """A close stays in the log for ever, so it must not take a stored figure on trust."""
        links = self._links(connection)
        with _signing_nothing(), replayed(links, partial(document_body, connection)) as replay:
            check_derived(connection, self._caller.org, replay)

    def sign_head(self, connection: Connection) -> Checkpoint:
        position, digest = self.check_log(connection)
        key = self.key(connection)
        unsigned = Checkpoint(self._caller.organisation.name, position, digest, now(), public_of(key))
        return msgspec.structs.replace(unsigned, signature=sign(key, CHECKPOINT, unsigned))

    def keep(self, signed: Checkpoint) -> None:
        # The log's lock puts those who sign at once in order.
        with appending(self._caller):
            if not (latest := self.keyring.latest()) or latest.position < signed.position:
                self.keyring.keep(signed)

    def _links(self, connection: Connection) -> Iterator[Link]:
        return checked_links(stored_links(connection, self._caller.org), [self._latest] if self._latest else [])


@contextmanager
def _signing_nothing() -> Iterator[None]:
    try:
        yield
    except Damaged as damage:
        raise Damaged(f"nothing was signed, because {damage}") from None


def keyring_of(caller: Caller) -> Keyring:
    database = caller.ledger.database
    with database.reading() as connection:
        return Keyring(caller.ledger.keys or usual_folder(database.path), hash_at(connection, caller.org, 1))


def checkpoint(caller: Caller) -> Checkpoint:
    signer = Signer(caller)
    with caller.ledger.database.reading() as connection:
        signed = signer.sign_head(connection)
    signer.keep(signed)
    return signed


def rotate_key(caller: Caller, reason: str, is_lost: bool = False) -> Checkpoint:
    """The old key vouches for the new, unless it is lost."""
    caller.require(Role.ADMIN, "change the signing key")
    reason, signer = checked_reason(reason), Signer(caller)
    with caller.ledger.database.reading() as connection:
        signer.check_log(connection)
    with appending(caller) as batch:
        old = None if is_lost else signer.key(batch.connection)
        public = public_of(signer.keyring.new_key())
        batch.append(KeyAdopted(public, sign(old, KEY, public) if old else "", reason))
        close_batch(batch)
    return checkpoint(caller)
