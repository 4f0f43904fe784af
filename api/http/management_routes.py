"""Routes for keys and upkeep."""

import msgspec
from fastapi import APIRouter, Response

from api.http.requests import Admin, JsonBytes, decoded
from api.http.responses import answer, described
from ledger.access import KeyInfo, NewKey
from ledger.services import calculation, keys

router = APIRouter(tags=["management"])


class KeyRequest(msgspec.Struct, forbid_unknown_fields=True):
    role: str
    name: str = ""
    expires: str = ""


@router.get("/keys", **described(keys.KeyList))
def list_keys(caller: Admin) -> Response:
    return answer(keys.list_keys(caller))


@router.post("/keys", **described(NewKey, takes=KeyRequest, creates=True))
def create_key(caller: Admin, body: JsonBytes) -> Response:
    wanted = decoded(body, KeyRequest)
    return answer(keys.create_key(caller, wanted.role, wanted.name, wanted.expires), created=True)


@router.delete("/keys/{name:path}", **described(KeyInfo))
def revoke_key(caller: Admin, name: str) -> Response:
    return answer(keys.revoke_key(caller, name))


@router.post("/rebuild", **described(calculation.Rebuilt))
def rebuild(caller: Admin) -> Response:
    """Drops the postings, and calculates them again from the log."""
    return answer(calculation.rebuild(caller))
