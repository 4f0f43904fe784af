"""Turns a long request into a job. The job is that very request, which is later put to the same route or page."""

import asyncio
import re
from typing import IO, Any, NamedTuple
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.types import ASGIApp, Message

from api.http.downloads import blocks_of
from api.http.responses import answer
from ledger.services import jobs
from ledger.services.context import Caller

PREFER = "respond-async"
_BLOCK_BYTES = 1 << 20
_SCOPE = "ghgledger.job"


class Performed(NamedTuple):
    """What a route knows of the job that it is carrying out. No client can put this into a request."""

    caller: Caller
    call: jobs.Call
    body: IO[bytes]


def performed(request: Request) -> Performed | None:
    return request.scope.get(_SCOPE)


def is_job(scope: Any) -> bool:
    return _SCOPE in scope


def call_of(request: Request, **more: Any) -> jobs.Call:
    scheme = "https" if request.headers.get("x-forwarded-proto") == "https" else request.url.scheme
    query = request.scope["query_string"].decode("latin-1")
    return jobs.Call(request.method, request.scope["path"], query, scheme, **more)


def start(request: Request, caller: Caller, kind: str, call: jobs.Call, body: IO[bytes] | None = None) -> jobs.Job:
    job = jobs.start(caller, kind, call, body)
    request.app.state.jobs.start_due(caller.ledger)
    return job


def deferred(
    request: Request, caller: Caller, kind: str, body: IO[bytes] | None = None, about: str = ""
) -> Response | None:
    """Gives the 202 of a new job, if the client prefers one (RFC 7240). A bundle's ledger keeps no jobs."""
    preferences = re.sub(r'"(\\.|[^"\\])*"', "", ",".join(request.headers.getlist("prefer"))).split(",")
    if PREFER not in (re.split("[;=]", each)[0].strip().lower() for each in preferences) or caller.ledger.bundle:
        return None
    job = start(request, caller, kind, call_of(request, about=about), body)
    response = answer(job, waits=True)
    address = f"/v1/orgs/{quote(caller.organisation.name)}/jobs/{job.id}"
    response.headers.update({"Location": address, "Preference-Applied": PREFER})
    return response


def response_of(result: jobs.Result) -> Response:
    response = StreamingResponse(blocks_of(result.body), result.reply.status)
    response.raw_headers = [(name.encode("latin-1"), value.encode("latin-1")) for name, value in result.reply.headers]
    return response


def perform(app: ASGIApp, caller: Caller, call: jobs.Call, body: IO[bytes], answered: IO[bytes]) -> jobs.Reply:
    replies: list[jobs.Reply] = []
    scope = {
        "type": "http",
        "asgi": {"version": "3.0", "spec_version": "2.4"},
        "http_version": "1.1",
        "scheme": call.scheme,
        "method": call.method,
        "path": call.path,
        "query_string": call.query.encode("latin-1"),
        "headers": [],
        _SCOPE: Performed(caller, call, body),
    }
    is_sent = False

    async def receive() -> Message:
        nonlocal is_sent
        if is_sent:
            # This client never goes away.
            await asyncio.Future()
        is_sent = not (block := body.read(_BLOCK_BYTES))
        return {"type": "http.request", "body": block, "more_body": not is_sent}

    async def send(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = [(name.decode("latin-1"), value.decode("latin-1")) for name, value in message["headers"]]
            replies.append(jobs.Reply(message["status"], headers))
        answered.write(message.get("body", b""))

    async def run() -> None:
        await app(scope, receive, send)

    asyncio.run(run())
    return replies[0]
