"""Building the extension from the declarations of the formulas and the buttons."""

import json
import zlib
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from itertools import groupby
from xml.sax.saxutils import escape

from chamberflux_xl import __version__
from chamberflux_xl.actions.buttons import BUTTONS, Button
from chamberflux_xl.actions.request import SNAPSHOT
from chamberflux_xl.formulas import FORMULAS, Formula
from chamberflux_xl.twins.catalogue import TWIN_OF, TWINS
from chamberflux_xl.twins.spelling import PART_PREFIX

# ErrorAnalysis.xlsm's button knows this name, so it must stay.
IDENTIFIER = "org.chamberflux"
BASIC_MODULE = "Chamberflux"

_SHIM_HEAD = f"""\
' Written by chamberflux-xl on each start of LibreOffice. Changes are lost.
' In this mode Calc passes cells as ranges, so that a blank, a 0 and an error can be told apart.
Option VBASupport 1
Option Explicit

Private service As Object

Private Function ChamberfluxCall(ByVal formulaName As String, ByVal values As Variant) As Variant
    Dim request As New com.sun.star.beans.NamedValue, result As Variant, grid() As Variant, r As Long, c As Long
    ' Without this, an error would open a dialog for each cell.
    On Error GoTo Failed
    If service Is Nothing Then Set service = CreateUnoService("{IDENTIFIER}.Functions")
    request.Name = formulaName
    request.Value = values
    result = service.execute(Array(request))
    If IsArray(result) Then
        ReDim grid(0 To UBound(result), 0 To UBound(result(0)))
        For r = 0 To UBound(result)
            For c = 0 To UBound(result(0))
                grid(r, c) = result(r)(c)
            Next c
        Next r
        ChamberfluxCall = grid
    Else
        ChamberfluxCall = result
    End If
    Exit Function
Failed:
    ChamberfluxCall = ChamberfluxFailure()
End Function

' Calc shows an array of three dimensions as #VALUE!. CVErr would give text, and an unhandled error 0.
Private Function ChamberfluxFailure() As Variant
    Dim impossible(0, 0, 0) As Variant
    ChamberfluxFailure = impossible
End Function

Private Sub ChamberfluxPut(values() As Variant, ByVal position As Long, Optional given As Variant)
    ' Basic would take `given` for an object always, if a dot followed it anywhere.
    Dim cells As Object
    If IsMissing(given) Then
        values(position) = ""
    ElseIf TypeName(given) = "Range" Then
        Set cells = given
        ' Calculates the formulas in it now. Started from within Python, ours would be left empty.
        cells.CellRange.queryFormulaCells(7)
        Set values(position) = cells.CellRange
    Else
        values(position) = given
    End If
End Sub
"""
_CONFIGURATION = """\
<?xml version="1.0" encoding="UTF-8"?>
<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" oor:package="org.openoffice.Office" oor:name="{}">
{}
</oor:component-data>
"""


def _shim(formula: Formula) -> str:
    """All are optional to Basic, which would stop with a dialog for a missing one. The last catches one too many."""
    names = [f"a{number}" for number in range(len(formula.arguments) + 1)]
    lines = [
        f"Function {formula.name}({', '.join(f'Optional {name}' for name in names)})",
        # Basic would handle keys in mid-calculation: Calc then refuses what is typed, or crashes.
        "    EnableReschedule False",
        f"    Dim values({len(names) - 1}) As Variant",
        "    On Error GoTo Failed",
        *(f"    ChamberfluxPut values, {number}, {name}" for number, name in enumerate(names)),
        f'    {formula.name} = ChamberfluxCall("{formula.name}", values)',
        "    Exit Function",
        "Failed:",
        f"    {formula.name} = ChamberfluxFailure()",
        "End Function",
    ]
    return "\n" + "\n".join(lines) + "\n"


def _node(name: str, *children: str, replaces: bool = True, **properties: str) -> str:
    own = "".join(
        f'<prop oor:name="{key}"><value>{escape(value)}</value></prop>' for key, value in properties.items()
    )
    operation = ' oor:op="replace"' * replaces
    return f'<node oor:name="{name}"{operation}>{own}{"".join(children)}</node>'


def _within(name: str, *children: str) -> str:
    return _node(name, *children, replaces=False)


def _menu() -> str:
    context = "com.sun.star.sheet.SpreadsheetDocument"

    def item(number: int, button: Button) -> str:
        # Items are shown in the order of their names.
        return _node(
            f"m{number:02}",
            Title=button.label,
            URL=f"{IDENTIFIER}:{button.key}",
            Target="_self",
            Context=context,
        )

    items = []
    for menu, members in groupby(enumerate(BUTTONS.values()), lambda member: member[1].menu):
        numbered = list(members)
        own = [item(*member) for member in numbered]
        items += (
            [_node(f"m{numbered[0][0]:02}", _within("Submenu", *own), Title=menu, Context=context)]
            if menu
            else own
        )
    bar = _node(IDENTIFIER, _within("Submenu", *items), Title="Chamberflux", Target="_self", Context=context)
    return _within("AddonUI", _within("OfficeMenuBar", bar))


def _sources(folder: Traversable, path: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _sources(entry, f"{path}{entry.name}/")
        elif entry.name.endswith(".py"):
            yield path + entry.name, entry.read_bytes()


def _content(python: str) -> dict[str, bytes]:
    """-E and -P keep variables and the current folder off the worker's import path."""
    settings = {
        "command": [python, "-E", "-P", "-m", "chamberflux_xl.hosts.libreoffice.worker"],
        "module": BASIC_MODULE,
        "snapshot": SNAPSHOT,
        "formulas": {name: name for name in FORMULAS} | {twin: name for name, twin in TWIN_OF.items()},
        "twins": f"{'|'.join(TWINS)}|{PART_PREFIX}.+",
        "buttons": {key: button.needs_book for key, button in BUTTONS.items()},
        "picking": [key for key, button in BUTTONS.items() if button.picks_files],
    }
    job = f"{IDENTIFIER}.Startup"
    on_start = f'<node oor:name="OnStartApp" oor:op="fuse">{_within("JobList", _node(job))}</node>'
    configurations = {
        "Addons": _menu(),
        "ProtocolHandler": _within("HandlerSet", _node(f"{IDENTIFIER}.Menu", Protocols=f"{IDENTIFIER}:*")),
        "Jobs": _within("Jobs", _node(job, Service=job)) + _within("Events", on_start),
    }
    kinds = {f"{name}.xcu": "configuration-data" for name in configurations} | {
        "component.components": "uno-components"
    }
    entries = "".join(
        f'<manifest:file-entry manifest:full-path="{path}" manifest:media-type="application/vnd.sun.star.{kind}"/>'
        for path, kind in kinds.items()
    )
    services = "".join(
        f'<implementation name="{IDENTIFIER}.{name}"><service name="{IDENTIFIER}.{name}"/></implementation>'
        for name in ("Functions", "Startup", "Menu")
    )
    texts = {
        "META-INF/manifest.xml": "<manifest:manifest "
        f'xmlns:manifest="http://openoffice.org/2001/manifest">{entries}</manifest:manifest>',
        "component.components": '<components xmlns="http://openoffice.org/2010/uno-components">'
        f'<component loader="com.sun.star.loader.Python" uri="component.py">{services}</component></components>',
        "settings.json": json.dumps(settings, indent=1),
        "shims.bas": _SHIM_HEAD + "".join(map(_shim, FORMULAS.values())),
        **{f"{name}.xcu": _CONFIGURATION.format(name, body) for name, body in configurations.items()},
    }
    return {name: text.encode() for name, text in texts.items()} | dict(
        _sources(files(__package__) / "extension")
    )


def extension_version(python: str) -> str:
    """Ends in a checksum of the content, by which `doctor` knows that the extension is current."""
    content = b"".join(_content(python).values()).replace(b"\r\n", b"\n")
    return f"{__version__}.{zlib.crc32(content)}"


def extension_parts(python: str) -> dict[str, bytes]:
    description = (
        '<description xmlns="http://openoffice.org/extensions/description/2006">'
        f'<identifier value="{IDENTIFIER}"/><version value="{extension_version(python)}"/>'
        '<display-name><name lang="en">chamberflux-xl</name></display-name></description>'
    )
    return {"description.xml": description.encode()} | _content(python)
