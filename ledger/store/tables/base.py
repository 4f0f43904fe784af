"""What the tables are declared with."""

from typing import Any

from sqlalchemy import BigInteger, Index, Text, text
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel

OPEN = 2**62
"""The `until` of a row that still holds."""
CLUSTERED = {"sqlite_with_rowid": False}


def number_column(primary_key: bool = False) -> Any:
    return Field(sa_type=BigInteger, primary_key=primary_key)


def text_column(primary_key: bool = False) -> Any:
    return Field(sa_type=Text, primary_key=primary_key)


def partial_index(name: str, *columns: str, where: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


class Table(SQLModel, registry=registry()):
    """Has a registry of its own, so that our tables do not clash with those of a program that imports us."""

    # No row is ever validated, and to prepare for that would slow the start of every command.
    model_config = {"defer_build": True}
