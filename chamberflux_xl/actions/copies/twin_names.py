"""Putting the twins' defined names into a workbook, and taking them out."""

import re
from xml.sax.saxutils import quoteattr

from chamberflux_xl.twins.catalogue import TWINS
from chamberflux_xl.twins.definitions import definitions
from chamberflux_xl.twins.spelling import PART_PREFIX
from chamberflux_xl.xlsx.package import Package, damaged
from chamberflux_xl.xlsx.parts import append_inside, elements, remove_elements
from chamberflux_xl.xlsx.patch import as_xml

# LibreOffice saves the names again in lower case.
_OURS = re.compile(
    rf"""<[^>]*\sname=["'](?:{"|".join(TWINS)}|{PART_PREFIX}\w+)["']""".encode(), re.IGNORECASE
)
# What stands before the list of names in a workbook's XML.
_BEFORE_NAMES = elements("(?:sheets|functionGroups|externalReferences)")


def remove_twins(package: Package) -> None:
    remove_elements(package, package.workbook_part(), "definedName", _OURS.match)


def define_twins(package: Package) -> None:
    """Those of an earlier release are replaced."""
    remove_twins(package)
    part = package.workbook_part()
    xml = package.read(part)
    if not elements("definedNames").search(xml):
        before = list(_BEFORE_NAMES.finditer(xml))
        if not before:
            raise damaged("it has no list of sheets")
        prefix, end = b"".join(before[-1][1].rpartition(b":")[:2]), before[-1].end()
        package.parts[part] = xml[:end] + b"<%sdefinedNames/>" % prefix + xml[end:]
    names = b"".join(
        b'<definedName name="%s" comment=%s>%s</definedName>'
        % (name.encode(), quoteattr(comment).encode("ascii", "xmlcharrefreplace"), as_xml(text))
        for name, (text, comment) in definitions().items()
    )
    append_inside(package, part, "definedNames", names)
