"""Routes for factor sets, keys and upkeep."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Response
from pydantic import Field

from api.http.requests import Admin, Approver, FileBody, JsonBytes, Parameters, Reader, decoded
from api.http.responses import answer, described, written
from ledger.access import KeyInfo, NewKey
from ledger.services import calculation, factor_sets, keys
from ledger.services.factor_sets import AdoptionReceipt

router = APIRouter(tags=["management"])


class Adding(Parameters):
    name: str | None = None
    edition: str = ""
    file_name: str = "own.csv"
    decimal: str | None = None
    date_order: str | None = None
    dry_run: bool = False


class Adopting(Parameters):
    region: str | None = None
    since: str | None = Field(None, alias="from")
    dry_run: bool = False


class KeyRequest(msgspec.Struct, forbid_unknown_fields=True):
    role: str
    name: str = ""


@router.get("/factors", **described(factor_sets.SetList))
def list_factor_sets(caller: Reader) -> Response:
    return answer(factor_sets.list_sets(caller))


@router.get("/factors/{name}", **described(factor_sets.SetRows))
def show_factor_set(caller: Reader, name: str) -> Response:
    return answer(factor_sets.show_set(caller, name))


@router.post("/factors", **described(AdoptionReceipt, takes_file=True, creates=True))
def add_own_factors(caller: Approver, file: FileBody, given: Annotated[Adding, Query()]) -> Response:
    """The body is a CSV of own factors."""
    receipt = factor_sets.add_own_factors(
        caller, file, given.file_name, given.name, given.edition, given.decimal, given.date_order, given.dry_run
    )
    return written(receipt)


@router.post("/factors/{name}/adopt", **described(AdoptionReceipt, creates=True))
def adopt_built_in_factors(caller: Approver, name: str, given: Annotated[Adopting, Query()]) -> Response:
    receipt = factor_sets.adopt_built_in(caller, name, given.region, given.since, given.dry_run)
    return written(receipt)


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
