"""Statements that handle many rows at once. Rows are tuples, in the order of the table's columns."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, any_, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

Rows = Sequence[tuple[Any, ...]]


def is_sqlite(connection: Connection) -> bool:
    return connection.dialect.name == "sqlite"


def among(connection: Connection, column: ColumnElement[Any], values: Collection[Any]) -> ColumnElement[bool]:
    """`column IN values` with one parameter, however many values there are."""
    if is_sqlite(connection):
        return column.in_(select(func.json_each(json.dumps(list(values))).table_valued("value").c.value))
    return column == any_(literal(list(values), ARRAY(column.type)))


def holding_at(table: Table, position: int) -> ColumnElement[bool]:
    return (table.c.since <= position) & (table.c.until > position)


def insert_rows(connection: Connection, table: Table, rows: Rows) -> None:
    if not rows:
        return
    if is_sqlite(connection):
        connection.exec_driver_sql(_insert(connection, table), list(rows))
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {_with_columns(connection, table)} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def insert_absent(connection: Connection, table: Table, rows: Rows) -> None:
    if rows:
        connection.exec_driver_sql(f"{_insert(connection, table)} ON CONFLICT DO NOTHING", list(rows))


def upsert_rows(connection: Connection, table: Table, rows: Rows) -> None:
    if not rows:
        return
    quote = connection.dialect.identifier_preparer.quote
    key = ", ".join(quote(column.name) for column in table.primary_key)
    others = [quote(column.name) for column in table.columns if not column.primary_key]
    changes = ", ".join(f"{name} = excluded.{name}" for name in others)
    connection.exec_driver_sql(f"{_insert(connection, table)} ON CONFLICT ({key}) DO UPDATE SET {changes}", list(rows))


def _insert(connection: Connection, table: Table) -> str:
    marks = ", ".join(["?" if is_sqlite(connection) else "%s"] * len(table.columns))
    return f"INSERT INTO {_with_columns(connection, table)} VALUES ({marks})"


def _with_columns(connection: Connection, table: Table) -> str:
    quote = connection.dialect.identifier_preparer.quote
    return f"{quote(table.name)} ({', '.join(quote(column.name) for column in table.columns)})"
