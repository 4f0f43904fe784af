"""Long requests as jobs, run by the server itself."""

import io
import threading
import zipfile
from datetime import timedelta

import pytest

from ledger.intake.staged_file import OpenedFile
from ledger.jobs import repository
from ledger.services import imports, jobs, running_jobs
from ledger.services.context import open_ledger
from ledger.watching import report
from tests.support.books import Books, kwh
from tests.support.servers import eventually

LATER = {"Prefer": "wait=1, Respond-Async"}
FILE = "date,activity,quantity,unit\n2025-03-01,electricity,120,kWh\n"
LEASE = timedelta(minutes=1)


def over(client, accepted):
    assert (accepted.status_code, accepted.headers["preference-applied"]) == (202, "respond-async")
    address = "http://testserver" + accepted.headers["location"]
    return eventually(lambda: (job := client.get(address).json())["finished"] and job, "the end of the job")


@pytest.fixture
def held(monkeypatch):
    """Keeps each import reporting, before it has stored anything, until this is set."""
    released, staged = threading.Event(), OpenedFile.staged

    def slowly(*arguments):
        while not released.wait(0.01):
            report("Reading: 5,000 rows")
        return staged(*arguments)

    monkeypatch.setattr(OpenedFile, "staged", slowly)
    yield released
    released.set()


def test_a_job_gives_the_answer_that_the_request_would_have_had(client, books):
    job = over(client, client.post("/imports?name=bills.csv", content=FILE, headers=LATER))
    assert (job["status"], job["kind"], job["result"]["added"], books.total()) == ("done", "import", 1, 120)
    assert job["file"] == "bills.csv"
    result = client.get(f"/jobs/{job['id']}/result")
    assert (result.status_code, result.json()) == (201, job["result"])
    assert client.get("/batches").json()["batches"][-1]["actor"] == job["actor"]
    assert client.post("/imports", content=FILE, headers={"Prefer": 'note="respond-async"'}).status_code == 200


def test_closes_bundles_verification_and_reports_can_be_jobs(client, books):
    books.append(kwh(7))
    closed = over(client, client.post("/closes?year=2025", headers=LATER))
    assert closed["result"]["report"]["co2e_kg"]["total_location"] == "7"
    assert over(client, client.post("/verify", headers=LATER))["result"]["ok"]
    made = [
        over(client, client.get(each, headers=LATER)) for each in ("/bundle?year=2025", "/report?year=2025&format=pdf")
    ]
    bundle, pdf = (client.get(f"/jobs/{job['id']}/result").content for job in made)
    assert zipfile.ZipFile(io.BytesIO(bundle)).testzip() is None
    assert pdf.startswith(b"%PDF")
    assert over(client, client.post("/bundle/verify", content=bundle, headers=LATER))["result"]["ok"]


def test_a_refused_request_is_a_failed_job_with_the_refusal(client, books):
    job = over(client, client.post("/imports", content=FILE.replace("120", "many"), headers=LATER))
    assert (job["status"], job["result"]["status"], job["result"]["errors"][0]["row"]) == ("failed", 422, 2)
    assert client.post(f"/jobs/{job['id']}/cancel").json()["code"] == "job-over-already"


def test_a_job_shows_its_progress_and_can_be_cancelled(client, books, held):
    accepted, position = client.post("/imports", content=FILE, headers=LATER), books.position
    address = f"/jobs/{accepted.json()['id']}"
    eventually(lambda: client.get(address).json()["progress"] == "Reading: 5,000 rows", "its progress")
    assert client.post(f"{address}/cancel").json()["is_cancelling"]
    assert (over(client, accepted)["status"], books.position) == ("cancelled", position)


def test_only_its_owner_fetches_a_result_and_only_an_admin_sees_anothers_job(client_for, books):
    owner, admin, other = client_for("recorder"), client_for("admin"), client_for("approver")
    job = over(owner, owner.post("/imports", content=FILE, headers=LATER))["id"]
    assert [other.get(f"/jobs/{job}{part}").status_code for part in ("", "/result")] == [404, 404]
    assert (other.get("/jobs").json()["jobs"], admin.get(f"/jobs/{job}").json()["result"]) == ([], None)
    assert admin.get(f"/jobs/{job}/result").json()["code"] == "job-has-no-result"
    assert client_for("reader").post("/imports", content=FILE, headers=LATER).status_code == 403


def abandoned(books):
    """Takes the next job as a process would that is then killed."""
    return running_jobs.take_next(books.ledger, timedelta(0), is_worker=False)


def appending(caller, call, body, answer):
    imports.import_file(caller, imports.Upload(io.BytesIO(FILE.encode()), "bills.csv", as_new=True))
    return jobs.Reply(201, [])


def test_a_process_that_was_given_up_for_dead_cannot_store_the_work_again(books):
    job = jobs.start(books.caller, "import", jobs.Call("POST", "/")).id
    first, second = abandoned(books), running_jobs.take_next(books.ledger, LEASE, is_worker=False)
    for attempt in (second, first):
        running_jobs.carry_out(books.ledger, attempt, LEASE, appending)
    assert (jobs.get_job(books.caller, job).status, books.total()) == ("done", 120)


def test_a_job_that_has_stored_something_is_not_started_again(books, monkeypatch):
    job = jobs.start(books.caller, "import", jobs.Call("POST", "/")).id
    with monkeypatch.context() as killed:
        killed.setattr(repository, "finish", lambda *_: False)
        running_jobs.carry_out(books.ledger, abandoned(books), timedelta(0), appending)
    assert abandoned(books) is None
    assert (jobs.get_job(books.caller, job).reason_notice.code, books.total()) == ("job-stored-unanswered", 120)


def test_a_job_that_outlives_two_processes_fails_and_is_forgotten_after_a_day(books, monkeypatch):
    job = jobs.start(books.caller, "report", jobs.Call("GET", "/")).id
    assert [each and each.number for each in (abandoned(books), abandoned(books), abandoned(books))] == [1, 2, None]
    assert "stopped, 2 times; nothing was stored" in jobs.get_job(books.caller, job).reason
    monkeypatch.setattr(repository, "KEPT", timedelta(0))
    abandoned(books)
    assert jobs.list_jobs(books.caller).jobs == []


def test_one_organisation_runs_two_jobs_at_once_and_leaves_room_for_others(books):
    started = [jobs.start(books.caller, "report", jobs.Call("GET", "/")).id for _ in range(3)]
    taken = [running_jobs.take_next(books.ledger, LEASE, is_worker=False) for _ in started]
    assert [each and each.job for each in taken] == [*started[:2], None]
    assert jobs.cancel_job(books.caller, started[2]).status == "cancelled"


def test_the_command_line_lists_follows_and_cancels(cli, sqlite_path, monkeypatch):
    monkeypatch.setenv("GHGLEDGER_DB", sqlite_path)
    books = Books(open_ledger(sqlite_path))
    job = jobs.start(books.caller, "report", jobs.Call("GET", "/")).id
    assert "waiting" in cli("jobs", "list").stdout
    assert cli.json("jobs", "cancel", job)["status"] == "cancelled"
    assert cli("jobs", "follow", job).stdout == f"Job {job}, report: cancelled.\n"
    books.ledger.close()
