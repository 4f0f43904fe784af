"""Commands that close, explain, sign and verify."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from api.cli.files import opened, replacing
from api.cli.options import FLAG, AsOf, Boundary, From, Gwp, Json, Org, To, Year, require_period
from api.cli.session import explaining, session
from api.encoding import to_json

_PANEL = "Audit"
app = typer.Typer()


@app.command(rich_help_panel=_PANEL)
def close(
    context: typer.Context,
    year: Year = None,
    first: From = None,
    last: To = None,
    reason: Annotated[str | None, Option(metavar="TEXT", help="Why; needed to restate a closed period.")] = None,
    lock: Annotated[
        bool | None, Option("--lock/--unlock", metavar=FLAG, help="Whether only an approver may change it.")
    ] = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Pin and sign a period's figures. Later changes show as drift."""
    require_period(year, first, last)
    from api.cli.text.audit import render_closed
    from ledger.services import closing, questions

    with session(context, org, as_json) as use:
        caller = use.caller()
        use.show(
            closing.close_period(caller, questions.period_of(caller, year, first, last), reason, lock), render_closed
        )


@app.command(rich_help_panel=_PANEL)
def closes(context: typer.Context, as_of: AsOf = None, org: Org = None, as_json: Json = False) -> None:
    """List every close and restatement, with its drift."""
    from api.cli.text.audit import render_closes
    from ledger.services import closing, questions

    with session(context, org, as_json) as use:
        use.show(closing.list_closes(use.caller(), questions.View(as_of)), render_closes)


@app.command(rich_help_panel=_PANEL)
def bridge(
    context: typer.Context,
    year: Year = None,
    first: From = None,
    last: To = None,
    since: Annotated[str | None, Option(metavar="POSITION|TIME", help="By default, the period's last close.")] = None,
    limit: Annotated[int, Option(metavar="N", help="How many records to name for each cause.")] = 20,
    as_of: AsOf = None,
    gwp: Gwp = None,
    boundary: Boundary = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Explain a change in a period's total by activity, factors, GWPs and boundary."""
    require_period(year, first, last)
    from api.cli.text.audit import render_bridge
    from ledger.services import closing, questions

    with session(context, org, as_json) as use:
        caller, view = use.caller(), questions.View(as_of, gwp, boundary=boundary)
        period = questions.period_of(caller, year, first, last, view)
        use.show(closing.bridge(caller, period, since, view, limit), render_bridge)


@app.command(rich_help_panel=_PANEL)
def checkpoint(
    context: typer.Context,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save it here too.")] = None,
    rotate: Annotated[str | None, Option(metavar="REASON", help="Change the signing key first.")] = None,
    lost: Annotated[
        bool, Option("--lost", metavar=FLAG, help="The old key is gone, and cannot vouch for the new.")
    ] = False,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Print the signed head of the log, as JSON, for an auditor to keep."""
    if lost and rotate is None:
        raise typer.BadParameter("--lost goes with --rotate REASON")
    from ledger.services import signing

    with session(context, org, as_json) as use:
        signed = signing.checkpoint(use.caller()) if rotate is None else signing.rotate_key(use.caller(), rotate, lost)
        if out:
            with replacing(out) as file:
                file.write(to_json(signed) + b"\n")
        use.show(signed, lambda answer: to_json(answer).decode())


@app.command(rich_help_panel=_PANEL)
def verify(
    context: typer.Context,
    bundle: Annotated[str | None, Argument(metavar="[BUNDLE]", help="Check this zip, with no ledger.")] = None,
    checkpoint: Annotated[str | None, Option(metavar="FILE", help="A checkpoint that you have kept.")] = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Work everything out again from the events, and name the first thing that is wrong."""
    from api.cli.text.audit import render_verdict
    from ledger.audit.offline import verify_bundle
    from ledger.audit.signatures import MAX_CHECKPOINT_BYTES, parse_checkpoint
    from ledger.audit.verdicts import INCONCLUSIVE
    from ledger.services import verifying

    with explaining(context, as_json) as wants_json:
        anchor = None
        if checkpoint is not None:
            with opened(checkpoint) as file:
                anchor = parse_checkpoint(file.read(MAX_CHECKPOINT_BYTES))
        if bundle is None:
            with session(context, org, as_json) as use:
                verdict = verifying.verify(use.caller(), anchor)
        else:
            with opened(bundle) as file:
                verdict = verify_bundle(file, anchor)
    if wants_json or verdict.ok:
        print(to_json(verdict).decode() if wants_json else render_verdict(verdict))
    if not verdict.ok:
        outcome = "was inconclusive" if verdict.status == INCONCLUSIVE else "failed"
        print(f"error: verification {outcome}: {verdict.problem}", file=sys.stderr)
        raise typer.Exit(1)


@app.command(rich_help_panel=_PANEL)
def bundle(
    context: typer.Context,
    out: Annotated[Path, Option(metavar="FILE.zip", help="Where to save it.")],
    year: Year = None,
    first: From = None,
    last: To = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Export the log, its factors and evidence, and a period's signed report, for an auditor to check offline."""
    require_period(year, first, last)
    from api.cli.text.audit import render_bundled
    from ledger.services import questions, verifying

    with session(context, org, as_json) as use:
        caller = use.caller()
        with replacing(out) as file:
            bundled = verifying.bundle(caller, questions.period_of(caller, year, first, last), file)
        use.show(bundled, lambda answer: render_bundled(answer, str(out)))
