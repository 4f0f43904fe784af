"""The one place that authorises a read or a write. It turns a `Caller` into an `Authorised`, which can connect."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import InitVar, dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import Concatenate, ParamSpec, Protocol, TypeVar, cast, final

from sqlalchemy import Connection

from ghgledger.common.errors import Forbidden
from ledger.access.roles import Role
from ledger.events import Sent
from ledger.log.writer import lock_head
from ledger.mail.server import MailServer
from ledger.organisation.directory import Organisation
from ledger.organisation.setup import Setup, current_setup
from ledger.organisation.site_limit import limited
from ledger.store.database import Database
from ledger.store.joined import JoinedDatabase
from ledger.watching import before_commit

READ_WAIT_SECONDS = 5.0
P = ParamSpec("P")
R = TypeVar("R", covariant=True)
_FROM_THE_GATE = object()


@dataclass(frozen=True)
class Ledger:
    """An open database of organisations, with the settings of the process that uses it."""

    database: Database
    wake: Callable[[int], None] | None = None
    """Tells workers to look at an organisation. Without it, calculation happens in this process."""
    read_wait_seconds: float = READ_WAIT_SECONDS
    """How long a question waits for workers to reach the position that it needs."""
    keys: Path | None = None
    """The folder for signing keys and checkpoints, if not the usual one."""
    bundle: Path | None = None
    """The auditor's bundle of which this ledger is a temporary copy. No caller may change such a ledger."""
    is_trial: bool = False
    """Whether it is seen from within a transaction that will be rolled back."""
    approving: Sent | None = None
    """The submission that is being written to the log, if it is seen from within that transaction."""
    url: str = ""
    """Where people open the pages. Links are made from it."""
    mail: MailServer | None = None
    """Without it, no mail is queued, and an admin is given links to pass on."""

    @property
    def file(self) -> Path | None:
        """The SQLite file, or None for PostgreSQL."""
        return self.database.path

    def close(self) -> None:
        self.database.close()


def open_ledger(location: str, wake: Callable[[int], None] | None = None, keys: Path | None = None) -> Ledger:
    """Opens the ledger at a file path or a postgresql:// URL."""
    return Ledger(Database(location), wake, keys=keys)


@dataclass(frozen=True)
class Caller:
    """Someone who uses one organisation of a ledger, in one role."""

    ledger: Ledger
    organisation: Organisation
    actor: str
    """The name that the log gives them."""
    role: Role
    sites: tuple[str, ...] = field(default=(), kw_only=True)
    """The sites to which they are limited, with all that those hold. Empty for no limit."""

    @property
    def org(self) -> int:
        return self.organisation.id

    @property
    def needs_review(self) -> bool:
        """Whether what they write has to wait for an approver."""
        return self.role is Role.CONTRIBUTOR and not (self.ledger.is_trial or self.ledger.approving)

    def latest_setup(self) -> Setup:
        """Returns the organisation's sites, factors and policy, as the next write would find them."""
        with Permission(Role.READER, "read the settings", honours_limit=True).granted_to(self).reading() as connection:
            return current_setup(connection, self.org).upgraded

    def require(self, role: Role, action: str) -> None:
        """Refuses a caller below `role`. A use case calls this only where a higher role depends on the data."""
        if not self.role.includes(role):
            raise Forbidden("role-too-low", role=self.role, action=action, needed=role)


@final
@dataclass(frozen=True)
class Authorised(Caller):
    """A caller who has passed the check of a use case. Only a `Permission` makes one."""

    proof: InitVar[object]

    def __post_init__(self, proof: object) -> None:
        if proof is not _FROM_THE_GATE:
            raise TypeError("only `use_case` authorises a caller")

    def reading(self) -> AbstractContextManager[Connection]:
        return self._marked(self.ledger.database.reading())

    @contextmanager
    def writing(self, commit: bool = True) -> Iterator[Connection]:
        self.require_writable()
        with self._marked(self.ledger.database.writing(commit)) as connection:
            yield connection
            # A write within another's transaction is stored, if at all, with that one.
            if commit and not isinstance(self.ledger.database, JoinedDatabase):
                before_commit(connection)

    def reading_jobs(self) -> AbstractContextManager[Connection]:
        return self.ledger.database.jobs.reading()

    def writing_jobs(self) -> AbstractContextManager[Connection]:
        return self.ledger.database.jobs.writing()

    def _marked(self, opening: AbstractContextManager[Connection]) -> AbstractContextManager[Connection]:
        return limited(opening, self.sites) if self.sites else opening

    @contextmanager
    def in_one_transaction(self, commit: bool = True) -> Iterator["Authorised"]:
        """Gives this caller with the log locked, and all its use cases in one transaction that no worker can see."""
        with self.writing(commit) as connection:
            lock_head(connection, self.org)
            database, is_trial = JoinedDatabase(self.ledger.database, connection), self.ledger.is_trial or not commit
            joined = replace(self.ledger, database=database, wake=None, is_trial=is_trial)
            yield Authorised(joined, self.organisation, self.actor, self.role, _FROM_THE_GATE, sites=self.sites)

    def require_writable(self) -> None:
        if self.ledger.bundle:
            raise Forbidden("bundle-is-read-only")

    def purge_journal(self) -> None:
        self.ledger.database.purge_journal()


class UseCase(Protocol[P, R]):
    """A function that authorises its caller before it does anything else."""

    role: Role
    """The lowest role that may call it."""
    action: str
    permission: "Permission"
    __name__: str

    def __call__(self, caller: Caller, *args: P.args, **kwargs: P.kwargs) -> R: ...


@dataclass(frozen=True)
class Permission:
    """The lowest role for an action. The action completes the refusal "a key with this role cannot ..."."""

    role: Role
    action: str
    honours_limit: bool = False
    """Whether the action shows and changes nothing outside `Caller.sites`. If not, a limited caller is refused."""

    def admits(self, caller: Caller) -> bool:
        return caller.role.includes(self.role) and (self.honours_limit or not caller.sites)

    def granted_to(self, caller: Caller) -> Authorised:
        caller.require(self.role, self.action)
        if not self.admits(caller):
            raise Forbidden("limited-to-sites", action=self.action, sites=caller.sites)
        ledger, organisation = caller.ledger, caller.organisation
        return Authorised(ledger, organisation, caller.actor, caller.role, _FROM_THE_GATE, sites=caller.sites)

    def __call__(self, body: Callable[Concatenate[Authorised, P], R]) -> UseCase[P, R]:
        @wraps(body)
        def checked(caller: Caller, *args: P.args, **kwargs: P.kwargs) -> R:
            return body(self.granted_to(caller), *args, **kwargs)

        checked.__annotations__ = body.__annotations__ | {"caller": Caller}
        signature = inspect.signature(body)
        first, *others = signature.parameters.values()
        public = signature.replace(parameters=[first.replace(annotation=Caller), *others])
        vars(checked).update(role=self.role, action=self.action, permission=self, __signature__=public)
        return cast(UseCase[P, R], checked)


def use_case(role: Role, action: str, *, honours_limit: bool = False) -> Permission:
    """Decorates a function of an `Authorised` caller, so that any `Caller` with at least this role can call it.

    A caller who is limited to sites is refused, unless the function says that it honours the limit.
    """
    return Permission(role, action, honours_limit)
