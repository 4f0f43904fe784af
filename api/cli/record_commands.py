"""Commands that start a ledger and write records to it."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from api.cli import options
from api.cli.options import Json, Org, Reason, pairs
from api.cli.session import DEFAULT_ORG, Session, opened, session

if TYPE_CHECKING:
    from ledger.services.imports import Imported, Upload

_PANEL = "Record"

app = typer.Typer()


@app.command(rich_help_panel=_PANEL)
def init(
    context: typer.Context,
    name: Annotated[str, Argument(metavar="ORG", help="A short name, such as town-hall.")],
    country: Annotated[str, Option("--country", metavar="CC", help="Its ISO country code, such as ES.")],
    factor_sets: options.FactorSets = None,
    gwp: options.Gwp = None,
    as_json: Json = False,
) -> None:
    """Create an organisation, and the ledger if there is none."""
    from api.cli.text.receipts import render_profile
    from ledger.services.organisations import create_organisation, profile

    with session(context, None, as_json) as use:
        use.show(
            profile(create_organisation(use.ledger, use.actor, name, country, factor_sets or (), gwp)), render_profile
        )


@app.command("import", rich_help_panel=_PANEL)
def import_(
    context: typer.Context,
    file: Annotated[str, Argument(metavar="FILE", help="A CSV or TSV file, or - for standard input.")],
    dry_run: options.DryRun = False,
    correct: Annotated[str | None, Option(metavar="REASON", help="Let rows that differ correct their records.")] = None,
    source: Annotated[str, Option(metavar="NAME", help="Keeps equal rows from different places apart.")] = "",
    skip_invalid: Annotated[bool, Option("--skip-invalid", help="Import the valid rows, and log the rest.")] = False,
    columns: options.Columns = None,
    constants: options.Constants = None,
    where: options.Where = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    end_excluded: options.EndExcluded = False,
    country: Annotated[str | None, Option(metavar="CC", help="Create the organisation here if it is missing.")] = None,
    factor_sets: options.FactorSets = None,
    gwp: options.Gwp = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Append a file of records, and print the footprint. Importing it again adds nothing."""
    from api.cli.text.receipts import render_import
    from ledger.intake.files import FileMapping
    from ledger.services.imports import Upload, import_file

    if (factor_sets or gwp) and not country:
        raise typer.BadParameter("--factors and --gwp set up a new organisation, and so need --country")
    named = pairs(columns, "FIELD=HEADER"), pairs(constants, "FIELD=VALUE"), pairs(where, "HEADER=VALUE")
    mapping = FileMapping(*named, decimal, date_order, end_excluded, source)
    with session(context, org, as_json) as use, opened(file) as stream:
        upload = Upload(stream, "standard input" if file == "-" else file, mapping, correct, skip_invalid, dry_run)
        if country:
            use.show(_import_or_found(use, upload, country, factor_sets or [], gwp), render_import)
        else:
            use.show(import_file(use.caller(), upload), render_import)


def _import_or_found(
    use: Session, upload: "Upload", country: str, factor_sets: list[str], gwp: str | None
) -> "Imported":
    from ledger.services.context import open_ledger
    from ledger.services.imports import import_file, import_into_new
    from ledger.services.organisations import differences_from, find_organisation

    if find_organisation(use.ledger, use.org):
        caller = use.caller()
        unmet = differences_from(caller, country, factor_sets, gwp)
        imported = import_file(caller, upload)
        imported.warnings += unmet
        return imported
    founding = (use.actor, upload, use.org or DEFAULT_ORG, country, factor_sets, gwp)
    if not upload.dry_run:
        return import_into_new(use.ledger, *founding)
    # A dry run must not leave even an empty ledger behind.
    with TemporaryDirectory() as folder:
        scratch = open_ledger(str(Path(folder, "dry-run.db")))
        try:
            return import_into_new(scratch, *founding)
        finally:
            scratch.close()


@app.command(rich_help_panel=_PANEL)
def correct(
    context: typer.Context,
    record: Annotated[str, Argument(metavar="ID")],
    changes: Annotated[list[str], Option("--set", metavar="FIELD=VALUE", help="A new value; empty clears the field.")],
    reason: Reason,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Append a new version of a record. The old one stays in its trace."""
    from api.cli.text.receipts import render_receipt
    from ledger.services.records import correct_record

    changed = dict(pairs(changes, "FIELD=VALUE"))
    with session(context, org, as_json) as use:
        use.show(correct_record(use.caller(), record, changed, reason), render_receipt)


@app.command(rich_help_panel=_PANEL)
def void(
    context: typer.Context,
    reason: Reason,
    record: Annotated[str | None, Argument(metavar="[ID]")] = None,
    batch: Annotated[int | None, Option(metavar="NUMBER", help="Undo a whole import, request or factor set.")] = None,
    org: Org = None,
    as_json: Json = False,
) -> None:
    """Withdraw a record, or undo a batch."""
    from api.cli.text.receipts import render_receipt
    from ledger.services.records import void_batch, void_record

    if (record is None) == (batch is None):
        raise typer.BadParameter("give either a record's ID or --batch NUMBER")
    with session(context, org, as_json) as use:
        if record is not None:
            use.show(void_record(use.caller(), record, reason), render_receipt)
        elif batch is not None:
            use.show(void_batch(use.caller(), batch, reason), render_receipt)
