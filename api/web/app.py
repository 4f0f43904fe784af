"""Puts the pages together."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.responses import Response
from starlette.types import Scope

from api.web.example import Example
from api.web.failures import show_unrouted
from api.web.jobs import page_wait_seconds
from api.web.pages import (
    account,
    audit,
    bills,
    changes,
    checklist,
    checks,
    classifying,
    data_requests,
    evidence,
    factors,
    first_run,
    imports,
    indexes,
    jobs,
    joining,
    lines,
    log,
    measure_editors,
    overview,
    people,
    planning,
    purchases,
    receipts,
    records,
    reports,
    review,
    rules,
    scope3,
    settings,
    short_forms,
    signing_in,
    sites,
)
from api.web.provider import configured_provider
from api.web.unsent import SessionEnded
from ledger.services.organisations import setup_status

ROUTERS = [
    each.router
    for each in (
        signing_in,
        joining,
        account,
        data_requests,
        people,
        indexes,
        first_run,
        checklist,
        settings,
        sites,
        short_forms,
        overview,
        changes,
        planning,
        measure_editors,
        checks,
        review,
        scope3,
        purchases,
        classifying,
        lines,
        records,
        evidence,
        receipts,
        imports,
        bills,
        factors,
        reports,
        audit,
        log,
        jobs,
        rules,
    )
]


class _RevalidatedFiles(StaticFiles):
    """Left to itself, a browser would go on using the script and styles of the release before, for days."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"
        return response


def add_pages(app: FastAPI) -> None:
    app.state.first_link, app.state.first_link_org, app.state.example = "", "", Example()
    app.router.on_shutdown.append(app.state.example.close)
    app.state.provider, app.state.page_wait_seconds = configured_provider(), page_wait_seconds()
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", _RevalidatedFiles(packages=[("api.web", "static")]))
    app.mount("/fonts", StaticFiles(packages=[("font_source_sans_pro", "files")]))
    app.exception_handler(SessionEnded)(signing_in.sign_in_again)
    show_unrouted(app)


def how_to_get_in(app: FastAPI, url: str, on_terminal: bool = False) -> list[str]:
    """A server's output ends up in logs, so a link to a ledger that may have records is printed only on a terminal."""
    found = setup_status(app.state.ledger)
    if not found.organisations:
        return ["To set up your organisation, open this link. It works once:", f"  {url}{first_run.new_link(app)}"]
    if found.unclaimed and on_terminal:
        link = first_run.new_link(app, found.unclaimed)
        return [f"To make your account for {found.unclaimed}, open this link. It works once:", f"  {url}{link}"]
    if found.has_people:
        return [f"Open {url} in a browser, and sign in."]
    if found.has_keys:
        return [f"Open {url} in a browser, and sign in with a key (`ghgledger key create --role ROLE` makes one)."]
    return [
        "This ledger has no key yet. In another terminal, run:",
        *(f"  {command}" for command in signing_in.first_commands(found)),
        f"Then open {url} in a browser, and sign in with that key.",
    ]
