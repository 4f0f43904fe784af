"""Jobs."""

from api.cli.text.layout import table
from ledger.services.jobs import Job, Jobs


def render_jobs(listed: Jobs) -> str:
    rows = [
        (job.id, job.kind, job.file, job.actor, job.created[:19], job.status, job.reason or job.progress)
        for job in listed.jobs
    ]
    return (
        table(("Job", "Kind", "File", "By", "Started, UTC", "Status", ""), rows, "<<<<<<<")
        if rows
        else "There is no job."
    )


def render_job(job: Job) -> str:
    state = "stops, unless it has stored something" if job.is_cancelling else job.status
    return f"Job {job.id}, {job.kind}: {state}{f', because {job.reason}' if job.reason else ''}."
