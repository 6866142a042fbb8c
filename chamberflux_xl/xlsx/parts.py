"""Adding and removing parts and elements by their bytes, so that the rest of the XML stays as it is."""

import posixpath
import re
from collections.abc import Callable
from itertools import count

from chamberflux_xl.xlsx.package import Package, Relationship, damaged, listing_of

CONTENT_TYPES = "[Content_Types].xml"
OFFICE_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_NO_RELATIONSHIPS = (
    b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"></Relationships>'
)


def elements(tag: str) -> re.Pattern[bytes]:
    """Matches whole elements of a kind that does not nest, under any prefix."""
    attributes = r"""(?:\s(?:[^>"']|"[^"]*"|'[^']*')*?)?"""
    return re.compile(rf"<((?:[\w.-]+:)?{tag}){attributes}(?:/>|(?<!/)>.*?</\1>)".encode(), re.DOTALL)


def remove_elements(
    package: Package, part: str, tag: str, unwanted: Callable[[bytes], object] = bool
) -> None:
    package.parts[part] = elements(tag).sub(lambda m: b"" if unwanted(m[0]) else m[0], package.read(part))


def append_inside(package: Package, part: str, tag: str, children: bytes) -> None:
    """`children` are written without a prefix, and get that of the element."""
    xml = package.read(part)
    match = elements(tag).search(xml)
    if not match:
        raise damaged(f"its part {part} has no {tag}")
    name, closing = match[1], b"</%s>" % match[1]
    children = re.sub(rb"<(/?)(?=\w+[\s/>])", rb"<\1" + name.removesuffix(tag.encode()), children)
    opened = match[0].removesuffix(closing) if match[0].endswith(closing) else match[0][:-2] + b">"
    package.parts[part] = xml[: match.start()] + opened + children + closing + xml[match.end() :]


def add_part(package: Package, name: str, content: bytes, content_type: str) -> None:
    package.parts[name] = content
    override = f'<Override PartName="/{name}" ContentType="{content_type}"/>'
    append_inside(package, CONTENT_TYPES, "Types", override.encode())


def relate(package: Package, source: str, kind: str, target: str, wanted_id: str = "") -> str:
    """Point from one part to another, and return the relationship's id."""
    taken = {link.id for link in package.relationships(source)}
    new_id = wanted_id or next(name for n in count(1) if (name := f"rId{n}") not in taken)
    listing = package.find(listing_of(source)) or listing_of(source)
    package.parts.setdefault(listing, _NO_RELATIONSHIPS)
    path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(source)}")
    link = f'<Relationship Id="{new_id}" Type="{OFFICE_RELATIONSHIPS}/{kind}" Target="{path}"/>'
    append_inside(package, listing, "Relationships", link.encode())
    return new_id


def remove_related(package: Package, source: str, unwanted: Callable[[Relationship], bool]) -> None:
    """Remove relationships, and every part that could be reached only through them."""
    before = _reachable(package)
    for link in filter(unwanted, package.relationships(source)):
        named = re.compile(rb"""\sId=["']%s["']""" % re.escape(link.id.encode()))
        remove_elements(package, package.find(listing_of(source)) or "", "Relationship", named.search)
    for part in before - _reachable(package):
        del package.parts[part]
        package.parts.pop(listing_of(part), None)
        named = re.compile(rb"""PartName=["']/%s["']""" % re.escape(part.encode()), re.IGNORECASE)
        remove_elements(package, CONTENT_TYPES, "Override", named.search)


def remove_calculation_chain(package: Package) -> None:
    """It lists the cells with formulas. Excel rebuilds it, but calls the file damaged if it lists others."""
    remove_related(package, package.workbook_part(), lambda link: link.kind == "calcChain")


def _reachable(package: Package) -> set[str]:
    found: set[str] = set()
    waiting = [""]
    while waiting:
        new = {link.target for link in package.relationships(waiting.pop())} & package.parts.keys() - found
        found |= new
        waiting += new
    return found
