"""Routes for the policy, keys and upkeep."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Response

from api.http.requests import Admin, Approver, JsonBytes, Parameters, Reader, decoded
from api.http.responses import answer, described, written
from ledger.access import KeyInfo, NewKey
from ledger.events import PolicySet
from ledger.organisation.setup import Policy
from ledger.services import calculation, keys, policy

router = APIRouter(tags=["management"])


class PolicyRequest(msgspec.Struct, forbid_unknown_fields=True):
    """What it leaves out stays as it is."""

    gwp: str | None = None
    upstream: bool | None = None
    radiative_forcing: bool | None = None


class Trying(Parameters):
    dry_run: bool = False


class KeyRequest(msgspec.Struct, forbid_unknown_fields=True):
    role: str
    name: str = ""


@router.get("/policy", **described(Policy))
def show_policy(caller: Reader) -> Response:
    return answer(policy.show_policy(caller))


@router.post("/policy", **described(policy.PolicyReceipt, takes=PolicyRequest, creates=True))
def set_policy(caller: Approver, body: JsonBytes, given: Annotated[Trying, Query()]) -> Response:
    wanted = PolicySet(**msgspec.structs.asdict(decoded(body, PolicyRequest)))
    return written(policy.set_policy(caller, wanted, given.dry_run))


@router.get("/keys", **described(keys.KeyList))
def list_keys(caller: Admin) -> Response:
    return answer(keys.list_keys(caller))


@router.post("/keys", **described(NewKey, takes=KeyRequest, creates=True))
def create_key(caller: Admin, body: JsonBytes) -> Response:
    wanted = decoded(body, KeyRequest)
    return answer(keys.create_key(caller, wanted.role, wanted.name), created=True)


@router.delete("/keys/{name:path}", **described(KeyInfo))
def revoke_key(caller: Admin, name: str) -> Response:
    return answer(keys.revoke_key(caller, name))


@router.post("/rebuild", **described(calculation.Rebuilt))
def rebuild(caller: Admin) -> Response:
    """Drops the postings, and calculates them again from the log."""
    return answer(calculation.rebuild(caller))
