"""A page whose work takes long."""

import pytest

from tests.support.books import kwh
from tests.support.servers import eventually

FILE = "date,activity,quantity,unit\n2025-03-01,electricity,120,kWh\n"


@pytest.fixture(autouse=True)
def impatient(app, monkeypatch):
    """Each page leads to its job, which starts only when a test lets it."""
    start_due, usual, app.state.page_wait_seconds = app.state.jobs.start_due, app.state.page_wait_seconds, 0
    monkeypatch.setattr(app.state.jobs, "start_due", lambda ledger: None)
    yield start_due
    app.state.page_wait_seconds = usual


@pytest.fixture
def finished(impatient, ledger, user):
    def after(page):
        assert "Waiting for its turn" in page.notice
        impatient(ledger)
        return eventually(lambda: (now := user.open(page.address)) and not now.all("progress") and now, "the job")

    return after


def test_a_slow_import_goes_on_and_ends_on_the_page_that_a_quick_one_does(user, books, finished):
    preview = finished(user.upload(FILE, "march.csv"))
    assert preview.address.startswith("/data/files/")
    (button,) = (each.text for each in preview.all("button") if each.text.startswith("Import"))
    done = finished(preview.press(button))
    assert ("is imported" in done.notice, books.total()) == (True, 120)
    listed = [row[0].removesuffix("march.csv").strip() for row in user.open("/jobs").rows("Jobs") if "march" in row[0]]
    assert listed == ["Importing a file", "Preparing a preview"]


def test_a_slow_download_is_offered_when_it_is_ready(user, books, finished):
    books.append(kwh(5))
    ready = finished(user.open("/reports", year=2025, format="pdf"))
    assert ready.follow("Download").response.content.startswith(b"%PDF")


def test_a_job_is_cancelled_from_its_page(user):
    assert "nothing was stored" in user.open("/reports", year=2025, format="pdf").press("Cancel").notice


def test_a_browser_asks_whether_the_script_has_changed(user):
    assert user.get("/static/pages.js").headers["cache-control"] == "no-cache"
