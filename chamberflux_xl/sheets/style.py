"""The one look of every sheet."""

from dataclasses import dataclass, replace
from typing import Self

from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

INK, GREY, RULE, NAVY = "222222", "595959", "BFC7D0", "1F3B57"
# Of an analyser's readings outside the window.
UNFITTED = "999999"

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("0072B2", "E69F00", "009E73", "CC79A7", "D55E00", "56B4E9", "000000", "999999")
_SCHEME_COLOURS = dict(zip(("LR", "QR", "rQR", "HMR", "HM", "NDFE", "Gold"), PALETTE, strict=False))
# From light to dark, for the levels of one quantity. No scheme has these.
SHADES = ("C3B4E0", "9377C9", "6040A0", "2A1458")


def scheme_colour(name: str) -> str:
    """A scheme keeps its colour when corrected, and under its other name."""
    scheme = name.split("-")[0].split()[0]
    return _SCHEME_COLOURS.get({"Quad": "QR", "rHM": "HM"}.get(scheme, scheme), PALETTE[-1])


@dataclass(frozen=True)
class Style:
    size: float = 11
    bold: bool = False
    italic: bool = False
    colour: str = INK
    fill: str = ""
    align: str = ""
    vertical: str = "center"
    indent: int = 0
    wrap: bool = False
    boxed: bool = False
    ruled: bool = False
    digits: str = "General"
    shrink: bool = False

    def showing(self, digits: str) -> Self:
        return replace(self, digits=digits)

    def aligned(self, align: str, indent: int = 0) -> Self:
        return replace(self, align=align, indent=indent)

    def apply(self, cell: Cell) -> None:
        line = Side("thin", RULE)
        cell.font = Font("Calibri", self.size, self.bold, self.italic, color=self.colour, family=2)
        cell.alignment = Alignment(self.align or None, self.vertical, wrap_text=self.wrap, indent=self.indent)
        if self.shrink:
            cell.alignment = Alignment(
                self.align or None, self.vertical, shrinkToFit=True, indent=self.indent
            )
        cell.number_format = self.digits
        if self.fill:
            cell.fill = PatternFill("solid", fgColor=self.fill)
        if self.boxed or self.ruled:
            cell.border = Border(line, line, line, line) if self.boxed else Border(bottom=line)


BODY = Style()
TITLE = Style(size=16, bold=True, colour=NAVY)
HEADING = Style(size=12, bold=True, colour=NAVY)
NOTE = Style(size=10, colour=GREY)
UNIT = NOTE.aligned("left", 1)
PROSE = Style(wrap=True, vertical="top")
SMALL_PROSE = replace(PROSE, size=10, colour=GREY)
HEADER = Style(size=10, bold=True, fill="DDE6EE", wrap=True, align="right", vertical="bottom", ruled=True)
INPUT = Style(colour="0000C0", fill="FFF9DB", boxed=True, align="right")
RESULT = Style(bold=True, fill="E4F2EA", boxed=True, align="right")
ANSWER = Style(size=12, bold=True, fill="E4F2EA", wrap=True)
# For what is sound, doubtful and withheld.
VERDICT_FILLS = (RESULT.fill, "FFE8B3", "F8D0CC")
DOUBTFUL_ANSWER = replace(ANSWER, fill=VERDICT_FILLS[1])
WARNING = Style(size=10, bold=True, colour="B3261E").aligned("left", 1)
ALARM = WARNING.colour
UNSEEN = NOTE.showing(";;;")
LINK = Style(size=10, colour="0563C1")
# In digits: what a window of 1366 pixels shows.
WINDOW_WIDTH = 162


def verdict_looks(digits: str) -> list[Style]:
    """Of a result that is sound, doubtful and withheld."""
    return [replace(RESULT, fill=fill).showing(digits) for fill in VERDICT_FILLS]
