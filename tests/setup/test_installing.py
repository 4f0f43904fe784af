"""The package as others install it. Its dependencies are borrowed from this environment, to spare downloading them."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from zipfile import ZipFile

import httpx2
import pytest

from tests.reports.support import pdf_text
from tests.support import processes
from tests.support.books import ROOT
from tests.support.processes import Deployment

pytestmark = pytest.mark.slow

PACKAGES = ("api", "factors", "ghgledger", "ledger", "workers")
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    subprocess.run(
        [*PIP, "wheel", *OFFLINE, "--wheel-dir", folder := tmp_path_factory.mktemp("wheel"), ROOT], check=True
    )
    return next(folder.glob("*.whl"))


def test_the_wheel_has_every_file_of_the_source_the_examples_and_the_licence(wheel):
    files = (path for name in (*PACKAGES, "examples") for path in (ROOT / name).rglob("*") if path.is_file())
    wanted = {
        re.sub("^examples", "api/examples", str(path.relative_to(ROOT))) for path in files if path.suffix != ".pyc"
    }
    names = set(ZipFile(wheel).namelist())
    assert wanted <= names
    assert [name for name in names - wanted if ".dist-info/" not in name] == []
    assert any(name.endswith("licenses/LICENSE") for name in names)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_program_does_the_main_job_beside_modules_of_its_own_names(
    source, request, tmp_path, broker, monkeypatch
):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    venv.create(home := tmp_path / "venv", symlinks=True)
    (next(home.glob("lib/*/site-packages")) / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    package = request.getfixturevalue("wheel") if source == "wheel" else f"git+file://{ROOT}"
    install = ("install", "--ignore-installed", "--no-compile", *OFFLINE, package)
    subprocess.run([*PIP, "--python", home / "bin" / "python", *install], check=True)
    monkeypatch.setattr(processes, "PROGRAMS", home / "bin")
    (folder := tmp_path / "elsewhere").mkdir()
    for name in (*PACKAGES, "celeryconfig"):
        (folder / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    where = subprocess.run(
        [home / "bin" / "python", "-I", "-c", "import ledger; print(ledger.__file__)"], capture_output=True, text=True
    )
    assert where.stdout.startswith(str(home))

    with Deployment(folder, GHGLEDGER_BROKER=broker.url) as deployment:
        deployment.json("examples")
        deployment.json("init", "town-hall", "--country", "ES", "--factors", "occc-2012")
        deployment.start_worker().wait_to_print("ready.")
        deployment.json("import", "examples/town-hall-2011.csv")
        (tmp_path / "notebook").mkdir()
        shutil.copytree(folder / "examples", tmp_path / "notebook" / "examples")
        manual = [home / "bin" / "python", "-m", "doctest", "-v", ROOT / "docs" / "python.md"]
        assert (
            "Test passed." in subprocess.run(manual, cwd=tmp_path / "notebook", capture_output=True, text=True).stdout
        )
        for name in ("report.html", "report.pdf"):
            deployment.json("report", "--year", 2011, "--standard", "es-registry", "--out", name)
        assert "1.956,1 t CO2e" in pdf_text((folder / "report.pdf").read_bytes())
        with httpx2.Client(base_url=deployment.start_server(), follow_redirects=True, trust_env=False) as client:
            stylesheet = re.search(r'href="([^"]+\.css[^"]*)"', client.get("/").text)[1]
            assert client.get(stylesheet).status_code == 200


def imported_by(paths):
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    return {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - set(PACKAGES)


def test_all_that_the_source_imports_is_a_declared_dependency():
    """Only the module of the model may import what the extra `classify` brings."""
    project, providers = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"], packages_distributions()

    def spelled(names):
        return {re.match(r"[\w.-]+", name)[0].lower().replace("_", "-") for name in names}

    def undeclared(paths, *extra):
        declared = spelled([*project["dependencies"], *extra])
        return {module for module in imported_by(paths) if not declared & spelled(providers[module])}

    model = ROOT / "ledger" / "purchases" / "sector_model.py"
    assert undeclared(path for name in PACKAGES for path in (ROOT / name).rglob("*.py") if path != model) == set()
    assert undeclared([model], *project["optional-dependencies"]["classify"]) == set()
