"""Building chamberflux.xlam from the installed xlwings's empty add-in and our own VBA."""

from importlib.metadata import distribution
from pathlib import Path

from pyopenvba import ExcelFile

from chamberflux_xl.hosts.excel.confinement import confined
from chamberflux_xl.hosts.excel.generated import Interpreter, declarations, wrappers
from chamberflux_xl.hosts.excel.ribbon import ribbon_xml
from chamberflux_xl.hosts.excel.vba_project import vba_source, with_modules
from chamberflux_xl.xlsx.parts import remove_elements

_HANDWRITTEN = (
    "Bridge.bas",
    "Dialogs.bas",
    "Links.bas",
    "Messages.bas",
    "Picking.bas",
    "Placing.bas",
    "Ribbon.bas",
    "Startup.bas",
    "ThisWorkbook.cls",
    "Twins.bas",
)
_RIBBON_PART = "customUI/customUI.xml"
_PROPERTIES = (
    b'<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" '
    b'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>chamberflux-xl</dc:title></cp:coreProperties>'
)


def xlwings_file(name: str) -> Path:
    """Found without importing xlwings, which on macOS would reach for Excel."""
    return Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))


def our_modules(interpreter: Interpreter) -> dict[str, str]:
    modules = {name.split(".")[0]: vba_source(name) for name in _HANDWRITTEN}
    return modules | {"Declarations": declarations(interpreter), "Wrappers": wrappers()}


def build_addin(interpreter: Interpreter) -> bytes:
    """The same interpreter and version give the same bytes, which is how `doctor` knows it is current."""

    def edit(book: ExcelFile) -> dict[str, str]:
        book.vba_project().delete_module("RibbonMyAddin")
        return our_modules(interpreter) | {"xlwings": confined(book.get_module("xlwings"))}

    package = with_modules(xlwings_file("quickstart_addin_ribbon.xlam").read_bytes(), ".xlam", edit)
    package.parts[_RIBBON_PART] = ribbon_xml()
    package.parts["docProps/core.xml"] = _PROPERTIES
    # The folder that xlwings's author saved it in.
    remove_elements(package, "xl/workbook.xml", "AlternateContent")
    # MacroOptions refuses a hidden workbook. An add-in has no window anyway.
    package.parts["xl/workbook.xml"] = package.parts["xl/workbook.xml"].replace(b' visibility="hidden"', b"")
    remove_elements(package, "xl/workbook.xml", "definedNames")
    return package.to_bytes()
