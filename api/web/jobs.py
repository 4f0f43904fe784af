"""Makes a page a job. A quick one answers as any page does, and a slow one leads to a page of its progress."""

import os
import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from fastapi import Response

from api.http.jobs import call_of, performed, response_of, start
from api.web.visits import Visit, redirect
from ghgledger.common.text import whole_number
from ledger.services import jobs, uploads

WAIT_SETTING, _USUAL_WAIT_SECONDS = "GHGLEDGER_PAGE_WAIT_SECONDS", 3
_FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.005, 0.1
Page = TypeVar("Page", bound=Callable[..., Response])


def page_wait_seconds() -> int:
    seconds = whole_number(os.environ.get(WAIT_SETTING, ""), WAIT_SETTING)
    return _USUAL_WAIT_SECONDS if seconds is None else seconds


def as_job(kind: str, if_asked: str = "") -> Callable[[Page], Page]:
    """With `if_asked`, the page is a job only when its address has that parameter."""

    def decorate(page: Page) -> Page:
        @wraps(page)
        def deferring(visit: Visit, **given: Any) -> Response:
            request, form = visit.request, visit.form
            if performed(request) or visit.caller.ledger.bundle or (if_asked and not visit.query.get(if_asked)):
                return page(visit, **given)
            if request.method == "GET" and (finished := visit.query.get("job")):
                return response_of(jobs.result_of(visit.caller, finished))
            body, name = form.file or (None, "")
            about = uploads.name_of(visit.caller, given["upload_id"]) if "upload_id" in given else name
            of_page = {"fields": form.fields, "csrf": visit.csrf, "outcome": visit.outcome}
            call = call_of(request, file_name=name, about=about, **of_page)
            return _awaited(visit, start(request, visit.caller, kind, call, body))

        return cast(Page, deferring)

    return decorate


def _awaited(visit: Visit, job: jobs.Job) -> Response:
    deadline, pause = time.monotonic() + visit.request.app.state.page_wait_seconds, _FIRST_POLL_SECONDS
    while not job.finished and time.monotonic() < deadline:
        time.sleep(pause := min(1.5 * pause, _LONGEST_POLL_SECONDS))
        job = jobs.get_job(visit.caller, job.id)
    if not job.has_result:
        return redirect(f"/jobs/{job.id}")
    result = jobs.result_of(visit.caller, job.id)
    jobs.forget(visit.caller, job.id)
    return response_of(result)
