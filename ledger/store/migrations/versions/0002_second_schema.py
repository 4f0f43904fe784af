"""Adds people, review, jobs and packed rows. It also marks a ledger that release 1 can no longer read."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    corrections = sa.text("type = 'correction'")
    op.create_index(
        "event_correction",
        "event",
        ["org", "position", "record"],
        sqlite_where=corrections,
        postgresql_where=corrections,
    )
    _create_import_key()
    op.create_table(
        "handover",
        sa.Column("org", sa.Integer, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True),
        sa.Column("packed", sa.LargeBinary, nullable=False),
    )
    _create_jobs()
    _create_people()
    _create_submissions()
    op.add_column("api_key", sa.Column("sites", sa.Text))
    # What is stored already stays unpacked, which means the same.
    op.add_column("meter_period", sa.Column("packed", sa.LargeBinary))
    op.add_column("posting", sa.Column("last_stream", sa.BigInteger))
    op.add_column("posting", sa.Column("packed", sa.LargeBinary))
    if op.get_bind().dialect.name == "postgresql":
        # Compressing these would take a fifth of an import's time.
        op.execute("ALTER TABLE handover ALTER COLUMN packed SET STORAGE EXTERNAL")
        op.execute("ALTER TABLE posting SET (toast_tuple_target = 8160)")


def _create_jobs() -> None:
    texts = ("kind", "actor", "access", "call", "status", "progress", "created", "lease")
    op.create_table(
        "job",
        sa.Column("id", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("org", "attempts", "cancel")),
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
        *(sa.Column(name, sa.Text) for name in ("finished", "reason", "reply")),
    )
    op.create_table(
        "job_part",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("job", "side")),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )


def _create_import_key() -> None:
    """The next import fills it from the log."""
    op.create_table(
        "import_key",
        sa.Column("org", sa.Integer, primary_key=True),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True),
        sa.Column("repeats", sa.Integer, primary_key=True),
        sa.Column("batch", sa.BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )


def _create_submissions() -> None:
    op.create_table(
        "submission",
        sa.Column("org", sa.Integer, sa.ForeignKey("organisation.id"), primary_key=True),
        sa.Column("id", sa.BigInteger, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("status", "once")),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("start", "end")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("body", "content")),
    )
    op.create_index("submission_by_status", "submission", ["org", "status", "id"])
    op.create_index("submission_by_once", "submission", ["org", "once"])
    op.create_table(
        "submission_file",
        sa.Column("org", sa.Integer, sa.ForeignKey("organisation.id"), primary_key=True),
        sa.Column("submission", sa.BigInteger, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )


def _create_people() -> None:
    def texts(*names: str, primary_key: bool = False) -> list[sa.Column[str]]:
        """A name that ends in a question mark may be null."""
        return [
            sa.Column(name.removesuffix("?"), sa.Text, nullable=name[-1] == "?", primary_key=primary_key)
            for name in names
        ]

    def org(primary_key: bool = False) -> sa.Column[int]:
        return sa.Column("org", sa.Integer, sa.ForeignKey("organisation.id"), nullable=False, primary_key=primary_key)

    def person(primary_key: bool = False) -> sa.Column[str]:
        return sa.Column("person", sa.Text, sa.ForeignKey("person.id"), nullable=False, primary_key=primary_key)

    op.create_table(
        "person",
        *texts("id", primary_key=True),
        org(),
        *texts("name?", "email?", "role", "sites?", "until?", "invited", "invited_by", "removed?"),
        *texts("password?", "identity?"),
    )
    op.create_index("person_by_email", "person", ["email", "org"], unique=True)
    op.create_index("person_by_identity", "person", ["identity"])
    op.create_table("person_session", *texts("digest", primary_key=True), person(), *texts("credential", "expires"))
    op.create_table("person_link", *texts("digest", primary_key=True), person(), *texts("kind", "expires"))
    count = sa.Column("count", sa.Integer, nullable=False)
    op.create_table("guesses", *texts("digest", primary_key=True), count, *texts("expires"))
    op.create_table(
        "mail",
        person(primary_key=True),
        *texts("kind", "occasion", primary_key=True),
        *texts("about", "message"),
        sa.Column("attempts", sa.Integer, nullable=False),
        *texts("due?", "delivered?", "problem?"),
    )
    waiting = sa.text("due IS NOT NULL")
    op.create_index("mail_by_due", "mail", ["due"], sqlite_where=waiting, postgresql_where=waiting)
    op.create_table("data_request", org(primary_key=True), *texts("id", primary_key=True), *texts("body"))
