"""Every use case passes one gate, and nothing else opens a connection for a caller."""

import ast
import inspect
import pkgutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

import ledger.services
from ghgledger.common.errors import Forbidden
from ledger.access import Role
from ledger.access.gate import Authorised, Caller, Ledger
from ledger.organisation.directory import Organisation
from ledger.services import policy
from ledger.transactions.group_commit import Submission, commit_together

ROOT = Path(ledger.__file__).parent.parent
ABOVE_READER = {
    Role.CONTRIBUTOR: """answering.own_list answering.answer_request
        records.append_records records.correct_record records.void_record evidence.attach
        imports.import_file previews.preview_import imports.import_recalled imports.recall
        documents.import_documents uploads.keep_several imports.read_bill bills.preview_bill bills.page_picture
        worksheets.fill_worksheet
        uploads.keep uploads.fetch uploads.name_of uploads.discard
        sending.send sending.try_out sending.carry_out sending.send_again sending.withdraw_submission""",
    Role.RECORDER: """planning.set_measure planning.remove_measure
        records.void_batch checks.accept_check gaps.fill_gaps
        effects.rehearse evidence_files.remove_evidence reversals.reinstate_record
        scope3.count_venture
        writing.appending writing.append_change""",
    Role.APPROVER: """data_requests.set_requests data_requests.remove_request data_requests.candidates
        evidence.erase closing.close_period factor_sets.add_factors factor_sets.adopt_built_in
        planning.set_assumptions
        purchases.set_purchase_rule purchases.add_purchase_rules purchases.remove_purchase_rule purchases.adopt_chart
        completeness.set_sources texts.set_texts scope3.set_category
        policy.set_policy policy.set_target policy.remove_target sites.set_site texts.set_text texts.remove_text
        review.approve_submissions review.return_submissions reversals.withdraw_factors
        verifying.check_bundle factor_updates.update_factors""",
    Role.ADMIN: """signing.rotate_key keys.create_key keys.list_keys keys.revoke_key calculation.rebuild
        people.invite people.add_person people.new_link people.list_people people.change_person people.remove_person
        people.erase_person people.show_person
        schedules.set_schedule schedules.remove_schedule""",
}
OPENS_THE_DATABASE = {
    "ledger/services/running_jobs.py": "the workers take jobs, whose requests are then authorised as any other is",
    "ledger/access/gate.py": "the gate",
    "ledger/services/accounts.py": "signing people in",
    "ledger/services/backups.py": "backups of every organisation",
    "ledger/services/bundles.py": "the temporary ledger of a bundle",
    "ledger/services/mailing.py": "the workers' mail",
    "ledger/services/monitoring.py": "monitoring",
    "ledger/services/organisations.py": "migration, founding, and finding a key's holder",
    "ledger/services/producing.py": "the workers' list of schedules and webhooks that are due",
    "ledger/services/sessions.py": "signing in",
    "ledger/services/setting_up.py": "founding the first organisation",
    "ledger/transactions/calculation.py": "calculation",
}


def takes_a_caller(function):
    parameters = inspect.signature(function).parameters.values()
    return any(each.name == "caller" or each.annotation in (Caller, Authorised) for each in parameters)


USE_CASES = {
    f"{module.name.removeprefix('ledger.services.')}.{name}": function
    for module in pkgutil.walk_packages(ledger.services.__path__, "ledger.services.")
    for name, function in inspect.getmembers(import_module(module.name), inspect.isfunction)
    if name[0] != "_" and (function.__module__ == module.name or hasattr(function, "role")) and takes_a_caller(function)
}


def without_a_database(role):
    return Caller(Ledger(None), Organisation(1, "Acme"), "someone", role)


def test_every_public_function_that_takes_a_caller_is_a_use_case():
    assert {"questions.footprint", "records.append_records"} < USE_CASES.keys()
    assert [name for name, function in USE_CASES.items() if not hasattr(function, "role")] == []


@pytest.mark.parametrize("role", ABOVE_READER)
def test_each_use_case_refuses_every_role_below_its_own_before_it_looks_at_anything(role):
    expected = {USE_CASES[name] for name in ABOVE_READER[role].split()}
    assert {function for function in USE_CASES.values() if function.role == role} == expected
    for function in expected:
        for lower in list(Role)[: list(Role).index(role)]:
            with pytest.raises(Forbidden, match=f"role {lower} cannot {function.action}; that takes {role} or above"):
                function(without_a_database(lower))


def test_a_use_case_that_does_not_honour_a_limit_refuses_a_limited_caller_before_it_looks_at_anything():
    limited = replace(without_a_database(Role.ADMIN), sites=("north",))
    refusing = {name: each for name, each in USE_CASES.items() if not each.permission.honours_limit}
    assert {"history.events", "verifying.bundle"} < refusing.keys()
    for function in refusing.values():
        with pytest.raises(Forbidden, match="limited to north cannot"):
            function(limited)


def test_a_group_commit_refuses_a_reader():
    submission = Submission(without_a_database(Role.READER), b"{}")
    assert commit_together([submission]) == 0
    assert isinstance(submission.receipt.exception(0), Forbidden)


def test_a_use_case_keeps_its_public_signature(books):
    assert policy.show_policy(caller=replace(books.caller, role=Role.READER)) == books.caller.latest_setup().policy
    parameters = inspect.signature(policy.set_policy).parameters
    assert (list(parameters), parameters["caller"].annotation) == (["caller", "wanted", "dry_run"], Caller)


def test_only_the_gate_makes_a_caller_that_can_connect():
    caller = without_a_database(Role.ADMIN)
    assert not hasattr(caller, "reading")
    assert not hasattr(caller, "writing")
    with pytest.raises(TypeError, match="only `use_case`"):
        Authorised(caller.ledger, caller.organisation, caller.actor, caller.role, object())


def reaches_the_database(path):
    if "database" not in (source := path.read_text("utf-8")):
        return False
    attributes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute)]
    only_named = [node.value for node in attributes if node.attr == "name"]
    return any(node.attr == "database" and node not in only_named for node in attributes)


def test_only_the_gate_and_the_operators_modules_reach_the_database():
    paths = (path for package in ("api", "ghgledger", "ledger", "workers") for path in (ROOT / package).rglob("*.py"))
    found = {path.relative_to(ROOT).as_posix() for path in paths if reaches_the_database(path)}
    assert found == OPENS_THE_DATABASE.keys()
