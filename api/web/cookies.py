"""The three cookies: a session, a visitor who has yet to sign in, and a notice for the page after a write."""

import hmac
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence

import msgspec
from fastapi import Request, Response

SESSION, VISITOR, NOTICE = "ghgledger_session", "ghgledger_visitor", "ghgledger_notice"
_MOST_NOTICE_BYTES = 2800
"""In base 64 this stays within the 4,096 bytes that a browser keeps."""


def set_cookie(request: Request, response: Response, name: str, value: str, seconds: int | None = None) -> None:
    """Lax, so that a link to a view can be followed from an email."""
    is_secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(name, value, seconds, secure=is_secure, httponly=True, samesite="lax")


def token_for(secret: str) -> str:
    """What a form must send back. Another site can neither read the cookie nor work this out without it."""
    return hmac.new(secret.encode(errors="replace"), b"form", "sha256").hexdigest()


def packed(notices: Sequence[str]) -> str:
    kept = [text[:600] for text in notices]
    while len(encoded := msgspec.json.encode(kept)) > _MOST_NOTICE_BYTES:
        kept.pop()
    return urlsafe_b64encode(encoded).decode().rstrip("=")


def notices_of(request: Request) -> list[str]:
    try:
        return msgspec.json.decode(urlsafe_b64decode(request.cookies.get(NOTICE, "") + "=="), type=list[str])
    except (ValueError, msgspec.DecodeError):
        return []
