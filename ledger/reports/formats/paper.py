"""A4 pages, and text and boxes placed on them. Lengths are in points."""

import logging
import re
from collections.abc import Iterator
from importlib.resources import as_file, files
from typing import Literal, NamedTuple

from fpdf import FPDF
from fpdf.fonts import TTFFont

from ledger.reports.charts import INK, MUTED, WHITE

PAGE_WIDTH, PAGE_HEIGHT = 595.28, 841.89
LEFT, TOP, BOTTOM = 48.0, 54.0, PAGE_HEIGHT - 56
WIDTH = PAGE_WIDTH - 2 * LEFT

logging.getLogger("fontTools").setLevel(logging.ERROR)


class Style(NamedTuple):
    size: float
    is_bold: bool = False
    colour: str = INK

    @property
    def leading(self) -> float:
        return 1.35 * self.size


BODY, NOTE = Style(9.5), Style(8, colour=MUTED)


def words_of(text: str) -> list[str]:
    """A unit stays on one line with its CO2e."""
    return re.split(r"(?<!\bt)(?<!\bkg) | (?!CO2e)|\t", text)


class Paper:
    def __init__(self) -> None:
        self.pdf = FPDF(unit="pt", format="A4")
        self.pdf.set_auto_page_break(False)
        self.pdf.alias_nb_pages("")
        for style, name in (("", "Regular"), ("B", "Semibold")):
            with as_file(files("font_source_sans_pro") / "files" / f"SourceSansPro-{name}.ttf") as path:
                self.pdf.add_font("sans", style, path)
        self._fonts = [font for font in self.pdf.fonts.values() if isinstance(font, TTFFont)]
        self.new_page()

    def new_page(self) -> None:
        self.pdf.add_page()
        self.y = TOP

    def turn_back_to(self, page: int) -> None:
        self.pdf.page = page
        # The library writes a font or a colour only when it changes, and does not know which this page ended with.
        self.pdf.set_font("sans", "", 1)
        self.pdf.set_fill_color(WHITE)

    def make_room(self, height: float) -> bool:
        """Whether that took a new page."""
        if is_full := self.y + height > BOTTOM and self.y > TOP:
            self.new_page()
        return is_full

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.pdf.set_fill_color(colour)
        self.pdf.rect(x, y, width, height, "F")

    def text(
        self, x: float, baseline: float, text: str, style: Style, anchor: Literal["start", "middle", "end"] = "start"
    ) -> None:
        self.pdf.set_font("sans", "B" if style.is_bold else "", style.size)
        self.pdf.set_text_color(style.colour)
        shift = {"start": 0, "middle": 0.5, "end": 1}[anchor]
        self.pdf.text(x - shift * self.width_of(text, style), baseline, self._printable(text))

    def flow(self, text: str, style: Style, x: float = LEFT, width: float = WIDTH) -> None:
        """Writes from the present height down, over as many pages as it takes."""
        for line in self.lines(text, style, width):
            self.make_room(style.leading)
            self.text(x, self.y + style.size, line, style)
            self.y += style.leading

    def width_of(self, text: str, style: Style) -> float:
        widths = self._fonts[style.is_bold].cw
        return float(sum(widths[ord(char)] for char in self._printable(text))) * style.size / 1000

    def lines(self, text: str, style: Style, width: float) -> list[str]:
        return [line for paragraph in text.split("\n") for line in self._wrapped(paragraph, style, width)]

    def _wrapped(self, text: str, style: Style, width: float) -> Iterator[str]:
        line = ""
        for word in words_of(text):
            if line and self.width_of(f"{line} {word}", style) > width:
                yield line
                line = ""
            line += " " if line else ""
            for char in word if self.width_of(word, style) > width else [word]:
                if line and self.width_of(line + char, style) > width:
                    yield line
                    line = ""
                line += char
        yield line

    def _printable(self, text: str) -> str:
        """A character that the font lacks is spelled by its code point, so that nothing drops out unseen."""
        known = self._fonts[0].cmap
        return (
            text if text.isascii() else "".join(char if ord(char) in known else f"[U+{ord(char):04X}]" for char in text)
        )
