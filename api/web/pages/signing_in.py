"""Exchanging a password, a key or a provider's word for a session, and ending it."""

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from api.web.cookies import SESSION, TRIP, set_cookie
from api.web.entrance import VisitorsForm, onward, own_address, signed_in, visitors_page
from api.web.failures import page_router
from api.web.pages.first_run import link_is_needed
from api.web.provider import RETURN_PATH, Provider, trip_of
from api.web.unsent import SessionEnded
from api.web.visits import Reader, redirect
from ghgledger.common.errors import BadValue, NotFound, Refused, Unauthenticated
from ledger.access.keys import KEY_PREFIX
from ledger.services import accounts, organisations, sessions

router = page_router()
_TRIP_SECONDS = 1800
_MOST_KEPT_CHARACTERS = 1000
"""Of each text in a trip's cookie, which a browser drops if it passes 4,096 bytes."""


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    # A link must not be able to put a form before someone.
    return _page(request, own_address(request.query_params.get("next", "")))


@router.post("/sign-in")
def sign_in(request: Request, form: VisitorsForm) -> Response:
    ledger = request.app.state.ledger
    wanted, email, password, key = (form.fields.get(name, "") for name in ("next", "email", "password", "key"))
    try:
        if "resume" in form.fields:
            sessions.as_signed_in(ledger, secret := request.cookies.get(SESSION, ""))
            return onward(request, wanted, secret)
        if not (email or key):
            raise Unauthenticated("nothing-to-sign-in-with")
        # A browser may fill in a saved password as the key, or a saved address beside a pasted key.
        has_key = key.strip().startswith(KEY_PREFIX) or not email
        secret = sessions.sign_in(ledger, key) if has_key else accounts.sign_in(ledger, email, password)
    except (BadValue, Unauthenticated) as refusal:
        return _page(request, wanted, refusal, email)
    return signed_in(request, secret, onward(request, wanted, secret))


@router.get("/sign-in/provider")
async def go_to_provider(request: Request) -> Response:
    wanted, invitation = (request.query_params.get(name, "")[:_MOST_KEPT_CHARACTERS] for name in ("next", "invitation"))
    try:
        address, trip = await _provider(request).departure(wanted, invitation)
    except Unauthenticated as refusal:
        return await run_in_threadpool(_page, request, own_address(wanted), refusal)
    set_cookie(request, response := redirect(address), TRIP, trip.packed, _TRIP_SECONDS)
    return response


@router.get(RETURN_PATH)
async def return_from_provider(request: Request) -> Response:
    provider, ledger = _provider(request), request.app.state.ledger
    try:
        trip = trip_of(request.cookies.get(TRIP, ""), request.query_params)
        identity = await provider.identity(trip, request.query_params.get("code", ""))
        secret = await run_in_threadpool(accounts.sign_in_with_identity, ledger, *identity, trip.invitation)
    except Unauthenticated as refusal:
        return await run_in_threadpool(_page, request, "", refusal)
    response = await run_in_threadpool(onward, request, own_address(trip.wanted), secret)
    set_cookie(request, response, TRIP, "", 0)
    return await run_in_threadpool(signed_in, request, secret, response)


@router.post("/sign-out")
def sign_out(visit: Reader) -> Response:
    sessions.sign_out(visit.caller.ledger, visit.request.cookies[SESSION])
    response = redirect("/sign-in")
    set_cookie(visit.request, response, SESSION, "", 0)
    return response


def sign_in_again(request: Request, ended: SessionEnded) -> Response:
    return _page(request, ended.unsent.packed, Unauthenticated("session-ended-form-kept"))


def first_commands(setup: organisations.SetupStatus) -> list[str]:
    """Those that give a ledger its first key."""
    key = f"ghgledger key create --role admin{' --org NAME' if setup.organisations > 1 else ''}"
    return [key] if setup.organisations else ["ghgledger init NAME --country CC", key]


def _provider(request: Request) -> Provider:
    provider: Provider | None = request.app.state.provider
    if provider is None:
        raise NotFound("no-provider")
    return provider


def _page(request: Request, wanted: str, refusal: Refused | None = None, email: str = "") -> Response:
    setup = organisations.setup_status(request.app.state.ledger)
    context = {"wanted": wanted, "email": email, "setup": setup, "first_commands": first_commands(setup)}
    context["has_link"] = link_is_needed(request.app, setup)
    return visitors_page(request, "sign_in", refusal, keeps_form=wanted != own_address(wanted), **context)
