from dataclasses import replace

import pytest

from ledger.mail.server import parse_server
from tests.support.books import Books
from tests.support.mail import SENDER, Mailbox
from tests.web.conftest import as_role, location, stranger  # noqa: F401


@pytest.fixture
def other(ledger, books):
    return Books(ledger, "other")


@pytest.fixture
def mailbox():
    with Mailbox() as box:
        yield box


@pytest.fixture
def mailing_books(books, mailbox, app):
    """Books whose ledger and pages send mail to `mailbox`."""
    ledger = app.state.ledger = replace(books.ledger, url="http://testserver", mail=parse_server(mailbox.url, SENDER))
    books.ledger, books.caller = ledger, replace(books.caller, ledger=ledger)
    return books
