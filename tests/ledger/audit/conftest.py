import pytest

from tests.support.books import kwh, record


@pytest.fixture
def closed(books):
    """2025 is closed at 1,000 + 250 kg, with a note and an invoice."""
    bill = kwh(1000, id="power", start="2025-01-01", end="2025-02-28", meter="m", site="=1+1", note="Read at the gate")
    books.append(bill, record("diesel", 100, "L", "2025-05-05", id="fuel"))
    books.attach("power")
    books.close()
    return books
