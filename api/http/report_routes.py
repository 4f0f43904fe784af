"""Routes for reports, their texts and their schedules."""

from io import BytesIO
from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Response
from pydantic import Field

from api.bootstrap import webhook_networks
from api.http.audit_routes import Period
from api.http.downloads import download
from api.http.question_routes import Paging, Viewing
from api.http.requests import Admin, Approver, JsonBytes, Parameters, Reader, decoded
from api.http.responses import answer, described, written
from api.wording import STANDARDS
from ledger.reports.formats import MEDIA_TYPES
from ledger.services import questions, reports, schedules, texts

router = APIRouter(tags=["reports"])
_REPORT_FILE = described(files=MEDIA_TYPES.values())


class Reporting(Period, Viewing):
    standard: str = Field("ghg-protocol", description=STANDARDS)
    format: str = Field("json", description="pdf, xlsx, html or json.")


class OfStandard(Parameters):
    standard: str | None = None


class OfYear(Parameters):
    year: int | None = Field(None, description="A reporting year; without it, all that have no text of their own.")


class Text(msgspec.Struct, forbid_unknown_fields=True):
    text: str


@router.get("/report", **_REPORT_FILE)
def report(caller: Reader, given: Annotated[Reporting, Query()]) -> Response:
    period = questions.period_of(caller, given.year, given.first, given.last, given.view())
    made = reports.report(caller, period, given.standard, given.format, given.view())
    return download(BytesIO(made.content), made.name, made.media_type)


@router.get("/texts", **described(texts.TextList))
def list_texts(caller: Reader, given: Annotated[OfStandard, Query()]) -> Response:
    """What reports ask for and no record can tell, with what is stored."""
    return answer(texts.list_texts(caller, given.standard))


@router.post("/texts/{name}", **described(texts.TextReceipt, takes=Text, creates=True))
def set_text(caller: Approver, name: str, body: JsonBytes, given: Annotated[OfYear, Query()]) -> Response:
    return written(texts.set_text(caller, name, decoded(body, Text).text, given.year))


@router.delete("/texts/{name}", **described(texts.TextReceipt))
def remove_text(caller: Approver, name: str, given: Annotated[OfYear, Query()]) -> Response:
    return answer(texts.remove_text(caller, name, given.year))


@router.get("/schedules", **described(schedules.ScheduleList))
def list_schedules(caller: Reader, _: Annotated[Parameters, Query()]) -> Response:
    return answer(schedules.list_schedules(caller))


@router.post("/schedules/{name:path}", **described(schedules.Schedule, takes=schedules.ScheduleChange))
def set_schedule(caller: Admin, name: str, body: JsonBytes) -> Response:
    return answer(schedules.set_schedule(caller, name, decoded(body, schedules.ScheduleChange), webhook_networks()))


@router.delete("/schedules/{name:path}", **described(schedules.Schedule))
def remove_schedule(caller: Admin, name: str) -> Response:
    return answer(schedules.remove_schedule(caller, name))


@router.get("/reports", **described(schedules.KeptPage))
def kept_reports(caller: Reader, given: Annotated[Paging, Query()]) -> Response:
    """What the schedules have produced."""
    return answer(schedules.kept_reports(caller, given.after, given.limit))


@router.get("/reports/{number}", **_REPORT_FILE)
def kept_file(caller: Reader, number: int) -> Response:
    name, media_type, content = schedules.kept_file(caller, number)
    return download(BytesIO(content), name, media_type)
