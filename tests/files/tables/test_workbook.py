"""Error cells in each kind of workbook, and workbooks that are made to take memory or time."""

import io
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import httpx2
import pytest
import xlwt

from ghgledger.common.errors import Busy, Refused, Unavailable
from ledger.files.confined import parent
from ledger.files.confined.parent import Limits, read_confined
from ledger.files.tables.workbook import worksheets
from ledger.services import keys
from tests.support.books import ROOT
from tests.support.forking import ForkedDeployment
from tests.support.servers import eventually
from tests.support.workbooks import workbook

BILLS = [["Month", "Electricity (kWh)", "Natural gas (kWh)"], ["2025-01", 1000, 500], ["2025-02", "", 500]]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux is known to limit a process's memory")


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(*rows):
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    sheet = f'<office:spreadsheet><table:table table:name="A">{"".join(rows)}</table:table></office:spreadsheet>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body>{sheet}</office:body>"
            "</office:document-content>",
        }
    )


def ods_row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def ods_cell(text, attributes='office:value-type="string"', times=1):
    shown = f"<text:p>{text}</text:p>" if text else ""
    return f'<table:table-cell {attributes} table:number-columns-repeated="{times}">{shown}</table:table-cell>'


def ods_bills(shown, attributes):
    cells = [[ods_cell(each) if each else ods_cell(shown, attributes) for each in row] for row in BILLS]
    return ods(*(ods_row(*row) for row in cells))


def xls_bills(is_formula):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Read me").row(0).set_cell_boolean(0, True)
    sheet = book.add_sheet("Bills", cell_overwrite_ok=True)
    for number, cells in enumerate(BILLS):
        for column, cell in enumerate(cells):
            sheet.write(number, column, cell)
    sheet.write(2, 1, xlwt.Formula("1/0")) if is_formula else sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save(file)
    # xlwt saves every formula's result as an empty text.
    return file.getvalue().replace(b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff")


def edited(sheets, old, new):
    archive = zipfile.ZipFile(workbook(sheets))
    return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


def xlsx_bills(cell):
    return edited({"A": [*BILLS[:2], ["2025-02", 77, 500]]}, b'<c r="B3"><v>77</v></c>', cell)


def with_stray_cell(sheets=1):
    far = b'<row r="1000000"><c r="AC1000000"><v>1</v></c></row></sheetData>'
    return edited({f"S{number}": BILLS[:2] for number in range(sheets)}, b"</sheetData>", far)


FAILED = 'table:formula="of:=1/0" office:value-type='
MARKED = 'calcext:value-type="error"'
ERRORS = {
    "xls": lambda: xls_bills(is_formula=False),
    "xls formula": lambda: xls_bills(is_formula=True),
    "ods": lambda: ods_bills("#DIV/0!", f'{FAILED}"string" office:string-value="" {MARKED}'),
    "ods zero": lambda: ods_bills("#DIV/0!", f'{FAILED}"float" office:value="0" {MARKED}'),
    "ods unmarked": lambda: ods_bills("#DIV/0!", f'{FAILED}"float" office:value="0"'),
    "xlsx with no place": lambda: xlsx_bills(b"<c t='e'><v>#DIV/0!</v></c>"),
}
HOSTILE = {
    "one text, a million times": lambda: ods(ods_row(ods_cell("x" * 5000, times=10), times=100_000)),
    "text that fits the child alone": lambda: ods(ods_row(ods_cell("x" * 5000), times=5000)),
    "twenty wide sheets": lambda: with_stray_cell(sheets=20),
    "one shared text, often": lambda: workbook({"A": [["x" * 30_000]] * 1000}).read(),
}


@pytest.mark.parametrize("kind", ERRORS)
def test_an_error_cell_is_refused_in_every_kind_of_workbook(new_books, kind):
    with pytest.raises(Refused, match=r"row 3, column Electricity \(kWh\): '#DIV/0!' is not a number"):
        new_books("GB", "none").import_text(ERRORS[kind]())


@pytest.mark.parametrize(
    "content", [ods_bills("", 'table:formula="of:=1"'), xlsx_bills(b'<c r="B3"><f>1</f></c>')], ids=["ods", "xlsx"]
)
def test_a_formula_with_no_result_is_not_an_empty_cell(content):
    [sheet] = worksheets(io.BytesIO(content))
    assert sheet.top()[2] == (3, ["2025-02", "#formula that was never calculated", "500"])


def test_errors_keep_their_place_among_repeated_rows_and_cells():
    margin, error = ods_cell("", "", times=2), ods_cell("#REF!", f'{FAILED}"float" office:value="0" {MARKED}', times=2)
    [sheet] = worksheets(io.BytesIO(ods(ods_row(margin, times=3), ods_row(margin, error, ods_cell("a"), times=2))))
    assert list(sheet.after(2)) == [(3, []), *((number, ["", "", "#REF!", "#REF!", "a"]) for number in (4, 5))]


@on_linux
def test_a_stray_cell_is_named():
    with pytest.raises(Refused, match=r"the sheet 'S0' .* delete the stray cell AC1000000"):
        worksheets(io.BytesIO(with_stray_cell()))


@on_linux
@pytest.mark.slow
def test_a_server_with_little_memory_refuses_hostile_workbooks_and_goes_on_answering(new_books, tmp_path):
    import resource

    books = new_books("GB", "none")
    key = keys.create_key(books.caller, "recorder").key
    with ForkedDeployment(tmp_path, GHGLEDGER_DB=books.ledger.database.name) as deployment:
        server = deployment.start("serve", "--port", "0")
        url = server.wait_to_print("Serving").split()[1]
        resource.prlimit(server.pid, resource.RLIMIT_AS, (2_500_000_000, 2_500_000_000))
        options = {"headers": {"Authorization": f"Bearer {key}"}, "timeout": 90, "trust_env": False}
        with httpx2.Client(base_url=f"{url}/v1/orgs/org-0", **options) as client:
            routes = ("/factors/diff?before=desnz", "/imports", "/footprint/allocate?year=2025", "/imports?dry_run=1")
            answers = [client.post(route, content=make()) for route, make in zip(routes, HOSTILE.values(), strict=True)]
            too_much = (422, "file-takes-too-much-memory")
            expected = [too_much, too_much, (422, "sheet-too-large"), too_much]
            assert [(each.status_code, each.json()["code"]) for each in answers] == expected
            assert client.post("/imports", content=workbook({"A": BILLS}).read()).json()["added"] == 3


def test_a_program_with_no_main_guard_runs_once(tmp_path):
    (tmp_path / "bills.xlsx").write_bytes(workbook({"A": BILLS}).read())
    (tmp_path / "host.py").write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r}); print('started')\n"
        "from ledger.files.tables.workbook import worksheets\n"
        "print(worksheets(open('bills.xlsx', 'rb'))[0].top()[1])"
    )
    done = subprocess.run([sys.executable, "host.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "started\n(2, ['2025-01', '1000', '500'])\n", done.stderr


@pytest.fixture
def run_reader(tmp_path, monkeypatch):
    """Runs a reader whose one line is given, with a second of CPU time."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(Limits, "for_size", lambda size: Limits(200 << 20, 1, 1000))

    def run(line, *arguments):
        if line:
            (tmp_path / "made_up.py").write_text(f"import os, time\ndef read(file, *arguments):\n    {line}")
        packed = read_confined("made_up:read", io.BytesIO(b"abc"), *arguments, damaged="damaged-workbook")
        return [each.unpack() for each in packed]

    return run


@on_linux
@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("yield len(bytes(300 << 20))", "file-takes-too-much-memory"),
        ("yield bytes(2000)", "file-takes-too-much-memory"),
        ("os.abort()", "file-takes-too-much-memory"),
        ("while True: pass", "file-takes-too-long"),
        ("yield 1 / 0", "damaged-workbook"),
        ("import absent_library", "reader-not-started"),
    ],
)
def test_every_death_of_a_reader_is_a_refusal(run_reader, line, code):
    with pytest.raises(Refused) as raised:
        run_reader(line)
    assert raised.value.code == code


def test_without_the_systems_limits_a_reader_works_and_the_clock_still_ends_it(run_reader, tmp_path, monkeypatch):
    (tmp_path / "resource.py").write_text("raise ImportError")
    assert run_reader("print('noise'); yield file.read(), len(bytes(300 << 20))") == [(b"abc", 300 << 20)]
    monkeypatch.setattr(parent, "_SECONDS_PER_CPU_SECOND", 0.3)
    with pytest.raises(Refused, match="could not be read within"):
        run_reader("time.sleep(600)")


def test_a_python_that_cannot_be_started_is_the_operators_to_mend(run_reader, monkeypatch):
    monkeypatch.setattr(sys, "executable", "absent-python")
    with pytest.raises(Unavailable, match="could not be started"):
        run_reader("yield 1")


UNTIL_ITS_MARK_GOES = """for path in arguments:
        open(path, "w").close()
        while os.path.exists(path):
            time.sleep(0.02)
    yield []"""


def test_only_two_readers_run_at_once(run_reader, tmp_path, monkeypatch):
    monkeypatch.setattr(parent, "_WAIT_SECONDS", 0.05)
    monkeypatch.setattr(parent, "_SECONDS_PER_CPU_SECOND", 90)
    run_reader(UNTIL_ITS_MARK_GOES)
    marks = [tmp_path / name for name in "ab"]
    with ThreadPoolExecutor(2) as pool:
        running = [pool.submit(run_reader, None, str(mark)) for mark in marks]
        eventually(lambda: all(mark.exists() for mark in marks), "both readers to start")
        try:
            with pytest.raises(Busy, match="too many files"):
                run_reader(None)
        finally:
            for mark in marks:
                mark.unlink()
    assert [each.exception() for each in running] == [None, None]
    assert run_reader(None) == [[]]
