"""Commands that run a server, a worker or a scheduler."""

import logging
import socket
import sys
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from api.cli.session import Commands, Session
from api.logs import log_as_json
from ghgledger.common.errors import Refused
from ledger import services

SweepSeconds = Annotated[
    float, Option(min=0.05, max=86_400, metavar="SECONDS", help="How often to look for work that is due.")
]
Heartbeat = Annotated[Path | None, Option(metavar="FILE", help="Touch this file at each sweep, for a health check.")]
_IGNORED = Annotated[str | None, Option(hidden=True)]

app = Commands(panel="Run")


@app.handler("serve", org=_IGNORED, reads_bundles=True)
def serve(
    use: Session,
    port: Annotated[int, Option(min=0, max=65535, metavar="NUMBER", help="0 takes any free port.")] = 8000,
    host: Annotated[str, Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    sweep_seconds: SweepSeconds = 5,
) -> None:
    """Serve the pages and the HTTP API for every organisation of the ledger."""
    import uvicorn

    from api.bootstrap import broker_url, webhook_networks
    from api.http.app import create_app
    from api.web.app import how_to_get_in
    from workers.mailing import mail_in_background
    from workers.reporting import report_in_background

    listener = use.enter_context(_listening(host, port))
    services.organisations.prepare(use.ledger)
    application, networks = create_app(use.ledger), webhook_networks()
    log_as_json("serve")
    application.state.jobs.watch(use.ledger, sweep_seconds)
    if broker_url() is None:
        report_in_background(use.ledger, sweep_seconds, networks)
        mail_in_background(use.ledger, sweep_seconds)
    url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    lines = [f"Serving {url} (the routes are described at {url}/openapi.json)"]
    lines += how_to_get_in(application, use.ledger.url or url, sys.stdout.isatty())
    about = {"url": url} | ({"start": lines[-1].strip()} if application.state.first_link else {})
    if use.bundle is not None:
        # This key may be printed, because it only reads, and ends with this process.
        about["key"] = services.bundles.key_for_bundle(use.ledger)
        lines[1:] = [f"Open {url} in a browser, and sign in with the key {about['key']}"]
    use.show(about, lambda _: "\n".join(lines))
    uvicorn.Server(uvicorn.Config(application, access_log=False, log_config=None)).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise Refused("cannot-listen", host=host, port=port, cause=error.strerror) from None
    # Connections inherit this. Without it, each answer on a kept-alive connection waits for a delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@app.handler("worker", org=_IGNORED)
def worker(use: Session, sweep_seconds: SweepSeconds = 5, heartbeat: Heartbeat = None) -> None:
    """Calculate new events, run jobs, produce scheduled reports and send mail, as a Celery worker."""
    from api.bootstrap import broker_url, webhook_networks
    from workers.jobs import JobRunner
    from workers.processes import run_worker

    services.organisations.prepare(use.ledger)
    broker = broker_url()
    how = "as messages arrive" if broker else "by sweeping alone, because GHGLEDGER_BROKER is not set"
    use.show({"database": use.ledger.database.name}, lambda about: f"Calculating {about['database']} {how}")
    log_as_json("worker")

    @cache
    def performer() -> Any:
        """A worker loads the routes and the pages only when it takes its first job."""
        from api.http.app import create_app
        from api.http.jobs import perform

        return partial(perform, create_app(use.ledger))

    jobs = JobRunner(lambda *job: performer()(*job), is_worker=True)
    run_worker(use.ledger, broker, sweep_seconds, heartbeat, webhook_networks(), jobs)


@app.handler("scheduler", org=None)
def scheduler(use: Session, sweep_seconds: SweepSeconds = 30, heartbeat: Heartbeat = None) -> None:
    """Send the workers their periodic tasks, with Celery beat."""
    from api.bootstrap import broker_url
    from workers.processes import run_scheduler

    if (broker := broker_url()) is None:
        raise Refused("no-broker")
    use.show({"sweep_seconds": sweep_seconds}, lambda _: f"Scheduling a sweep every {sweep_seconds:g} seconds")
    log_as_json("scheduler", logging.WARNING)
    run_scheduler(broker, sweep_seconds, heartbeat)
