"""Keeping postings in step with the log. Celery workers and the in-process path both call these."""

import time

import msgspec

from ledger.access import Role
from ledger.postings.calculator import EVENTS_PER_CHUNK, calculate_all, calculate_chunk
from ledger.postings.progress import calculated_boundary, drop_postings, organisations_behind
from ledger.services.context import Caller, Ledger

_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.005, 0.1


class Rebuilt(msgspec.Struct, frozen=True):
    position: int


def backlog(ledger: Ledger, org: int | None = None) -> list[int]:
    """The organisations that have events to calculate."""
    with ledger.database.reading() as connection:
        return organisations_behind(connection, org)


def calculate_next(ledger: Ledger, org: int, wait: bool = False, size: int = EVENTS_PER_CHUNK) -> bool:
    """Calculates one chunk, unless another worker is at it. Whether this caller should go on."""
    if not backlog(ledger, org):
        return False
    with ledger.database.writing() as connection:
        worked = calculate_chunk(connection, org, wait, size)
    # Asked after the commit: a worker woken meanwhile found the lock taken, and left its events to this one.
    return worked and bool(backlog(ledger, org))


def catch_up(ledger: Ledger, org: int) -> None:
    while calculate_next(ledger, org, wait=True):
        pass


def announce(ledger: Ledger, org: int) -> None:
    if ledger.wake:
        ledger.wake(org)
    else:
        catch_up(ledger, org)


def wait_for(ledger: Ledger, org: int, position: int, seconds: float) -> bool:
    """Whether calculation reached `position` in time."""
    deadline, pause = time.monotonic() + seconds, _FIRST_POLL_SECONDS
    while True:
        if not ledger.wake:
            catch_up(ledger, org)
        with ledger.database.reading() as connection:
            if calculated_boundary(connection, org) >= position:
                return True
        if (left := deadline - time.monotonic()) <= 0:
            return False
        time.sleep(min(pause, left))
        pause = min(2 * pause, _LONGEST_POLL_SECONDS)


def rebuild(caller: Caller) -> Rebuilt:
    """Drops every posting and calculates again from the log, in one transaction, so readers never see a gap."""
    caller.require(Role.ADMIN, "rebuild the postings")
    with caller.ledger.database.writing() as connection:
        drop_postings(connection, caller.org)
        calculate_all(connection, caller.org)
        return Rebuilt(calculated_boundary(connection, caller.org))
