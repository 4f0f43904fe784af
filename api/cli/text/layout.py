"""Numbers, tables and paragraphs."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from rich.cells import cell_len

from factors.exact import WIDE, plain
from ledger.reports.numbers import fixed as fixed


def mass(kg: Decimal) -> str:
    """To the gram, or to four digits where that takes more: dioxins are weighed in micrograms."""
    return fixed(kg, max(3, 3 - kg.adjusted()) if kg and abs(kg) < 1 else 3)


def ratio(value: Decimal) -> str:
    """To four digits at least: an intensity may be a few grams per euro."""
    return fixed(value, max(2, 3 - value.adjusted()) if value else 2)


def exact(value: Decimal | str) -> str:
    """With every digit. NE and NA pass unchanged."""
    return value if isinstance(value, str) and value.isalpha() else f"{Decimal(plain(Decimal(value))):,f}"


def brief(value: Decimal) -> str:
    """Exact, unless that takes more than three decimal places."""
    return exact(value) if len(exact(value).partition(".")[2]) <= 3 else fixed(value, 3)


def as_percent(share: Decimal) -> str:
    return f"{brief(share.scaleb(2, WIDE))}%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "", footer: Sequence[str] = ()) -> str:
    """`align` has < or > for each column; the default is left. A column with nothing in it is left out."""
    body = list(rows)
    shown = [index for index in range(len(header)) if any(row[index] for row in body)]
    everything = [header, *body, *([footer] if footer else [])]
    widths = {index: max(cell_len(row[index]) for row in everything) for index in shown}

    def line(row: Sequence[str]) -> str:
        padded = (
            (row[index], " " * (widths[index] - cell_len(row[index])), align[index : index + 1]) for index in shown
        )
        return "  ".join(gap + text if side == ">" else text + gap for text, gap, side in padded).rstrip()

    rule = "  ".join("-" * width for width in widths.values())
    return "\n".join([line(header), rule, *map(line, body), *([rule, line(footer)] if footer else [])])


def paragraphs(*blocks: str) -> str:
    return "\n\n".join(block for block in blocks if block)


def warning_lines(warnings: Iterable[str]) -> str:
    return "\n".join(f"Warning: {warning}" for warning in warnings)


def to_the_second(time: str) -> str:
    return f"{time[:10]} {time[11:19]} UTC"


def period(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"
