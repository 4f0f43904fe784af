"""Signing a browser in with a key, and out again."""

from ledger import access
from ledger.services.context import Caller, Ledger
from ledger.services.organisations import caller_of


def sign_in(ledger: Ledger, key: str) -> str:
    """The secret of a new session."""
    # A wrong key must not take the lock that writers wait for.
    with ledger.database.reading() as connection:
        holder = access.holder_of(connection, key.strip())
    with ledger.database.writing() as connection:
        return access.open_session(connection, holder)


def as_signed_in(ledger: Ledger, session: str) -> Caller:
    with ledger.database.reading() as connection:
        return caller_of(ledger, access.session_holder(connection, session))


def sign_out(ledger: Ledger, session: str) -> None:
    with ledger.database.writing() as connection:
        access.end_session(connection, session)
