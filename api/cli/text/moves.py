"""What a dry run would move."""

from api.cli.text.layout import fixed, paragraphs, table
from ledger.footprints.moves import Moves


def render_moves(moves: Moves | None) -> str:
    if moves is None:
        return ""
    rows = [
        (
            *(str(move.year), f"{move.scope}, by {move.method}" if move.method else move.scope),
            *(
                fixed(move.before_kg),
                fixed(move.after_kg),
                f"{'+' if move.change_kg > 0 else ''}{fixed(move.change_kg)}",
            ),
        )
        for move in moves.figures
    ]
    header = ("Year", "Scope", "kg CO2e now", "Would be", "Change")
    missing = f"Missing records would go from {moves.missing_before:,} to {moves.missing_after:,}."
    return paragraphs(
        table(header, rows, "<<>>>") if rows else "No figure would move.",
        missing if moves.missing_before != moves.missing_after else "",
    )
