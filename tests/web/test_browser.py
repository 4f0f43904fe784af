"""Whole journeys in Chromium, against a real `serve` process."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from ledger.services import keys
from ledger.services.context import open_ledger
from tests.support.books import ROOT, TOWN_HALL, Books, kwh, shared_file
from tests.support.documents import MIXED
from tests.support.forking import ForkedDeployment
from tests.web.crawling import crawl, lived_in
from tests.web.support import MARKUP, Visitor

AXE = ROOT / ".venv" / "axe-core" / "axe.min.js"
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Drawing the address bar, and making a new frame for each page, would take a third of the browser's time.
SPARED = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,RenderDocument"
# Chromium heeds only the last list of features, so ours repeats Playwright's that keep it steady and off the network.
QUIET.append(
    f"--disable-features={SPARED},AimEnabled,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,"
    "HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch"
)
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}


@pytest.fixture(scope="module")
def chromium(require):
    require(program := shutil.which("chromium"), "chromium")
    require(AXE.exists(), "axe-core, which scripts/fetch_axe fetches,")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, "--no-first-run", "--disable-sync"])


@pytest.fixture(scope="module")
def served(chromium, tmp_path_factory):
    """Its folder is far from the source, and its ledger has no organisation when it starts."""
    folder = tmp_path_factory.mktemp("served")
    with ForkedDeployment(folder, GHGLEDGER_KEYS=str(folder / "keys")) as deployment:
        server = deployment.start("serve", "--port", "0")
        url = re.search(r"http://[^/]+", server.wait_to_print("/start?"))[0]
        ledger = open_ledger(str(folder / "ghgledger.db"), keys=folder / "keys")
        yield url, ledger
        ledger.close()


class Tab:
    def __init__(self, context, url):
        self.page, self.url, self.faults = context.new_page(), url, []
        self.page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        self.page.on("request", lambda request: request.url.startswith(url) or self.faults.append(request.url))

    def press(self, name, role="button"):
        with self.page.expect_navigation():
            self.page.get_by_role(role, name=name, exact=True).first.click()

    def follow(self, name):
        self.press(name, "link")

    def shows(self, text):
        expect(self.page.locator("main")).to_contain_text(text, use_inner_text=True)

    def check(self):
        """It fits its window, and axe-core finds nothing serious."""
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE.read_text())
            # Later pages then get it already compiled.
            self.page.add_init_script(path=AXE)
        found = self.page.evaluate("axe.run({resultTypes: ['violations']}).then(results => results.violations)")
        serious = [each for each in found if each["impact"] in ("serious", "critical")]
        assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == [], self.page.url
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), self.page.url


@pytest.fixture
def open_tab(chromium, served):
    tabs = []

    def signed_in(books, role="approver", **options):
        tabs.append(tab := Tab(chromium.new_context(**options), served[0]))
        key = keys.create_key(books.caller, role).key
        tab.page.goto(tab.url)
        tab.page.get_by_label("Key").fill(key)
        tab.press("Sign in")
        return tab

    yield signed_in
    for tab in tabs:
        tab.page.context.close()
        assert tab.faults == []


def test_a_year_goes_from_a_file_to_its_report(served, open_tab):
    """The worked example of the OCCC's guide of 2012, with its 267 g for a kWh."""
    tab = open_tab(Books(served[1], "town-hall", "ES", ["occc-2012"], None))
    page = tab.page
    tab.check()
    with page.expect_navigation():
        page.get_by_label("Drop a file").set_input_files(TOWN_HALL)
    tab.check()
    tab.press("Import 10 records")
    tab.check()
    tab.follow("See the overview")
    tab.check()

    tab.follow("1,956.1")
    tab.check()
    tab.follow("523,587.00")
    tab.check()
    tab.follow("267 g/kWh")
    tab.shows("Oficina Catalana del Canvi Climàtic")
    tab.check()

    page.go_back()
    page.get_by_text("Correct this record").click()
    page.get_by_label("Quantity").fill("2061000")
    page.get_by_label("Reason").first.fill("A late bill for 100,000 kWh")
    tab.check()
    tab.press("Save the correction")

    tab.follow("Audit")
    tab.press("Preview the close")
    tab.check()
    tab.press("Close the period")
    tab.shows("2011 is closed at 1,982.8 t")
    tab.check()
    tab.follow("Reports")
    tab.check()
    with page.expect_download() as downloading:
        page.get_by_role("button", name="Download the PDF").click()
    assert "1,982.8" in PdfReader(downloading.value.path()).pages[0].extract_text()


@pytest.mark.parametrize(("name", "options"), [("wide", {}), ("narrow", PHONE)])
def test_several_dropped_files_give_one_preview(served, open_tab, name, options):
    tab = open_tab(Books(served[1], f"several-{name}", "GB", ["desnz"]), **options)
    carrying = """files => {
        const held = new DataTransfer();
        for (const [name, text] of Object.entries(files)) held.items.add(new File([text], name));
        return held;
    }"""
    with tab.page.expect_navigation():
        tab.page.dispatch_event(".drop", "drop", {"dataTransfer": tab.page.evaluate_handle(carrying, MIXED)})
    tab.shows("2 of 4 documents would be imported")
    expect(tab.page.locator(".progress-line:visible")).to_have_count(0)
    tab.check()
    tab.press("Import 2 documents")
    tab.shows("2 of 4 documents imported")
    still_coming = """() => {
        const styles = [...document.styleSheets].flatMap(sheet => [...sheet.cssRules]).map(rule => rule.cssText);
        const hiding = styles.find(text => text.startsWith(".progress-line:")).split(" {")[0];
        document.open();
        document.write('<div><p class="progress-line">1</p><p class="progress-line">2</p>');
        return [...document.querySelectorAll(".progress-line")].map(step => step.matches(hiding));
    }"""
    assert tab.page.evaluate(still_coming) == [True, False]


def test_a_health_boards_own_spreadsheet_is_dropped_on_the_page(served, open_tab):
    """Its quantities times its own factors come to 24,248.83 t."""
    content = shared_file("activity-samples/nhs-ayrshire-arran-2022-23-footprint.csv").read_bytes()
    tab = open_tab(Books(served[1], "health-board", "GB"))
    carrying = """bytes => {
        const held = new DataTransfer();
        held.items.add(new File([new Uint8Array(bytes)], "footprint.csv"));
        return held;
    }"""
    with tab.page.expect_navigation():
        tab.page.dispatch_event(".drop", "drop", {"dataTransfer": tab.page.evaluate_handle(carrying, list(content))})
    tab.press("Import 77 records")
    tab.follow("See the overview")
    tab.shows("24,249")


@pytest.mark.slow
def test_on_a_phone_a_newcomer_is_led_from_scope_3_to_the_figure_of_products_sold(served, open_tab):
    books = Books(served[1], "pumps", "DE", ["uba", "desnz"])
    books.set_site("Brno", equity="50", operational=False)
    books.append(kwh(1000, site="Brno"), kwh(1000))
    tab = open_tab(books, **PHONE)
    page = tab.page
    page.goto(f"{tab.url}/scope-3?year=2025")
    tab.check()
    tab.follow("Products sold")
    tab.check()
    with page.expect_navigation():
        page.get_by_label("Drop the file").set_input_files(ROOT / "examples/manufacturer/products-sold.csv")
    tab.check()
    page.locator("[name='set:material']").fill("metal")
    page.locator("[name='set:treatment']").fill("recycling")
    tab.press("Continue")
    tab.shows("338,400,000 kWh")
    tab.check()


@pytest.mark.slow
def test_on_a_phone_a_receipt_goes_in_and_users_markup_is_only_text(served, open_tab):
    books = Books(served[1], "depot", "GB", ["desnz"])
    books.append(*(kwh(1, date=day, meter=MARKUP, site=MARKUP) for day in ("2025-01-05", "2025-03-05")))
    books.close()
    tab = open_tab(books, **PHONE)
    page = tab.page
    tab.follow("Data")
    tab.check()
    tab.follow("Enter a receipt")
    expect(page.locator("[name=gas]")).to_be_hidden()
    page.get_by_label("Activity").select_option("refrigerant")
    typed = {
        "Quantity": "2",
        "Unit": "kg",
        "Date, or first day": "2025-05-06",
        "Gas": "R-32",
    }
    for label, text in typed.items():
        page.get_by_label(re.compile(rf"^\s*{label}\b")).locator("visible=true").fill(text)
    page.get_by_label("Site (optional)").select_option(MARKUP)
    page.get_by_label("Photo").set_input_files({"name": MARKUP[:31], "mimeType": "text/html", "buffer": b"<p>"})
    tab.check()
    tab.press("Add the record")
    tab.shows("1,354.00")
    tab.shows(MARKUP)
    tab.check()
    for path in ("/", "/lines", "/gaps", "/bridge", "/log", "/factors?q=diesel", "/factors/built-in/epa", "/sign-in"):
        page.goto(tab.url + path)
        assert page.locator("main img, main script").count() == 0
        tab.check()


def test_the_keyboard_is_enough_with_no_script_and_paper_has_no_controls(served, open_tab):
    tab = open_tab(Books(served[1], "office", "ES", ["occc-2012"], None), java_script_enabled=False)
    page = tab.page

    def tab_to(target, key):
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.and_(page.locator(":focus")).count():
                with page.expect_navigation():
                    return page.keyboard.press(key)
        return pytest.fail(f"the keyboard does not reach {target}")

    page.get_by_label("Drop a file").set_input_files(TOWN_HALL)
    for name in ("Preview", "Import 10 records"):
        tab_to(page.get_by_role("button", name=name, exact=True), "Enter")
    tab_to(page.get_by_role("link", name="See the overview"), "Enter")
    page.get_by_text("Other ways to count").press("Enter")
    page.get_by_label("GWP set").select_option("AR6")
    tab_to(page.get_by_role("button", name="Apply"), "Space")
    tab.shows("GWP set AR6")
    page.emulate_media(media="print")
    assert page.locator("button:visible, select:visible, nav:visible").count() == 0
    expect(page.get_by_role("link", name="1,956.1").first).to_be_visible()


def test_sending_one_form_keeps_what_is_typed_in_another_and_a_closed_year_is_named_in_time(served, open_tab):
    books = Books(served[1], "two-forms", "GB", ["desnz"])
    books.append(kwh(100, date="2024-05-05"), kwh(100, id="a"))
    books.close(2024)
    tab = open_tab(books)
    page = tab.page
    page.goto(f"{tab.url}/record?id=a")
    page.get_by_text("Correct this record").click()
    expect(page.get_by_text("2024 is closed")).to_be_hidden()
    page.get_by_label("Date").fill("2024-03-10")
    page.get_by_label("Reason").first.fill("The wrong year")
    page.get_by_label("Attach an invoice").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": b"a"})
    tab.press("Attach")
    expect(page.get_by_text("2024 is closed")).to_be_visible()
    tab.press("Save the correction")
    assert (books.trace("a").versions[-1].reason, len(books.lines(2024))) == ("The wrong year", 2)


@pytest.mark.slow
def test_every_page_fits_a_phone_and_axe_finds_nothing_serious(served, open_tab, shared_app):
    """Folds are opened, so that what they hold is checked too."""
    books = lived_in(served[1])
    tab = open_tab(books, "admin")
    shared_app.state.ledger = served[1]
    visitor = Visitor(shared_app).sign_in(books, "admin")
    addresses = [page.address for page, _ in crawl(visitor, 1, 1) if page.status == 200]
    faults = []

    def check():
        tab.page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for width in (1200, 360):
            tab.page.set_viewport_size({"width": width, "height": 740})
            try:
                tab.check()
            except AssertionError as fault:
                faults.append(f"{width} pixels wide, {fault}")

    for address in addresses:
        tab.page.goto(tab.url + address)
        check()
    for sheet in (b"Date,Fuel,Litres\n01/02/2025,Juice,1\n", b"Month,Van,Plugs\n2025-01,1,2\n"):
        tab.page.goto(f"{tab.url}/data")
        with tab.page.expect_navigation():
            tab.page.get_by_label("Drop a file").set_input_files({"name": "a.csv", "mimeType": "", "buffer": sheet})
        check()
    assert len(addresses) > 30
    assert not faults, "\n".join(faults)


@pytest.mark.slow
def test_a_download_that_became_a_job_starts_by_itself(chromium, tmp_path):
    settings = {"GHGLEDGER_KEYS": str(tmp_path / "keys"), "GHGLEDGER_PAGE_WAIT_SECONDS": "0"}
    with ForkedDeployment(tmp_path, **settings) as deployment, chromium.new_context() as context:
        url = re.search(r"http://[^/]+", deployment.start("serve", "--port", "0").wait_to_print("/start?"))[0]
        ledger = open_ledger(str(tmp_path / "ghgledger.db"), keys=tmp_path / "keys")
        books, tab = Books(ledger), Tab(context, url)
        books.add_factors("electricity,kWh,CO2,1,kg")
        books.append(kwh(5))
        tab.page.goto(url)
        tab.page.get_by_label("Key").fill(keys.create_key(books.caller, "approver").key)
        ledger.close()
        tab.press("Sign in")
        tab.page.goto(f"{url}/reports?year=2025")
        with tab.page.expect_download() as started:
            tab.page.get_by_role("button", name="Download the PDF").click()
        assert ("/jobs/" in tab.page.url, started.value.path().read_bytes()[:4], tab.faults) == (True, b"%PDF", [])
