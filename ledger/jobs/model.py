"""What a job is."""

from datetime import timedelta
from typing import NamedTuple

import msgspec

from ghgledger.common.messages import Notice, Worded

WAITING, RUNNING, DONE, FAILED, CANCELLED = "waiting", "running", "done", "failed", "cancelled"
UNFINISHED = (WAITING, RUNNING)
KEPT = timedelta(days=1)
"""How long a job may wait, and how long its answer is kept."""
SIGNING = ("close", "bundle", "verification")
"""The kinds that need the folder of signing keys."""


class Call(msgspec.Struct, frozen=True):
    """The request that a job stands for, without its body or any secret. Only the door that made it reads it."""

    method: str
    path: str
    query: str = ""
    scheme: str = "http"
    fields: dict[str, str] = {}
    file_name: str = ""
    csrf: str = ""
    """Of the page that asked, for the forms of the page that answers. Empty for the API."""
    outcome: str = ""
    """What the write that led to this page did, which the page has to say."""
    about: str = ""
    """The name of the file that it works on."""


class Reply(msgspec.Struct, frozen=True):
    """The answer that the request would have had at once, without its body."""

    status: int
    headers: list[tuple[str, str]]


class Job(Worded, frozen=True, kw_only=True):
    id: str
    kind: str
    """`import`, `preview`, `close`, `bundle`, `verification` or `report`."""
    file: str = ""
    """The name of the file that it works on, if any."""
    actor: str
    status: str
    """`waiting`, `running`, `done`, `failed` or `cancelled`. A request that was refused has failed."""
    progress: str
    created: str
    finished: str | None
    is_cancelling: bool
    """It has been asked to stop, and will unless it has stored something."""
    has_result: bool
    """Only whoever asked for a job can fetch its result."""
    reason: str | None = None
    """Why it failed."""
    reason_notice: Notice | None = None


class Attempt(NamedTuple):
    """One process's turn at a job. A later attempt shuts out the earlier ones."""

    job: str
    number: int
