"""Lets several use cases share one transaction, so that they see each other's writes and can be rolled back as one."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from ghgledger.common.errors import Refused
from ledger.store.database import Database, StartAgain
from ledger.store.sql import driver_of


class JoinedDatabase(Database):
    """A database as one open transaction sees it. That transaction commits, and explains the database's failures."""

    def __init__(self, whole: Database, connection: Connection) -> None:
        vars(self).update(vars(whole))
        self._connection = connection

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        yield self._connection

    @contextmanager
    def writing(self, commit: bool = True) -> Iterator[Connection]:
        """A refusal undoes this write alone. Any other failure is left to end the whole transaction."""
        driver_of(self._connection).execute("SAVEPOINT joined")
        try:
            yield self._connection
        except (Refused, StartAgain):
            self._end(keep=False)
            raise
        self._end(keep=commit)

    def _end(self, keep: bool) -> None:
        if not keep:
            driver_of(self._connection).execute("ROLLBACK TO SAVEPOINT joined")
        driver_of(self._connection).execute("RELEASE SAVEPOINT joined")
