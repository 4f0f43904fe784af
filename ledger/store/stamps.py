"""Tells whether what is calculated for an organisation may have been written again, by this process or by another."""

from uuid import uuid4

from sqlalchemy import Connection

from ledger.store.sql import Sql, is_sqlite

# SQLite counts others' commits and a connection's own changes. In PostgreSQL every calculation rewrites this one row.
_WRITES = Sql(
    "SELECT data_version, total_changes() FROM pragma_data_version",
    "SELECT xmin::text, ctid::text FROM progress WHERE org = :org",
)


def calculation_stamp(connection: Connection, org: int) -> str:
    """Gives a text that differs between databases, and changes at least with each calculation or rebuild."""
    place = connection.info.setdefault("identity", uuid4()) if is_sqlite(connection) else connection.engine.url
    return f"{place} {_WRITES.row(connection, org=org)}"
