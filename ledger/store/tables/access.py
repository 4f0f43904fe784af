"""Keys, people and their sessions."""

from sqlalchemy import Index, Text
from sqlmodel import Field

from ledger.store.tables.base import Table, text_column


class ApiKey(Table, table=True):
    __tablename__ = "api_key"
    org: int = Field(primary_key=True, foreign_key="organisation.id")
    name: str = text_column(primary_key=True)
    digest: str = Field(sa_type=Text, unique=True)
    role: str = text_column()
    created: str = text_column()
    created_by: str = text_column()
    revoked: str | None = text_column()
    expires: str | None = text_column()
    """The last day on which it works, in UTC."""
    sites: str | None = text_column()
    """The sites to which it is limited, as a JSON list. Null for no limit."""


class WebSession(Table, table=True):
    """A browser that has signed in with a key, under the SHA-256 of its cookie."""

    __tablename__ = "web_session"
    digest: str = text_column(primary_key=True)
    org: int = Field(foreign_key="organisation.id")
    key: str = text_column()
    expires: str = text_column()


class Person(Table, table=True):
    """Someone's access to one organisation. Erasure empties all that says who they are, and leaves the id."""

    __table_args__ = (Index("person_by_email", "email", "org", unique=True), Index("person_by_identity", "identity"))
    id: str = text_column(primary_key=True)
    org: int = Field(foreign_key="organisation.id")
    name: str | None = text_column()
    email: str | None = text_column()
    role: str = text_column()
    sites: str | None = text_column()
    until: str | None = text_column()
    """The last day of their access, in UTC."""
    invited: str = text_column()
    invited_by: str = text_column()
    removed: str | None = text_column()
    password: str | None = text_column()
    """Its argon2 hash. The rows that share one are one account."""
    identity: str | None = text_column()
    """Their OpenID provider's issuer and subject, as a JSON list."""


class PersonSession(Table, table=True):
    """A browser in which a person has signed in. It lasts while `credential` is still their password or identity."""

    __tablename__ = "person_session"
    digest: str = text_column(primary_key=True)
    person: str = Field(sa_type=Text, foreign_key="person.id")
    credential: str = text_column()
    expires: str = text_column()


class PersonLink(Table, table=True):
    """A link that lets its holder choose a password, under the SHA-256 of its secret."""

    __tablename__ = "person_link"
    digest: str = text_column(primary_key=True)
    person: str = Field(sa_type=Text, foreign_key="person.id")
    kind: str = text_column()
    expires: str = text_column()


class Guesses(Table, table=True):
    """How many passwords were tried for an address, known or not, under the SHA-256 of the address."""

    digest: str = text_column(primary_key=True)
    count: int
    expires: str = text_column()
