"""Answers, and how OpenAPI describes them. The schemas come from the same structs that are sent."""

from collections.abc import Iterable
from typing import Any, Protocol

import msgspec
from fastapi import Response

from api.advice import wording_for
from api.encoding import to_json
from api.http.problems import MEDIA_TYPE, ProblemDetails
from ledger.services.jobs import Job

_REFERENCE = "#/components/schemas/{name}"
_JSON = "application/json"
_described: dict[Any, dict[str, Any]] = {}

# Two types of one name are told apart by their modules, and generated clients know them by where those were.
_RELEASED_NAMES = {
    "ledger.files.publishers.reading.LeftOut": "factors.publishers.reading.LeftOut",
    "ledger.files.omissions.LeftOut": "ledger.intake.files.omissions.LeftOut",
}
_PREFER = {
    "name": "Prefer",
    "in": "header",
    "required": False,
    "schema": {"type": "string"},
    "description": "With respond-async, the answer is 202, and its Location is that of a job.",
}
_FILE_BODY = {"required": True, "content": {"text/csv": {"schema": {"type": "string", "format": "binary"}}}}


class Written(Protocol):
    @property
    def batch(self) -> int | None: ...


def answer(body: object, created: bool = False, waits: bool = False) -> Response:
    body = wording_for("http").applied(body)
    return Response(to_json(body), 202 if waits else 201 if created else 200, {"Cache-Control": "no-store"}, _JSON)


def written(receipt: Written) -> Response:
    return answer(receipt, created=receipt.batch is not None, waits=bool(getattr(receipt, "submission", None)))


def described(
    returns: Any = None,
    takes: Any = None,
    takes_file: bool = False,
    creates: bool = False,
    files: Iterable[str] = (),
    is_long: bool = False,
) -> dict[str, Any]:
    """The arguments with which a route's decorator documents it. `files` are the media types that it downloads."""
    refusal = {"description": "Refused", "content": {MEDIA_TYPE: {"schema": _schema(ProblemDetails)}}}
    content: dict[str, Any] = {each.partition(";")[0]: {} for each in files}
    if returns:
        content[_JSON] = {"schema": _schema(returns)}
    responses = {"200": {"description": "Nothing was new" if creates else "Done", "content": content}}
    if creates:
        responses["201"] = {"description": "Stored", "content": content}
        if "submission" in getattr(returns, "__struct_fields__", ()):
            responses["202"] = {"description": "It waits for review", "content": content}
    if is_long:
        schemas = [_schema(Job), *([content[_JSON]["schema"]] if "202" in responses else [])]
        about = "It is a job, because the client prefers that" + "; or it waits for review" * ("202" in responses)
        responses["202"] = {"description": about, "content": {_JSON: {"schema": {"anyOf": schemas}}}}
    body: dict[str, Any] | None = _FILE_BODY if takes_file else None
    if takes:
        body = {"required": True, "content": {_JSON: {"schema": _schema(takes)}}}
    return {
        "response_class": Response,
        "responses": responses | {"4XX": refusal, "503": refusal},
        "openapi_extra": ({"requestBody": body} if body else {}) | ({"parameters": [_PREFER]} if is_long else {}),
    }


def component_schemas() -> dict[str, Any]:
    """Call this before FastAPI reads the routes, since it also fills in the schemas that they were given."""
    for kind in (kind for kind, schema in _described.items() if not schema):
        _described[kind].update(msgspec.json.schema_components([kind], ref_template=_REFERENCE)[0][0])
    text = msgspec.json.encode(msgspec.json.schema_components(list(_described), ref_template=_REFERENCE)[1]).decode()
    for name, released in _RELEASED_NAMES.items():
        text = text.replace(name, released)
    schemas: dict[str, Any] = msgspec.json.decode(text)
    for schema in schemas.values():
        # A text that follows from a notice has a default only so that it need not be given. It is always sent.
        fields = schema.get("properties", {})
        always = {name for name in fields if ("notices" if name == "warnings" else f"{name}_notice") in fields}
        if always and schema["title"] != "Citation":  # It leaves out what is empty.
            schema["required"] = [name for name in fields if name in always or name in schema["required"]]
    return schemas


def _schema(kind: Any) -> dict[str, Any]:
    """It is blank until the document is asked for. Working them all out would hold up a server's start."""
    return _described.setdefault(kind, {})
