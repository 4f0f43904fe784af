"""From the link that `serve` prints for a new ledger, to an organisation with its admin and its sites."""

import hmac
import secrets
import threading
from typing import Annotated

from fastapi import FastAPI, Request, Response

from api.web import choices
from api.web.entrance import VisitorsForm, signed_in, visitors_page
from api.web.failures import page_router
from api.web.forms import whole_number
from api.web.rendering import url
from api.web.visits import Visit, allowed, redirect
from factors.reference.regions import region_names
from ghgledger.common.errors import BadValue, NotFound, Refused
from ghgledger.common.text import label
from ledger.requests.organisation import SetSite
from ledger.services import organisations, setting_up, sites

router = page_router()

_ONE_AT_A_TIME = threading.Lock()
_FIELDS = ("org", "country", "year_start", "name", "email", "password")
_ROWS, _MOST_ROWS = 3, 100


def new_link(app: FastAPI, org: str = "") -> str:
    """Returns the path of a link that founds the first organisation, or gives `org` its first admin.

    Only this process knows it. It ends once that has been done, in whatever way.
    """
    app.state.first_link, app.state.first_link_org = secrets.token_urlsafe(24), org
    return url("/start", token=app.state.first_link)


def link_is_needed(app: FastAPI, found: organisations.SetupStatus) -> bool:
    org: str = app.state.first_link_org
    return found.unclaimed == org if org else not found.organisations


@router.get("/start")
def start_page(request: Request) -> Response:
    if not link_is_needed(request.app, organisations.setup_status(request.app.state.ledger)):
        return redirect("/")
    _check_link(request, token := request.query_params.get("token", ""))
    return _start_page(request, {"token": token, "year": str(choices.recent_years()[1])})


@router.post("/start")
def begin(request: Request, form: VisitorsForm) -> Response:
    typed = {name: form.fields.get(name, "") for name in _FIELDS}
    ledger, org = request.app.state.ledger, request.app.state.first_link_org
    with _ONE_AT_A_TIME:
        _check_link(request, form.fields.get("token", ""))
        try:
            if org:
                secret = setting_up.claim(ledger, org, typed["name"], typed["email"], typed["password"])
            else:
                wanted = setting_up.Beginning(year=whole_number(form.fields, "year") or 0, **typed)
                secret = setting_up.begin(ledger, wanted)
        except Refused as refusal:
            return _start_page(request, form.fields, refusal)
        request.app.state.first_link = ""
    return signed_in(request, secret, redirect("/" if org else "/start/sites"))


@router.get("/start/sites")
def first_sites_page(visit: Annotated[Visit, allowed(sites.set_site)]) -> Response:
    return _sites_page(visit, _ROWS)


@router.post("/start/sites")
def add_sites(visit: Annotated[Visit, allowed(sites.set_site)]) -> Response:
    rows, position = sum(f"name:{row}" in visit.form.fields for row in range(_MOST_ROWS)), 0
    if visit.typed("more"):
        return _sites_page(visit, min(rows + _ROWS, _MOST_ROWS))
    try:
        regions = {key: site.region for key, site in visit.caller.latest_setup().sites.items()}
        named = {row: name for row in range(rows) if (name := label(visit.typed(f"name:{row}")))}
        # Moving a site changes its figures, which only its own page shows first.
        for row, name in named.items():
            if regions.setdefault(name.casefold(), region := visit.typed(f"region:{row}")) != region:
                raise BadValue("name-is-taken", f"name:{row}", name=name)
        for row, name in named.items():
            position = SetSite(name, visit.typed(f"region:{row}")).run(visit.caller).position
    except Refused as refusal:
        return _sites_page(visit, rows, refusal)
    return visit.done("/sources?step=3", "The sites are saved." if named else "You can add sites later.", (), position)


def _check_link(request: Request, token: str) -> None:
    expected = request.app.state.first_link
    if not expected or not hmac.compare_digest(token.encode(errors="replace"), expected.encode()):
        raise NotFound("first-link-not-valid")


def _start_page(request: Request, typed: dict[str, str], refusal: Refused | None = None) -> Response:
    months = {day: name for day, name in choices.YEAR_STARTS.items() if day.endswith("-01")}
    offered = {"countries": region_names(), "years": list(map(str, choices.recent_years())), "months": months}
    return visitors_page(request, "start", refusal, typed=typed, org=request.app.state.first_link_org, **offered)


def _sites_page(visit: Visit, rows: int, refusal: Refused | None = None) -> Response:
    regions, country = setting_up.regions(visit.caller), visit.caller.latest_setup().country
    return visit.page("start_sites", refusal, rows=rows, regions=regions, country=country)
