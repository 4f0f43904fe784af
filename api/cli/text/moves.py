"""What a dry run would move."""

from api.cli.text.layout import paragraphs, table
from api.numbers import with_sign
from ledger.footprints.moves import Moves
from ledger.reports.numbers import fixed


def render_moves(moves: Moves | None) -> str:
    if moves is None:
        return ""
    rows = [
        (
            str(move.year),
            f"{move.scope}, by {move.method}" if move.method else move.scope,
            fixed(move.before_kg),
            fixed(move.after_kg),
            with_sign(move.change_kg),
        )
        for move in moves.figures
    ]
    header = ("Year", "Scope", "kg CO2e now", "Would be", "Change")
    missing = f"Missing records would go from {moves.missing_before:,} to {moves.missing_after:,}."
    return paragraphs(
        table(header, rows, "<<>>>") if rows else "No figure would move.",
        missing if moves.missing_before != moves.missing_after else "",
    )
