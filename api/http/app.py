"""Puts the routes together."""

from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Response

from api.http import (
    audit_routes,
    check_routes,
    factor_routes,
    inventory_routes,
    job_routes,
    management_routes,
    people_routes,
    planning_routes,
    purchase_routes,
    question_routes,
    record_routes,
    report_routes,
    review_routes,
    scope3_routes,
)
from api.http.jobs import perform
from api.http.metrics import add_metrics
from api.http.problems import handle_failures
from api.http.rate_limit import RateLimit, requests_per_minute
from api.http.responses import answer, component_schemas, described
from api.web.app import add_pages
from ghgledger.common.errors import Refused, Unavailable
from ledger.services.context import Ledger
from ledger.services.organisations import check_ready
from workers.jobs import JobRunner

_ORGANISATION = "/v1/orgs/{org}"
_ROUTES = (
    record_routes,
    purchase_routes,
    question_routes,
    factor_routes,
    inventory_routes,
    planning_routes,
    check_routes,
    scope3_routes,
    review_routes,
    report_routes,
    audit_routes,
    job_routes,
    people_routes,
    management_routes,
)


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        schemas, document = component_schemas(), super().openapi()
        document.setdefault("components", {}).setdefault("schemas", {}).update(schemas)
        return document


def create_app(ledger: Ledger) -> FastAPI:
    # FastAPI's own pages would run another host's scripts where a session's cookie holds.
    app = _Api(
        title="ghgledger",
        version=version("ghgledger"),
        summary="An open emissions ledger",
        docs_url=None,
        redoc_url=None,
    )
    app.state.ledger, app.state.jobs = ledger, JobRunner(partial(perform, app))
    handle_failures(app)
    for module in _ROUTES:
        app.include_router(module.routes, prefix=_ORGANISATION)

    @app.get("/healthz", tags=["health"], **described(dict[str, str]))
    async def alive() -> Response:
        return answer({"status": "ok"})

    @app.get("/readyz", tags=["health"], **described(dict[str, str]))
    def ready() -> Response:
        """Whether the database answers. Redis is not asked, because writes and reads go on without it."""
        try:
            check_ready(app.state.ledger)
        except Refused as refusal:
            raise Unavailable(refusal.notice) from None
        return answer({"status": "ok"})

    app.add_middleware(RateLimit, requests_per_minute())
    add_metrics(app)
    add_pages(app)
    return app
