"""The manual's `console` examples, run as a reader would run them."""

import re
import shlex
import shutil
import subprocess

import pytest

from tests.support.books import ROOT, TOWN_HALL
from tests.support.forking import ForkedDeployment
from tests.support.routes import API

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAVED_FILE = re.compile(r"Save this as `(.+?)`:\n\n```\w+\n(.*?)```", re.DOTALL)
EXAMPLE = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
PLAIN_COMMAND = re.compile(r"(?:scripts/run|ghgledger) ([^$`*?~#|&;<>{}\[\]\\\n]*)")


def examples(page):
    return examples_in(page.read_text())


def examples_in(text):
    """Each a command, and an excerpt of what it prints."""
    blocks = re.findall(r"```console\n(.*?)```", text, re.DOTALL)
    return [example for block in blocks for example in EXAMPLE.findall(block)]


def squeezed(text):
    return " ".join(text.split())


def with_server(deployment):
    deployment.json("import", TOWN_HALL, "--org", "town-hall", "--country", "ES", "--factors", "occc-2012")
    key = deployment.json("key", "create", "--role", "recorder", "--name", "billing")["key"]
    return {"KEY": key, "URL": f"{deployment.start_server()}/v1/orgs/town-hall"}


def run(command, deployment, environment):
    """A command that needs nothing of a shell is forked, which is quicker. A newcomer's first command is not."""
    is_first = command == examples(ROOT / "README.md")[0][0]
    if not is_first and (plain := PLAIN_COMMAND.fullmatch(command.replace("\\\n", ""))):
        return deployment.run(*shlex.split(plain[1]))
    return subprocess.run(command, shell=True, cwd=deployment.folder, env=environment, capture_output=True, text=True)


def assert_prints(done, shown):
    assert done.returncode == 0, done.stderr
    assert re.search(".*".join(map(re.escape, squeezed(shown).split("..."))), squeezed(done.stdout)), done.stdout


# tests/scope3/test_manufacturer.py checks the longest page, in the same run as its figures.
WITH_EXAMPLES = [page for page in PAGES if examples(page) and page.name != "manufacturer.md"]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_of_a_page_print_what_it_shows(page, tmp_path, require):
    for folder in ("scripts", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    for name, text in SAVED_FILE.findall(page.read_text()):
        (tmp_path / name).write_text(text)
    with ForkedDeployment(tmp_path) as deployment:
        environment = deployment.environment
        if "$URL" in page.read_text():
            require(shutil.which("curl"), "curl")
            environment = environment | with_server(deployment)
        for command, shown in examples(page):
            assert_prints(run(command, deployment, environment), shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        headings = re.findall(r"^#+ (.*)", target.read_text(errors="replace"), re.MULTILINE)
        assert anchor in ["", *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)]


def test_the_readme_leads_to_every_page():
    assert set(re.findall(r"\(docs/(\w+\.md)\)", PAGES[0].read_text())) == {page.name for page in PAGES[1:]}


@pytest.mark.parametrize("role", API)
def test_every_route_is_listed_under_its_lowest_role(role):
    section = (ROOT / "docs" / "api.md").read_text().split(f"### {role.title()}\n")[1].split("\n#")[0]
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", section, re.MULTILINE))
    listed = {re.sub(r"\{\w+\}", "1", route).rstrip("/") for route in re.findall(r"`(\w+ [^`?]+)", first_cells)}
    assert listed == set(API[role])


def test_each_promise_names_tests_that_exist():
    text = (ROOT / "docs" / "promises.md").read_text()
    named = re.findall(r"\[`(\w+)`\]\(\.\./(.+?)\)", text)
    assert len(named) == text.count("](")
    assert [name for name, path in named if f"def test_{name}(" not in (ROOT / path).read_text()] == []
