"""No request to the API or to a page gets a 500, and the API's answers are what its OpenAPI document says."""

import re
from dataclasses import replace

import pytest
import schemathesis
from hypothesis import given
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from ledger.services import keys
from tests.fuzz.damage import awkward
from tests.web.support import Visitor

pytestmark = pytest.mark.slow

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
REAL = {"org": "acme", "record_id": "bill", "year": 2025, "standard": "secr", "name": "description", "batch": 19}
# A position that the log has not reached gets a 503 by design.
ALWAYS = {"org": "acme", "min_position": 1}
PAGES = [
    *("/", "/lines", "/gaps", "/record?id=bill", "/data/receipt", "/factors", "/factors/built-in/es-nir-2010"),
    *("/factor?id=occc-2012:natural-gas", "/reports", "/audit", "/bridge", "/log"),
]
IN_ADDRESSES = ["year", "from", "to", "as_of", "scope", "site", "gas", "factor", "batch", "cursor", "page", "before"]


@pytest.fixture
def app(shared_app, lived_in):
    """Nothing else writes, so there is no use in waiting for a position that the log has not reached."""
    shared_app.state.ledger = replace(lived_in.ledger, read_wait_seconds=0)
    return shared_app


@pytest.mark.parametrize("method", ["GET", "POST", "DELETE"])
def test_schemathesis_finds_no_fault_in_any_route(app, lived_in, tries, method):
    """Its requests go straight to the application, and no schedule runs, so no webhook is ever sent."""
    headers = {"Authorization": f"Bearer {keys.create_key(lived_in.caller, 'admin', 'the key in use').key}"}
    schema, statuses = schemathesis.openapi.from_asgi("/openapi.json", app), set()
    schema.config.generation.update(with_security_parameters=False)
    for operation in (each.ok() for each in schema.include(method=method).get_all_operations()):
        cases = st.one_of(operation.as_strategy(mode) for mode in schemathesis.GenerationMode)

        @tries(8)
        @given(cases, st.data())
        def answers_as_described(case, data):
            # Left to chance, hardly a request would get past its first parameter.
            for given_values in (case.path_parameters or {}, case.query or {}):
                for name in list(given_values):
                    if name in ALWAYS or (name in REAL and data.draw(st.booleans())):
                        given_values[name] = (REAL | ALWAYS)[name]
            statuses.add(case.call_and_validate(headers=headers, checks=CHECKS).status_code)

        answers_as_described()
    assert 401 not in statuses
    assert statuses & {404, 422}


def test_each_question_takes_an_awkward_value_in_each_parameter(app, lived_in, tries):
    client = Visitor(app, headers={"Authorization": f"Bearer {keys.create_key(lived_in.caller, 'admin').key}"})
    questions = [
        (re.sub("{(.*?)}", lambda found: str(REAL.get(found[1], 1)), path), names)
        for path, methods in app.openapi()["paths"].items()
        if (names := [each["name"] for each in methods.get("get", {}).get("parameters", ()) if each["in"] == "query"])
    ]
    statuses = set()

    @tries(150)
    @given(st.sampled_from([(path, names, name) for path, names in questions for name in names]), awkward)
    def answers(question, value):
        path, names, name = question
        statuses.add(
            client.get(path, params={each: REAL[each] for each in names if each in REAL} | {name: value}).status_code
        )

    answers()
    assert {200, 422} <= statuses <= {200, 404, 409, 413, 422, 503}


def test_each_page_and_form_takes_an_awkward_value(app, lived_in, tries):
    user = Visitor(app).sign_in(lived_in, "approver")
    pages = [*map(user.open, PAGES), user.upload("activity,quantity,unit,date\ndisel,1,L,2025-01-01")]
    forms = [form for page in pages for form in page.all("form") if form["action"] != "/sign-out"]
    fields = [(form["method"], form["action"], form.fields(), name) for form in forms for name in form.fields()]
    fields += [("get", page, {}, name) for page in PAGES[:4] + PAGES[-2:] for name in IN_ADDRESSES]
    statuses = set()

    @tries(150)
    @given(st.sampled_from([field for field in fields if field[-1] != "csrf"]), awkward)
    def answers(field, value):
        method, address, usual, name = field
        sent = {"params" if method == "get" else "data": {"id": "bill", "reason": "r"} | usual | {name: value}}
        statuses.add(user.request(method, address, follow_redirects=False, **sent).status_code)

    answers()
    assert {200, 422} <= statuses <= {200, 303, 404, 409, 413, 422}
