"""An organisation's accounting choices."""

import msgspec

from factors.gases import parse_gwp_set
from ledger.access import Role
from ledger.events import PolicySet
from ledger.footprints.moves import Moves
from ledger.log.writer import BatchWriter
from ledger.organisation.setup import Policy, current_setup
from ledger.services.context import Caller
from ledger.services.writing import append_change, setup_for_writing


class PolicyReceipt(msgspec.Struct, frozen=True, kw_only=True):
    policy: Policy
    changed: bool
    dry_run: bool
    batch: int | None
    position: int
    moves: Moves | None
    """What would move, in a dry run."""


def show_policy(caller: Caller) -> Policy:
    return setup_for_writing(caller).policy


def set_policy(caller: Caller, wanted: PolicySet, dry_run: bool = False) -> PolicyReceipt:
    """It holds for every date, so that years stay comparable. An earlier position still answers as it did."""
    caller.require(Role.APPROVER, "set the policy")
    wanted = msgspec.structs.replace(wanted, gwp=None if wanted.gwp is None else parse_gwp_set(wanted.gwp))
    policies = []

    def change(batch: BatchWriter) -> PolicySet | None:
        policy = current_setup(batch.connection, batch.org).policy
        policies.append(policy.after(wanted))
        return None if policies[0] == policy else wanted

    changed, batch, position, moves = append_change(caller, change, dry_run)
    return PolicyReceipt(
        policy=policies[0], changed=changed, dry_run=dry_run, batch=batch, position=position, moves=moves
    )
