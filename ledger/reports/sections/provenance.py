"""How to reproduce a report, and what it does not claim."""

from ledger.reports.findings import Findings
from ledger.reports.model import Facts, Paragraph, Section, Signatures


def provenance(at: Findings) -> Section:
    snapshot, period = at.snapshot, at.period
    when = f"--year {at.year}" if at.is_whole_year else f"--from {period.first_day} --to {period.last_day}"
    view = f"--as-of {snapshot.position} --gwp {snapshot.gwp} --boundary {snapshot.boundary}"
    facts = {
        at.say("Position in the log"): str(snapshot.position),
        at.say("Reached on"): f"{at.voice.day(at.time.date())}, {at.time:%H:%M} UTC",
        at.say("Chain hash (SHA-256)"): at.hash,
        at.say("To reproduce it"): f"ghgledger report {when} --standard {at.standard} {view} --out FILE",
    }
    basis = at.say(
        "Every figure follows from the organisation's log up to the position below, and the hash commits to all of "
        "that log. Figures are rounded only for display, so a column may not add up to its last digit."
    )
    disclaimer = at.say(
        "This report is laid out to help meet the requirements that it names. "
        "It is not a statement of conformity with them, and it gives no assurance."
    )
    signatures = Signatures([at.say("Approved by"), at.say("Signature"), at.say("Date")])
    return Section(at.say("Basis and approval"), [Paragraph(basis), Facts(facts), Paragraph(disclaimer), signatures])
