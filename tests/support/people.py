"""People who have taken up their invitations."""

from functools import partial
from unittest.mock import patch

from argon2 import PasswordHasher

from ledger.services import accounts, people, sessions

PASSWORD = "three plain words"


def token_of(link):
    return link.partition("token=")[2]


def joined(books, email, role="reader", password=PASSWORD, name="", **access):
    """Invites someone, and gives the session in which they chose their password."""
    invitation = people.invite(books.caller, email, name or email.partition("@")[0], role, copy=True, **access)
    return accounts.use_link(books.ledger, token_of(invitation.link), password)


def person(books, name, role="contributor", **access):
    """Gives the caller of a new person."""
    email = f"{name.split()[0].lower()}@example.org"
    # Tests of passwords use `joined`, which hashes at the real cost.
    with patch("ledger.access.passwords._hasher", partial(PasswordHasher, time_cost=1, memory_cost=8, parallelism=1)):
        return sessions.as_signed_in(books.ledger, joined(books, email, role, name=name, **access))
