"""What else in a workbook hangs on one of its sheets."""

import html
import re

from chamberflux_xl.calculation.dependencies import Precedents
from chamberflux_xl.xlsx.addresses import Area, Place
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.workbook import Workbook

_RULED = re.compile(
    rb'conditionalFormatting [^>]*sqref="([A-Z\d: ]+)"|sqref>([A-Z\d: ]+)</\w+:sqref></\w+:conditionalFormatting>'
)


def object_words(package: Package, part: str) -> list[str]:
    """For each chart on a sheet its titles, and an empty text for each picture, shape and comment."""
    found = []
    for link in package.relationships(part):
        if link.kind == "drawing":
            charts = {own.id: own.target for own in package.relationships(link.target) if own.kind == "chart"}
            for anchor in package.xml(link.target):
                ids = {name for chart in anchor.iterfind(".//{*}chart") for name in chart.attrib.values()}
                found.append("".join(_titles(package, charts[name]) for name in ids & charts.keys()))
        elif link.kind == "comments":
            found += [""] * len(package.xml(link.target).findall(".//{*}comment"))
    return found


def _titles(package: Package, chart: str) -> str:
    return "".join(run.text or "" for run in package.xml(chart).iterfind(".//{*}title//{*}t"))


def ruled_ranges(package: Package, part: str) -> list[str]:
    """Those with a conditional format. Data bars and the like may name theirs in an extension."""
    matches = _RULED.finditer(package.read(part).rpartition(b"sheetData>")[2])
    return [address for match in matches for address in (match[1] or match[2]).decode().split()]


def is_mentioned(package: Package, book: Workbook, sheet: int) -> bool:
    """Whether a formula, a defined name, a chart or a pivot table may read the sheet."""
    name = book.sheets[sheet].name.lower()
    texts = {formula.text for formula in book.formulas.values()}
    texts |= {meaning for (_, own), meaning in book.names.items() if not own.startswith("_xlnm.")}
    # Not where the name is a mere word, as in a title.
    reference = re.compile(rf"{re.escape(name)}'?[!:]", re.IGNORECASE)
    if any(map(reference.search, texts)):
        return True
    return any(
        html.escape(name, quote=False).encode() in content.lower()
        for part, content in package.parts.items()
        if "/charts/" in part or "/pivotCacheDefinition" in part
    )


def reading_sheet(book: Workbook, sheet: int) -> dict[Place, list[Area]]:
    """The formulas on other sheets that refer to it, directly or by a name, and what they read there."""
    found, precedents = {}, Precedents(book)
    for place in book.formulas:
        if place.sheet != sheet and (areas := [a for a in precedents.areas(place) if a.sheet == sheet]):
            found[place] = areas
    return found
