"""Putting the sheets of a workbook that we wrote into the user's, and touching nothing else."""

import html
import posixpath
import re
from collections.abc import Mapping
from itertools import count

from chamberflux_xl.errors import UserError
from chamberflux_xl.xlsx.package import Package, Relationship
from chamberflux_xl.xlsx.parts import (
    OFFICE_RELATIONSHIPS,
    add_part,
    append_inside,
    elements,
    relate,
    remove_calculation_chain,
    remove_elements,
    remove_related,
)
from chamberflux_xl.xlsx.style_merge import merge_rule_styles, merge_styles

_STYLE_NUMBER = re.compile(rb'(<c r="\w+" s=")(\d+)')
_RULE_STYLE_NUMBER = re.compile(rb'(<cfRule [^>]*?dxfId=")(\d+)')
_SELECTED = re.compile(rb' tabSelected="\w+"')
_CODE_NAME = re.compile(rb'<(?:\w+:)?sheetPr[^>]*( codeName="[^"]*")')


def put_sheets(target: Package, source: Package, kept_as: Mapping[str, str]) -> list[str]:
    """Returns their names. One of the same name is replaced in its place, so formulas that read it keep working.

    If it is in `kept_as`, what it held becomes a sheet of that other name.
    """
    part = target.workbook_part()
    protection = target.xml(part).find("{*}workbookProtection")
    if protection is not None and protection.get("lockStructure") in ("1", "true"):
        raise UserError("The workbook's structure is protected, so no sheet can be added. Unprotect it.")
    numbers, of_rules = merge_styles(target, source), merge_rule_styles(target, source)
    for name, link in _sheets(source).items():
        xml = _STYLE_NUMBER.sub(
            lambda match: match[1] + b"%d" % numbers[int(match[2])], source.read(link.target)
        )
        xml = _RULE_STYLE_NUMBER.sub(lambda match: match[1] + b"%d" % of_rules[int(match[2])], xml)
        # Two selected sheets would be edited as a group.
        xml = xml.replace(b' tabSelected="1"', b"")
        earlier = next((old for other, old in _sheets(target).items() if other.lower() == name.lower()), None)
        if earlier:
            # VBA knows a sheet by this name.
            if code_name := _CODE_NAME.search(target.read(earlier.target)):
                xml = xml.replace(b"<sheetPr", b"<sheetPr" + code_name[1], 1)
            if name in kept_as:
                _keep(target, earlier.target, name, kept_as[name])
            remove_related(target, part, earlier.__eq__)
            remove_calculation_chain(target)
        source.parts[link.target] = xml
        link_id = relate(
            target, part, "worksheet", _copied(target, source, link.target), earlier.id if earlier else ""
        )
        if not earlier:
            _list_sheet(target, name, link_id)
        _take_own_names(target, source, name)
    return list(_sheets(source))


def open_on(package: Package, name: str) -> None:
    part, sheets = package.workbook_part(), _sheets(package)
    for link in sheets.values():
        package.parts[link.target] = _SELECTED.sub(b"", package.read(link.target), count=1)
    own = sheets[name].target
    package.parts[own] = package.read(own).replace(b"<sheetView ", b'<sheetView tabSelected="1" ', 1)
    xml = re.sub(rb' activeTab="\d+"', b"", package.read(part))
    package.parts[part] = re.sub(
        rb"<(?:\w+:)?workbookView\b", rb'\g<0> activeTab="%d"' % list(sheets).index(name), xml, count=1
    )


def _list_sheet(package: Package, name: str, link_id: str) -> None:
    part = package.workbook_part()
    number = 1 + max(
        int(sheet.attrib["sheetId"]) for sheet in package.xml(part).iterfind("{*}sheets/{*}sheet")
    )
    entry = f'<sheet xmlns:r="{OFFICE_RELATIONSHIPS}" name="{html.escape(name)}" sheetId="{number}" r:id="{link_id}"/>'
    append_inside(package, part, "sheets", entry.encode())


def _keep(package: Package, part: str, name: str, new_name: str) -> None:
    """List the sheet's part again under the new name, with its charts showing its own numbers."""
    xml = _CODE_NAME.sub(lambda match: match[0].replace(match[1], b""), package.read(part))
    package.parts[part] = _SELECTED.sub(b"", xml)
    reference = re.compile(rb"(?<=[>(,])(?:'|&apos;)?%s(?:'|&apos;)?!" % re.escape(name.encode()))
    for drawing in package.relationships(part):
        for link in package.relationships(drawing.target) if drawing.kind == "drawing" else ():
            if link.kind == "chart":
                package.parts[link.target] = reference.sub(
                    f"'{new_name}'!".encode(), package.read(link.target)
                )
    _list_sheet(package, new_name, relate(package, package.workbook_part(), "worksheet", part))


def _take_own_names(target: Package, source: Package, sheet: str) -> None:
    """A sheet's print area and filter are defined names, which hold the sheet's position."""
    part = target.workbook_part()
    old, new = (b'localSheetId="%d"' % list(_sheets(package)).index(sheet) for package in (source, target))
    entries = (match[0] for match in elements("definedName").finditer(source.read(source.workbook_part())))
    own = [entry for entry in entries if old in entry and entry.replace(old, new) not in target.read(part)]
    for entry in own:
        if named := re.search(rb' name="[^"]*"', entry):
            _remove_name(target, named[0], new)
    if own and not elements("definedNames").search(target.read(part)):
        *_, last = elements("(?:sheets|functionGroups|externalReferences)").finditer(xml := target.read(part))
        prefix = last[1][: last[1].find(b":") + 1]
        target.parts[part] = b"%s<%sdefinedNames/>%s" % (xml[: last.end()], prefix, xml[last.end() :])
    for entry in own:
        append_inside(target, part, "definedNames", entry.replace(old, new))


def _remove_name(package: Package, name: bytes, scope: bytes) -> None:
    remove_elements(
        package, package.workbook_part(), "definedName", lambda entry: name in entry and scope in entry
    )


def _sheets(package: Package) -> dict[str, Relationship]:
    part = package.workbook_part()
    links = {link.id: link for link in package.relationships(part)}
    return {
        sheet.attrib["name"]: links[link_id]
        for sheet in package.xml(part).iterfind("{*}sheets/{*}sheet")
        for key, link_id in sheet.items()
        if key.endswith("}id") and link_id in links
    }


def _copied(target: Package, source: Package, part: str) -> str:
    """Copy a part and all that it points to, under free names. Returns its new name."""
    stem, extension = posixpath.splitext(part)
    names = (f"{stem.rstrip('0123456789')}{number}{extension}" for number in count(1))
    name = next(name for name in names if target.find(name) is None)
    add_part(target, name, source.read(part), source.content_type(part))
    for link in source.relationships(part):
        relate(target, name, link.kind, _copied(target, source, link.target), link.id)
    return name
