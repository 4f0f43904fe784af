"""The log, the tables beside it, and the calculated tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TYPES: dict[str, Any] = {"int": sa.Integer, "big": sa.BigInteger, "text": sa.Text, "bytes": sa.LargeBinary}
_APPEND_ONLY = {"event": ("org", "position"), "batch": ("org", "position"), "document": ("digest",)}
_REFUSAL = "the log is append-only"


def upgrade() -> None:
    op.create_table(
        "organisation",
        sa.Column("id", sa.Integer, primary_key=True),
        *_columns(name="text", position="big", hash="bytes", time="text", setup="bytes"),
        sa.UniqueConstraint("name"),
    )
    _create_log()
    _create_access()
    _create_schedules()
    _create_calculated()
    for table, key in _APPEND_ONLY.items():
        _forbid_changes(table, key)


def _create_log() -> None:
    _clustered(
        "event", 2, org="int", position="big", version="int", type="text", record="text?", data="text", hash="bytes"
    )
    _partial_index("event_by_record", "event", ["org", "record", "position"], "record IS NOT NULL")
    _partial_index("event_by_type", "event", ["org", "type", "position"], "record IS NULL")
    _clustered("batch", 2, org="int", position="big", time="text", setup="bytes", file="text?")
    _partial_index("batch_by_file", "batch", ["org", "file"], "file IS NOT NULL")
    op.create_index("batch_by_time", "batch", ["org", "time", "position"])
    _clustered("document", 1, digest="text", body="text")
    _clustered("note", 2, org="int", digest="text", salt="bytes", text="text")
    op.create_table(
        "evidence",
        *_columns(org="int", position="big", record="text", batch="big", digest="text"),
        *_columns(salt="bytes", name="text", content="bytes"),
        sa.PrimaryKeyConstraint("org", "position"),
    )
    op.create_index("evidence_by_record", "evidence", ["org", "record", "batch"])
    _clustered(
        "meter_period",
        2,
        org="int",
        position="big",
        until="big",
        record="text",
        meter="text",
        site="text",
        kind="text",
        rank="int",
        start="big",
        end="big",
    )
    op.create_index("meter_period_by_end", "meter_period", ["org", "meter", "rank", "end"])
    _partial_index("meter_period_long", "meter_period", ["org", "meter", "rank", "end"], '"end" - start > 86400')


def _create_access() -> None:
    _owned("replay", 2, org="int", key="text", request="text", answer="text")
    _owned("web_session", 1, digest="text", org="int", key="text", expires="text")
    _owned("upload", 2, org="int", id="text", actor="text", name="text", expires="text", content="bytes")
    op.create_table(
        "api_key",
        *_columns(org="int", name="text", digest="text", role="text"),
        *_columns(created="text", created_by="text", revoked="text?", expires="text?"),
        sa.PrimaryKeyConstraint("org", "name"),
        sa.UniqueConstraint("digest"),
        sa.ForeignKeyConstraint(["org"], ["organisation.id"]),
    )


def _create_schedules() -> None:
    _owned("schedule", 2, org="int", name="text", body="text", secret="text", next="text", problem="text?")
    _owned(
        "kept_report", 2, org="int", id="big", schedule="text", first="text", last="text", body="text", content="bytes"
    )
    op.create_index("kept_report_by_period", "kept_report", ["org", "schedule", "first", "last"], unique=True)
    _owned(
        "delivery",
        2,
        org="int",
        report="big",
        message="text",
        attempts="int",
        due="text?",
        delivered="text?",
        problem="text?",
    )
    _partial_index("delivery_by_due", "delivery", ["due"], "due IS NOT NULL")


def _create_calculated() -> None:
    _owned("progress", 1, org="int", position="big", boundary="big")
    _clustered("stream", 2, org="int", id="big", digest="text", activity="text", body="text")
    op.create_index("stream_by_activity", "stream", ["org", "activity", "id"])
    op.create_index("stream_by_digest", "stream", ["org", "digest"], unique=True)
    _clustered("rate", 2, org="int", digest="text", body="text")
    _clustered("pricing", 4, org="int", year="int", stream="big", since="big", until="big", rates="text")
    _clustered(
        "posting",
        4,
        org="int",
        position="big",
        start="big",
        since="big",
        until="big",
        end="big",
        stream="big",
        quantity="text",
    )
    op.create_index("posting_by_start", "posting", ["org", "start", "position"])
    op.create_table(
        "total",
        *_columns(org="int", month="big", stream="big", since="big", until="big", quantity="text", postings="big"),
        sa.PrimaryKeyConstraint("org", "until", "month", "stream"),
        sqlite_with_rowid=False,
    )


def _columns(**types: str) -> list[sa.Column[Any]]:
    """A type that ends in a question mark may be null."""
    return [sa.Column(name, _TYPES[kind.rstrip("?")], nullable=kind.endswith("?")) for name, kind in types.items()]


def _clustered(table: str, key_length: int, /, **types: str) -> None:
    key = sa.PrimaryKeyConstraint(*list(types)[:key_length])
    op.create_table(table, *_columns(**types), key, sqlite_with_rowid=False)


def _owned(table: str, key_length: int, /, **types: str) -> None:
    key = sa.PrimaryKeyConstraint(*list(types)[:key_length])
    op.create_table(table, *_columns(**types), key, sa.ForeignKeyConstraint(["org"], ["organisation.id"]))


def _partial_index(name: str, table: str, columns: list[str], where: str) -> None:
    op.create_index(name, table, columns, sqlite_where=sa.text(where), postgresql_where=sa.text(where))


def _forbid_changes(table: str, key: tuple[str, ...]) -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE OR REPLACE FUNCTION ghgledger_refuse() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
        )
        op.execute(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION ghgledger_refuse()"
        )
        op.execute(f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER {table}_append_only")
        return
    # SQLite's REPLACE deletes a row without firing the delete trigger.
    replacing = f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {' AND '.join(f'{name} = NEW.{name}' for name in key)})"
    for action, condition in (("UPDATE", ""), ("DELETE", ""), ("INSERT", replacing)):
        op.execute(
            f"CREATE TRIGGER {table}_guard_{action.lower()} BEFORE {action} ON {table} {condition} "
            f"BEGIN SELECT RAISE(FAIL, '{_REFUSAL}'); END"
        )
