"""What a backup holds, and how a restored one verifies."""

from api.cli.text.layout import paragraphs, table
from ledger.services.backups import BackedUp, Restored

FORK_ADVICE = (
    "A log that is cut short comes from a backup older than its last checkpoint, and what is added to it is a fork. "
    "Look for a later backup; docs/audit.md says how to go on without one."
)


def render_backup(done: BackedUp) -> str:
    rows = [(each.organisation, str(each.position), each.hash[:16]) for each in done.organisations]
    keys = "The signing keys are not in it. Back their folder up apart."
    return paragraphs(f"Wrote {done.file}.", table(("Organisation", "Position", "Hash"), rows, "<>"), keys)


def render_restored(done: Restored) -> str:
    rows = [(name, each.problem or f"verified, to position {each.position}") for name, each in done.verdicts.items()]
    return paragraphs("Restored.", table(("Organisation", "Outcome"), rows))
