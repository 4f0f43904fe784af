"""The source and the catalogue of messages agree, and only api/ speaks of flags and commands."""

import ast
import re
import tomllib
from collections import Counter
from functools import cache
from string import Formatter

import pytest

from api.advice import wording_for
from ghgledger.common.errors import Coded, LaterRelease, RowsRefused
from ghgledger.common.messages import notice, templates
from tests.support.books import ROOT

CORE = ("factors", "ghgledger", "ledger", "workers")
INTERFACES = ("cli", "http", "page")
CODE = re.compile(r"[a-z0-9]+(-[a-z0-9]+)*")


@cache
def nodes_by_file(package):
    paths = (ROOT / package).rglob("*.py")
    return {str(path.relative_to(ROOT)): list(ast.walk(ast.parse(path.read_text()))) for path in paths}


def nodes(kind, packages=(*CORE, "api")):
    for package in packages:
        for path, found in nodes_by_file(package).items():
            yield from ((f"{path}:{node.lineno}", node) for node in found if isinstance(node, kind))


def fields(template):
    return [name for _, name, _, _ in Formatter().parse(template) if name]


def parameters_of(code, advice):
    names = fields(advice.get(code) or templates()[code])
    return {each for name in names for each in (parameters_of(name[1:], advice) if name[0] == "@" else [name])}


@cache
def coded_calls():
    """Each call that makes a message, of `notice` or of an exception that takes a code."""
    makers, classes = {"notice", Coded.__name__}, [node for _, node in nodes(ast.ClassDef)]
    for _ in range(5):
        makers |= {each.name for each in classes if any(getattr(base, "id", "") in makers for base in each.bases)}
        makers -= {LaterRelease.__name__, RowsRefused.__name__}
    return [(place, call) for place, call in nodes(ast.Call) if getattr(call.func, "id", "") in makers and call.args]


def test_no_message_is_written_out_where_it_is_raised():
    written = [
        place
        for place, call in coded_calls()
        if isinstance(first := call.args[0], ast.JoinedStr | ast.BinOp)
        or (isinstance(first, ast.Constant) and first.value not in templates())
    ]
    assert written == []


def test_each_message_is_given_the_parameters_that_its_words_use():
    lacking = []
    for place, call in coded_calls():
        given = {each.arg for each in call.keywords} | ({"field"} if len(call.args) > 1 else set())
        if (code := getattr(call.args[0], "value", None)) in templates() and None not in given:
            wanted = [
                parameters_of(code, advice) for advice in ({}, *(wording_for(each).advice for each in INTERFACES))
            ]
            lacking += [f"{place} {name}" for name in set().union(*wanted) - given]
    assert lacking == []


@pytest.mark.parametrize("folder", ["ghgledger/common/messages", "api/advice"])
def test_each_code_is_defined_once_and_used(folder):
    defined = Counter(code for path in (ROOT / folder).glob("*.toml") for code in tomllib.loads(path.read_text()))
    advice = [text for each in INTERFACES for text in wording_for(each).advice.values()]
    included = {name[1:] for text in (*templates().values(), *advice) for name in fields(text) if name[0] == "@"}
    used = included | {node.value for _, node in nodes(ast.Constant)}
    assert [code for code, times in defined.items() if times > 1 or not CODE.fullmatch(code)] == []
    assert [code for code in defined if code not in used or code not in templates()] == []


def test_the_core_names_no_flag_and_no_command():
    commands = "|".join(re.findall(r"(?m)^ghgledger (.+)$", (ROOT / "tests/releases/commands.txt").read_text()))
    naming = re.compile(rf"(?<![\w-])--[a-z]|`(ghgledger )?({commands})[` ]|ghgledger ({commands})\b")
    docstrings = {id(node.value) for _, node in nodes(ast.Expr)}
    strings = [(place, node) for place, node in nodes(ast.Constant, CORE) if isinstance(node.value, str)]
    named = [place for place, node in strings if id(node) not in docstrings and naming.search(node.value)]
    assert named + [code for code, text in templates().items() if naming.search(text)] == []


def test_a_count_of_one_is_not_followed_by_a_plural():
    plural = re.compile(r"\{(count|days|months)(:,)?\} (records|rows|lines|files|sites|months|times)\b")
    assert [code for code, text in templates().items() if plural.search(text)] == []
    assert notice("year-has-missing-records", count=1, year=2025).message.endswith("lack 1 record")
