import pytest

from tests.web.support import Visitor


@pytest.fixture
def location(request):
    """SQLite, unless a test of what the pages store asks for each database."""
    is_postgresql = getattr(request, "param", "") == "postgresql"
    return request.getfixturevalue("postgresql_url" if is_postgresql else "sqlite_path")


@pytest.fixture
def stranger(app):
    return Visitor(app)


@pytest.fixture
def as_role(app, books):
    return lambda role, holder=books, name="": Visitor(app).sign_in(holder, role, name)


@pytest.fixture
def user(as_role):
    return as_role("approver", name="office")
