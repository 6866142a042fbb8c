"""The zip container of a workbook: its parts as bytes, their relationships and content types."""

import io
import posixpath
import zipfile
import zlib
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote
from xml.etree import ElementTree

from chamberflux_xl.errors import UserError

MOST_FILE_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 500_000_000
MOST_PARTS = 20_000

_OLE_SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_EARLIEST_ZIP_DATE = (1980, 1, 1, 0, 0, 0)
_EXTENSIONS = {
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml": ".xlsx",
    "application/vnd.ms-excel.sheet.macroEnabled.main+xml": ".xlsm",
}


def damaged(detail: str) -> UserError:
    return UserError(
        f"The workbook is damaged: {detail}. Open it in Excel or LibreOffice and save a new copy."
    )


def oversized(limit: str) -> UserError:
    return UserError(f"The workbook is too large: the limit is {limit}. Split it into smaller workbooks.")


def check_file_size(size: int) -> None:
    if size > MOST_FILE_BYTES:
        raise oversized(f"{MOST_FILE_BYTES // 10**6} MB on disk")


def listing_of(source: str) -> str:
    """The part that lists another's relationships."""
    folder, name = posixpath.split(source)
    return posixpath.join(folder, "_rels", f"{name}.rels")


@dataclass(frozen=True)
class Relationship:
    """`kind` is the last word of the type, such as `worksheet`. `target` is a part's name or a URL."""

    id: str
    kind: str
    target: str


@dataclass
class Package:
    """Change `parts` to edit the workbook; `to_bytes` writes them in their order."""

    parts: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        check_file_size(len(content))
        if content.startswith(_OLE_SIGNATURE):
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise UserError("The workbook is encrypted. Save a copy without the password.")
            raise UserError("This is an old .xls workbook, or an encrypted one. Save it as a plain .xlsx.")
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                _check_entries(archive.infolist())
                parts = {}
                for entry in archive.infolist():
                    with archive.open(entry) as stream:
                        # Bounded, because the size in the directory may be false.
                        parts[_part_name(entry)] = stream.read(entry.file_size + 1)
                return cls(parts)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
            raise UserError(
                "This is not an .xlsx or .xlsm workbook, or it is damaged. "
                "Open it in Excel or LibreOffice and save it as .xlsx."
            ) from error

    def to_bytes(self) -> bytes:
        """The same parts always give the same bytes."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in self.parts.items():
                entry = zipfile.ZipInfo(name, _EARLIEST_ZIP_DATE)
                entry.create_system = 0
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    def find(self, name: str) -> str | None:
        """The part's name as the zip spells it: part names ignore letter case."""
        if name in self.parts:
            return name
        return next((part for part in self.parts if unquote(part).lower() == unquote(name).lower()), None)

    def read(self, name: str) -> bytes:
        found = self.find(name)
        if found is None:
            raise damaged(f"its part {name} is missing")
        return self.parts[found]

    def xml(self, name: str) -> ElementTree.Element:
        content = self.read(name)
        if b"<!DOCTYPE" in content:
            raise damaged(f"its part {name} declares a document type")
        try:
            return ElementTree.fromstring(content)
        except (ElementTree.ParseError, LookupError, ValueError) as error:
            raise damaged(f"its part {name} is not valid XML") from error

    def relationships(self, source: str = "") -> list[Relationship]:
        """What the part `source` points to; with no source, what the package itself points to."""
        folder, listing = posixpath.dirname(source), self.find(listing_of(source))
        found = []
        for element in self.xml(listing) if listing else ():
            target = element.get("Target", "")
            if element.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
                target = self.find(target) or target
            found.append(Relationship(element.get("Id", ""), element.get("Type", "").split("/")[-1], target))
        return found

    def tables(self, sheet_part: str) -> list[str]:
        return [link.target for link in self.relationships(sheet_part) if link.kind == "table"]

    def content_type(self, name: str) -> str:
        types = self.xml("[Content_Types].xml")
        for attribute, wanted in (("PartName", f"/{name}"), ("Extension", name.rpartition(".")[2])):
            for element in types:
                if element.get(attribute, "").lower() == wanted.lower():
                    return element.get("ContentType", "")
        return ""

    def workbook_part(self) -> str:
        for relationship in self.relationships():
            if (
                relationship.kind == "officeDocument"
                and self.content_type(relationship.target) in _EXTENSIONS
            ):
                return relationship.target
        raise UserError("This is not an .xlsx or .xlsm workbook. Save it as one in Excel or LibreOffice.")

    def extension(self) -> str:
        """The only extension under which Excel opens this content."""
        return _EXTENSIONS[self.content_type(self.workbook_part())]


def _part_name(entry: zipfile.ZipInfo) -> str:
    """Some programs on Windows write backslashes."""
    return entry.filename.replace("\\", "/")


def _check_entries(entries: list[zipfile.ZipInfo]) -> None:
    if len(entries) > MOST_PARTS:
        raise oversized(f"{MOST_PARTS:,} parts")
    if sum(entry.file_size for entry in entries) > MOST_UNPACKED_BYTES:
        raise oversized(f"{MOST_UNPACKED_BYTES // 10**6} MB unpacked")
    if any(entry.flag_bits & 1 for entry in entries):
        raise UserError("The workbook is encrypted. Save a copy without the password.")
    if len(set(map(_part_name, entries))) < len(entries):
        raise damaged("two of its parts have the same name")
