"""Makes a route of a request model: its subjects come from the path, and its other inputs from the query or body."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import MISSING
from functools import cache
from inspect import Parameter, Signature, getdoc
from typing import IO, Annotated, Any, TypeVar, get_origin, get_type_hints

import msgspec
from fastapi import APIRouter, Query, Response
from fastapi import Request as HttpRequest
from pydantic import Field, create_model

from api.http.jobs import deferred
from api.http.requests import MAX_FILE_BYTES, JsonBytes, Parameters, allowed, decoded, file_body
from api.http.responses import answer, described, written
from ledger.access.gate import Caller, UseCase
from ledger.requests.base import File, Input, Pairs, Request

Respond = TypeVar("Respond", bound=Callable[..., Response])
_NUMBERS_IN_PATHS = ("batch", "number", "file_number")


class Routes(APIRouter):
    def add(
        self,
        address: str,
        kind: type[Request],
        use_case: UseCase[..., Any],
        name: str = "",
        *,
        body: str = "",
        in_query: Collection[str] = ("dry_run",),
        file: tuple[str, str] | None = None,
        file_bytes: int = MAX_FILE_BYTES,
        without: Collection[str] = (),
        more: Mapping[str, tuple[Any, Any]] = {},
        creates: bool = False,
        files: Iterable[str] = (),
        strict: bool = False,
        job: str = "",
    ) -> Callable[[Respond], Respond]:
        """Adds the route. Used as a decorator, it takes a function that answers in place of `kind.run` as JSON.

        `use_case` gives the lowest role, the answer's type and, unless `name` does, the name of the operation.
        `body` names the schema of a JSON body, which then has the inputs that are not `in_query`. With `file` the
        body is a file, and `file` is the parameter that names it, with its default. `more` adds or replaces query
        parameters, each with a type and a default. A route with no parameter ignores a query, unless it is `strict`.
        `job` is the kind of job that a long request becomes, if its client prefers that.
        """
        method, path = address.split(" ")
        inputs = [each for each in kind.INPUTS if each.attribute not in without]
        in_path = dict(zip(re.findall(r"{(\w+)", path), (each for each in inputs if each.is_subject), strict=False))
        others = [each for each in inputs if each not in in_path.values() and not each.is_file]
        in_body = tuple(each for each in others if body and each.attribute not in in_query)
        body_type = _body_model(body, in_body) if body else None
        query = {each.attribute: _query_field(each) for each in others if each not in in_body} | dict(more)
        query |= {"file_name": (str, Field(file[1], alias=file[0]))} if file else {}
        responders: list[Callable[..., Response]] = [lambda caller, request: send(request.run(caller))]
        send = written if creates else answer

        def endpoint(caller: Caller, **given: Any) -> Response:
            values = {each.attribute: given[part] for part, each in in_path.items()} | dict(given.get("query", ()))
            if job and (later := deferred(given["sent"], caller, job, given.get("file"), values.get("file_name", ""))):
                return later
            if body_type:
                values |= msgspec.structs.asdict(decoded(given["body"], body_type))
            if file:
                (attribute,) = (each.attribute for each in inputs if each.is_file)
                values[attribute] = File(given["file"], values.pop("file_name"))
            extra = {each: values.pop(each) for each in more if each not in (one.attribute for one in inputs)}
            return responders[-1](caller, kind(**values), **extra)

        parameters: dict[str, Any] = {"caller": Annotated[Caller, allowed(use_case)]}
        parameters |= {"sent": HttpRequest} if job else {}
        parameters |= {part: int if part in _NUMBERS_IN_PATHS else str for part in in_path}
        parameters |= (
            {"body": JsonBytes} if body else {"file": Annotated[IO[bytes], file_body(file_bytes)]} if file else {}
        )
        if query or strict:
            parameters["query"] = Annotated[create_model("Query", __base__=Parameters, **query), Query()]  # type: ignore[call-overload]
        listed = [Parameter(each, Parameter.KEYWORD_ONLY, annotation=parameters[each]) for each in parameters]
        vars(endpoint)["__signature__"] = Signature(listed)
        returns = None if files and not more else get_type_hints(use_case)["return"]
        about = described(returns, body_type, bool(file), creates, files, bool(job))
        self.api_route(
            path.rstrip("/"), methods=[method], name=name or use_case.__name__, description=getdoc(kind), **about
        )(endpoint)

        def responding(respond: Respond) -> Respond:
            responders.append(respond)
            return respond

        return responding


def _query_field(each: Input) -> tuple[Any, Any]:
    kind, default = each.kind, ... if each.default is MISSING else each.default
    if kind == Pairs or get_origin(kind) is Sequence:
        kind, default = list[str], []
    elif kind is Any:
        kind = str if default else str | None
    description = f"{each.placeholder}. {each.help}".strip() if each.kind == Pairs else each.help
    return kind, Field(default, alias=each.name, description=description or None)


@cache
def _body_model(name: str, inputs: tuple[Input, ...]) -> type[msgspec.Struct]:
    """Cached, because routes that share a schema's name must share its type."""
    fields = []
    for each in inputs:
        kind = dict[str, str | None] if each.kind == Pairs else each.kind
        default = msgspec.NODEFAULT if each.default is MISSING else each.default
        fields.append((each.attribute, Annotated[kind, msgspec.Meta(description=each.help)], default))
    names = {each.attribute: each.name for each in inputs}
    return msgspec.defstruct(name, fields, rename=names, forbid_unknown_fields=True, kw_only=True)
