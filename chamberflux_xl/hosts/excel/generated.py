"""The VBA that is written from the declarations and the installation."""

import re
import shlex
from dataclasses import dataclass
from pathlib import PureWindowsPath

from chamberflux_xl import __version__
from chamberflux_xl.actions.buttons import BUTTONS
from chamberflux_xl.actions.request import SNAPSHOT
from chamberflux_xl.formulas import FORMULAS, Formula
from chamberflux_xl.hosts.excel import cures
from chamberflux_xl.hosts.excel.messages import REPLY_FILE
from chamberflux_xl.twins.catalogue import TWINS

ADDIN_FILE = "chamberflux.xlam"
CATEGORY = "Chamberflux"


@dataclass(frozen=True)
class Interpreter:
    """The Python that the add-in starts. -E and -P keep variables and the current folder off its path."""

    path: str

    @property
    def windows_command(self) -> str:
        return f'"{PureWindowsPath(self.path)}" -E -P -m chamberflux_xl.hosts.excel.server $(CLSID)'

    @property
    def mac_command(self) -> str:
        # One simple command: after &&, the shell would keep Excel waiting until Python ends.
        return f"{shlex.quote(self.path)} -E -P -W ignore -m chamberflux_xl.hosts.excel.mac_request"


def literal(text: str) -> str:
    """VBA source is stored in a code page, so other letters are written by number."""
    units = text.encode("utf-16-be", "surrogatepass")
    letters = "".join(chr(int.from_bytes(units[i : i + 2])) for i in range(0, len(units), 2))
    pieces = [
        '"' + piece.replace('"', '""') + '"' if " " <= piece[0] <= "~" else f"ChrW({ord(piece)})"
        for piece in re.findall(r"[ -~]+|.", letters, re.DOTALL)
    ]
    # A line may have 1,023 characters.
    lines = (" & ".join(pieces[start : start + 30]) for start in range(0, len(pieces), 30))
    return " & _\n        ".join(lines) or '""'


def wrappers() -> str:
    functions = "\n".join(map(_wrapper, FORMULAS.values()))
    # VBA's Mac is 1, so "Not Mac" is -2, which is true.
    return f"Option Explicit\n\n#If Mac = 0 Then\n{functions}#End If\n"


def _wrapper(formula: Formula) -> str:
    parameters = ", ".join(f"{'Optional ' * a.optional}{a.name} As Variant" for a in formula.arguments)
    values = ", ".join(f"Plain({argument.name})" for argument in formula.arguments)
    return (
        f"Public Function {formula.name}({parameters}) As Variant\n"
        f'    {formula.name} = CalculateInPython("{formula.name}", Array({values}))\n'
        "End Function\n"
    )


def _description(formula: Formula) -> str:
    lines = [f"    ReDim hints(1 To {len(formula.arguments)})"]
    lines += [f"    hints({i}) = {literal(argument.help)}" for i, argument in enumerate(formula.arguments, 1)]
    lines.append(
        f'    Application.MacroOptions Macro:="{formula.name}", Description:={literal(formula.summary)}, '
        f'Category:="{CATEGORY}", ArgumentDescriptions:=hints'
    )
    return "\n".join(lines)


def declarations(interpreter: Interpreter) -> str:
    descriptions = "\n".join(map(_description, FORMULAS.values()))
    without_book = "".join(f"{key} " for key, button in BUTTONS.items() if not button.needs_book)
    picking = "".join(f"{key} " for key, button in BUTTONS.items() if button.picks_files)
    return f"""\
' Written by chamberflux-xl {__version__}.
Option Explicit
Option Private Module

Public Const PRODUCT_NAME As String = "chamberflux-xl"
Public Const ADDIN_FILE As String = "{ADDIN_FILE}"
Public Const SNAPSHOT_FILE As String = "{SNAPSHOT}"
Public Const REPLY_FILE As String = "{REPLY_FILE}"

Public Function InstalledPython() As String
    InstalledPython = {literal(interpreter.path)}
End Function

Public Function WindowsServerCommand() As String
    WindowsServerCommand = {literal(interpreter.windows_command)}
End Function

Public Function MacPythonCommand() As String
    MacPythonCommand = {literal(interpreter.mac_command)}
End Function

Public Function IsOurFormula(ByVal candidate As String) As Boolean
    IsOurFormula = InStr(" {" ".join(FORMULAS)} ", " " & candidate & " ") > 0
End Function

Public Function IsTwin(ByVal candidate As String) As Boolean
    IsTwin = InStr(" {" ".join(TWINS)} ", " " & candidate & " ") > 0
End Function

Public Function NeedsBook(ByVal key As String) As Boolean
    NeedsBook = InStr(" {without_book}", " " & key & " ") = 0
End Function

Public Function PicksFiles(ByVal key As String) As Boolean
    PicksFiles = InStr(" {picking}", " " & key & " ") > 0
End Function

Public Function HowToInstallAgain() As String
    HowToInstallAgain = {literal(cures.INSTALL_AGAIN)}
End Function

Public Function CureForStoreExcel() As String
    CureForStoreExcel = {literal(f"{cures.STORE_EXCEL} {cures.REPLACE_STORE_EXCEL}")}
End Function

Public Function CureForRefusedStart() As String
    CureForRefusedStart = {literal(f"{cures.REFUSED_START} {cures.ask_for_exception(interpreter.path)}")}
End Function

' On a Mac, MacroOptions lacks ArgumentDescriptions, and the module would not compile.
#If Mac = 0 Then
Public Sub DescribeFormulas()
    Dim hints() As String
    On Error Resume Next
{descriptions}
End Sub
#End If
"""
