"""Adding the cell styles of a workbook that we wrote to those of another."""

import re
from xml.etree.ElementTree import canonicalize

from chamberflux_xl.xlsx.package import Package, damaged
from chamberflux_xl.xlsx.parts import append_inside, elements

_FIRST_CUSTOM_FORMAT = 164


class _StyleList:
    """One of the lists in styles.xml. An entry that is there already is not added again."""

    def __init__(self, package: Package, tag: str, entry: str) -> None:
        links = package.relationships(package.workbook_part())
        self.part = next((link.target for link in links if link.kind == "styles"), "")
        if not self.part:
            raise damaged("it has no styles")
        self.package, self.tag = package, tag
        whole = elements(tag).search(package.read(self.part))
        self.entries = [match[0] for match in elements(entry).finditer(whole[0] if whole else b"")]
        self._positions = {_plain(entry): position for position, entry in enumerate(self.entries)}

    def position(self, entry: bytes) -> int:
        if _plain(entry) not in self._positions:
            self._positions[_plain(entry)] = len(self.entries)
            self.entries.append(entry)
            append_inside(self.package, self.part, self.tag, entry)
            counted = rb'(<(?:[\w.-]+:)?%s\s[^>]*?count=")\d+' % self.tag.encode()
            xml = self.package.parts[self.part]
            self.package.parts[self.part] = re.sub(counted, rb"\g<1>%d" % len(self.entries), xml, count=1)
        return self._positions[_plain(entry)]


def merge_styles(target: Package, source: Package) -> list[int]:
    """Returns, for each style number of `source`, its number in `target`."""
    moved = {b"numFmtId": _merge_formats(target, source)}
    for entry in ("font", "fill", "border"):
        ours, theirs = (_StyleList(package, f"{entry}s", entry) for package in (source, target))
        moved[f"{entry}Id".encode()] = dict(enumerate(map(theirs.position, ours.entries)))

    def renumbered(match: re.Match[bytes]) -> bytes:
        return b'%s="%d"' % (match[1], moved[match[1]].get(int(match[2]), int(match[2])))

    ours, theirs = (_StyleList(package, "cellXfs", "xf") for package in (source, target))
    return [
        theirs.position(re.sub(rb'(numFmtId|fontId|fillId|borderId)="(\d+)"', renumbered, xf))
        for xf in ours.entries
    ]


def merge_rule_styles(target: Package, source: Package) -> list[int]:
    """As `merge_styles`, for the looks that conditional formats give."""
    ours, theirs = (_StyleList(package, "dxfs", "dxf") for package in (source, target))
    xml = target.read(theirs.part)
    if ours.entries and not elements("dxfs").search(xml):
        *_, last = elements("(?:cellXfs|cellStyles)").finditer(xml)
        prefix = last[1][: last[1].find(b":") + 1]
        target.parts[theirs.part] = b'%s<%sdxfs count="0"/>%s' % (
            xml[: last.end()],
            prefix,
            xml[last.end() :],
        )
    return list(map(theirs.position, ours.entries))


def _merge_formats(target: Package, source: Package) -> dict[int, int]:
    ours, theirs = (_StyleList(package, "numFmts", "numFmt") for package in (source, target))
    xml = target.read(theirs.part)
    if not elements("numFmts").search(xml):
        target.parts[theirs.part] = re.sub(
            rb"<([\w.-]+:)?fonts\b", rb'<\1numFmts count="0"/>\g<0>', xml, count=1
        )
    known = dict(map(_code_and_number, theirs.entries))
    moved = {}
    for code, number in map(_code_and_number, ours.entries):
        if code not in known:
            # Conditional formats have numbers of their own, further down the file.
            taken = map(int, re.findall(rb'numFmtId="(\d+)"', target.parts[theirs.part]))
            known[code] = max(_FIRST_CUSTOM_FORMAT - 1, *taken, 0) + 1
            theirs.position(b'<numFmt numFmtId="%d" formatCode="%s"/>' % (known[code], code))
        moved[number] = known[code]
    return moved


def _code_and_number(entry: bytes) -> tuple[bytes, int]:
    attributes = dict(re.findall(rb'(\w+)="([^"]*)"', entry))
    return attributes.get(b"formatCode", b""), int(attributes.get(b"numFmtId", 0))


def _plain(entry: bytes) -> str:
    return canonicalize(re.sub(rb"(</?|\s)[\w.-]+:(?=\w+[\s=/>])", rb"\1", entry).decode())
