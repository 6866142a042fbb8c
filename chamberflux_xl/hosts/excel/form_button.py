"""Turning an .xlsx into an .xlsm with a macro and a form button that runs it."""

from xml.sax.saxutils import escape

from pyopenvba import ExcelFile

from chamberflux_xl.hosts.excel.vba_project import with_modules
from chamberflux_xl.sheets.page import Cells
from chamberflux_xl.xlsx.package import Package
from chamberflux_xl.xlsx.parts import CONTENT_TYPES, OFFICE_RELATIONSHIPS, add_part, relate
from chamberflux_xl.xlsx.workbook import read_workbook

_PLAIN = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_WITH_MACROS = b"application/vnd.ms-excel.sheet.macroEnabled.main+xml"
_DRAWING_PART = "xl/drawings/vmlDrawing1.vml"
# Shape type 201 is a form control.
_DRAWING = """\
<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"
 xmlns:x="urn:schemas-microsoft-com:office:excel">
<o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data="1"/></o:shapelayout>
<v:shapetype id="_x0000_t201" coordsize="21600,21600" o:spt="201" path="m,l,21600r21600,l21600,xe">
<v:stroke joinstyle="miter"/>
<v:path shadowok="f" o:extrusionok="f" strokeok="f" fillok="f" o:connecttype="rect"/>
<o:lock v:ext="edit" shapetype="t"/>
</v:shapetype>
<v:shape id="_x0000_s1025" type="#_x0000_t201" o:button="t" fillcolor="buttonFace [67]" strokecolor="windowText [64]"
 o:insetmode="auto" style="position:absolute;margin-left:3pt;margin-top:44pt;width:130pt;height:27pt;z-index:1">
<v:fill color2="buttonFace [67]" o:detectmouseclick="t"/>
<o:lock v:ext="edit" rotation="t"/>
<v:textbox style="mso-direction-alt:auto" o:singleclick="f">
<div style="text-align:center"><font face="Calibri" size="220" color="#000000"><b>{caption}</b></font></div>
</v:textbox>
<x:ClientData ObjectType="Button">
<x:Anchor>{left}, 4, {top}, 4, {right}, 0, {bottom}, 0</x:Anchor>
<x:AutoFill>False</x:AutoFill>
<x:FmlaMacro>[0]!{macro}</x:FmlaMacro>
<x:TextHAlign>Center</x:TextHAlign>
<x:TextVAlign>Center</x:TextVAlign>
</x:ClientData>
</v:shape>
</xml>
"""


def with_button(package: Package, place: Cells, caption: str, macro: str, source: str) -> Package:
    """The sheet must have no comments and no tables. pyOpenVBA's own `add_button` damages our sheets."""
    book = read_workbook(package)
    part = book.sheets[book.sheet_numbers[place.sheet.lower()]].part
    corners = {"left": place.left - 1, "top": place.top - 1, "right": place.right, "bottom": place.bottom}
    drawing = _DRAWING.format(caption=escape(caption), macro=macro, **corners)
    add_part(
        package, _DRAWING_PART, drawing.encode(), "application/vnd.openxmlformats-officedocument.vmlDrawing"
    )
    link = (
        f'<legacyDrawing xmlns:r="{OFFICE_RELATIONSHIPS}" '
        f'r:id="{relate(package, part, "vmlDrawing", _DRAWING_PART)}"/>'
    )
    package.parts[part] = package.parts[part].replace(b"</worksheet>", link.encode() + b"</worksheet>")
    package.parts[CONTENT_TYPES] = package.parts[CONTENT_TYPES].replace(_PLAIN, _WITH_MACROS)

    def edit(opened: ExcelFile) -> dict[str, str]:
        opened.add_vba_project()
        return {"Button": source}

    return with_modules(package.to_bytes(), ".xlsm", edit)
