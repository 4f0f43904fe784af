"""Routes for closes, bridges, checkpoints, verification, bundles and evidence."""

from io import BytesIO
from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Response
from pydantic import Field

from api.http.downloads import ANY_FILE, ZIP, download, download_bundle
from api.http.question_routes import Asking, Viewing
from api.http.record_routes import Withdrawal
from api.http.requests import Admin, Approver, EvidenceBody, FileBody, JsonBytes, Parameters, Reader, Recorder, decoded
from api.http.responses import answer, described, written
from ledger.audit.bridge import Bridge
from ledger.audit.lacking import Lacking
from ledger.audit.offline import verify_bundle
from ledger.audit.signatures import Checkpoint, parse_checkpoint
from ledger.audit.verdicts import Verdict
from ledger.services import closing, evidence, questions, signing, verifying

router = APIRouter(tags=["audit"])


class Period(Parameters):
    year: int | None = None
    first: str | None = Field(None, alias="from")
    last: str | None = Field(None, alias="to")


class Closing(Period):
    reason: str | None = Field(None, description="Needed to restate a period that is closed.")
    lock: bool | None = None


class Bridging(Period, Viewing):
    since: str | None = Field(None, description="A position or a time; by default that of the last close.")
    limit: int = closing.RECORDS_SHOWN


class Largest(Asking):
    limit: int = 20


class Naming(Parameters):
    name: str = "evidence"


class Anchoring(Parameters):
    checkpoint: str | None = Field(None, description="The JSON of a checkpoint that was held elsewhere.")


class Rotation(msgspec.Struct, forbid_unknown_fields=True):
    reason: str
    lost: bool = False


@router.post("/closes", **described(closing.Closed, creates=True))
def close(caller: Approver, given: Annotated[Closing, Query()]) -> Response:
    period = questions.period_of(caller, given.year, given.first, given.last)
    return written(closing.close_period(caller, period, given.reason, given.lock))


@router.get("/closes", **described(closing.CloseList))
def closes(caller: Reader, given: Annotated[Viewing, Query()]) -> Response:
    return answer(closing.list_closes(caller, given.view()))


@router.get("/bridge", **described(Bridge))
def bridge(caller: Reader, given: Annotated[Bridging, Query()]) -> Response:
    period = questions.period_of(caller, given.year, given.first, given.last, given.view())
    return answer(closing.bridge(caller, period, given.since, given.view(), given.limit))


@router.post("/checkpoint", **described(Checkpoint))
def checkpoint(caller: Reader, _: Annotated[Parameters, Query()]) -> Response:
    return answer(signing.checkpoint(caller))


@router.post("/checkpoint/rotate", **described(Checkpoint, takes=Rotation))
def rotate(caller: Admin, body: JsonBytes) -> Response:
    wanted = decoded(body, Rotation)
    return answer(signing.rotate_key(caller, wanted.reason, wanted.lost))


@router.post("/verify", **described(Verdict))
def verify(caller: Reader, body: JsonBytes, _: Annotated[Parameters, Query()]) -> Response:
    """The body is a checkpoint, or empty. A ledger that fails is still an answer, whose `ok` is false."""
    return answer(verifying.verify(caller, parse_checkpoint(body) if body else None))


@router.get("/bundle", **described(files=[ZIP]))
def bundle(caller: Reader, given: Annotated[Period, Query()]) -> Response:
    return download_bundle(caller, questions.period_of(caller, given.year, given.first, given.last))


@router.post("/bundle/verify", **described(Verdict, takes_file=True))
def check_bundle(caller: Approver, file: FileBody, given: Annotated[Anchoring, Query()]) -> Response:
    return answer(verify_bundle(file, parse_checkpoint(given.checkpoint.encode()) if given.checkpoint else None))


@router.get("/evidence/lacking", **described(Lacking))
def lacking(caller: Reader, given: Annotated[Largest, Query()]) -> Response:
    return answer(evidence.lacking(caller, given.period(caller), given.filters(), given.view(), given.limit))


@router.get("/evidence/{number}", **described(files=[ANY_FILE]))
def read_evidence(caller: Reader, number: int) -> Response:
    attachment, content = evidence.read_evidence(caller, number)
    return download(BytesIO(content), attachment.name)


@router.post("/records/{record_id:path}/evidence", **described(evidence.Attached, takes_file=True, creates=True))
def attach_to_record(
    caller: Recorder, record_id: str, file: EvidenceBody, given: Annotated[Naming, Query()]
) -> Response:
    return written(evidence.attach(caller, record_id, file, given.name))


@router.post("/batches/{batch}/evidence", **described(evidence.Attached, takes_file=True, creates=True))
def attach_to_batch(caller: Recorder, batch: int, file: EvidenceBody, given: Annotated[Naming, Query()]) -> Response:
    return written(evidence.attach(caller, batch, file, given.name))


@router.post("/records/{record_id:path}/erase", **described(evidence.Erasure, takes=Withdrawal, creates=True))
def erase_record(caller: Approver, record_id: str, body: JsonBytes) -> Response:
    return written(evidence.erase(caller, record_id, decoded(body, Withdrawal).reason))


@router.post("/batches/{batch}/erase", **described(evidence.Erasure, takes=Withdrawal, creates=True))
def erase_batch(caller: Approver, batch: int, body: JsonBytes) -> Response:
    return written(evidence.erase(caller, batch, decoded(body, Withdrawal).reason))
