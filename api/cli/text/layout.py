"""Tables, paragraphs and times."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len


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
