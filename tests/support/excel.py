"""The add-in's VBA in pyOpenVBA's interpreter, with stand-ins for what that model of Excel lacks."""

import re
import runpy
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

from openpyxl.worksheet.formula import ArrayFormula
from pyopenvba.apps.excel import ExcelApplication, _calc, _model
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, method
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, error

from chamberflux_xl.hosts.excel.addin import our_modules
from chamberflux_xl.hosts.excel.generated import Interpreter
from chamberflux_xl.readers.files.grid import address
from tests.support.books import build
from tests.support.vba_compiler import MAC, WINDOWS, compiled
from tests.support.xlwings_com import Server

# What xlwings's module, Windows and VBA's file functions give the add-in.
OUTSIDE = """
Public Function XLPy(): Set XLPy = System.StartServer(NewServerCommand()): End Function
Public Function MessageBoxW(owner, text, caption, style): MessageBoxW = MsgBox(text, style): End Function
Public Function OurStrPtr(text): OurStrPtr = text: End Function
Public Sub OurMsgBox(text, style, caption): MsgBox System.AsMsgBoxShows(text), style: End Sub
Public Sub RunPython(command): System.RunPython command: End Sub
Public Function ReadFile(path): ReadFile = System.ReadFile(path): End Function
Public Function OurEnviron(variable): OurEnviron = System.Home(): End Function
Public Function OurDir(path, Optional kind): OurDir = System.Find(path): End Function
Public Function OurFileLen(path): OurFileLen = Len(ReadFile(path)): End Function
Public Sub OurMkDir(path): System.MakeFolder path: End Sub
Public Function OurMacScript(script): OurMacScript = System.RunAppleScript(script): End Function
Public Sub OurKill(path): System.Remove path: End Sub
"""


def cells_as_workbook(book):
    """The interpreter cannot save a workbook into which sheets were copied."""
    cells = {}
    for sheet in book.sheets_:
        for (row, column), cell in sheet.cells_.items():
            value = cell.formula or getattr(cell.value, "name", cell.value)
            if (row, column) in sheet.array_formulas:
                value = ArrayFormula(address(row, column), value)
            if value is not EMPTY:
                cells[sheet.name, row, column] = getattr(value, "serial", value), bool(cell.formula)

    def fill(copy):
        copy.remove(copy.active)
        for sheet in book.sheets_:
            copy.create_sheet(sheet.name)
        for (name, row, column), (value, is_formula) in cells.items():
            cell = copy[name].cell(row, column, value)
            if cell.data_type == "f" and not is_formula:
                cell.data_type = "s"

    return build({}, prepare=fill)


def calculate_each_cell_once(monkeypatch):
    """As Excel does. The interpreter calculates a volatile cell anew for each formula that reads it."""
    plain, known = _calc.Calculator.value_of, {}

    def value_of(calculator, *place, force=False):
        if not calculator._depth:
            known.clear()
        if force or place not in known:
            value = plain(calculator, *place, force=force)
            known[place] = value
        return known[place]

    monkeypatch.setattr(_calc.Calculator, "value_of", value_of)


class PageSetup(VBAObject):
    area = ""


class ProtectedWindows(VBAObject):
    """Stands for the collection, and for the one window that it may hold."""

    book = None

    @method
    def Count(self):
        return int(self.book is not None)

    @method
    def Item(self, _index):
        return self

    @method
    def Workbook(self):
        return self.book


class System(VBAObject):
    """`failure` is what xlwings's DLL says, if Python does not work."""

    failure = "Python process exited before it was possible to create the interface object."

    def __init__(self, home, mac):
        self.home, self.mac, self.servers, self.python_works = home, mac, [], True
        self.by_command = {}
        # What the user picks when asked for files. Nothing is Cancel.
        self.picked, self.pickers_shown, self.has_mac_script = [], 0, True

    @method
    def RunAppleScript(self, script):
        if not (self.mac and self.has_mac_script):
            raise error(5)
        assert "choose file" in script and "with multiple selections allowed" in script
        self.pickers_shown += 1
        return "\n".join(self.picked)

    def open_dialog(self, file_filter, is_multiple):
        if self.mac and (file_filter is not MISSING or is_multiple is True):
            raise error(1004)
        self.pickers_shown += 1
        if not self.picked:
            return False
        return (
            VBAArray([(1, len(self.picked))], items=list(self.picked))
            if is_multiple is True
            else self.picked[0]
        )

    @method
    def StartServer(self, command):
        """Like the DLL, it never replaces the server of a command."""
        if command in self.by_command and not self.by_command[command].alive:
            raise error(1000, "Could not activate Python COM server, hr = -2147023174")
        self.servers.append(Server())
        if not self.python_works:
            raise error(1000, self.failure)
        return self.by_command.setdefault(command, self.servers[-1])

    @method
    def RunPython(self, command):
        # It goes between double quotes in a shell.
        assert re.fullmatch(r"[\w,]+", command)
        if self.python_works:
            with mock.patch.object(sys, "argv", ["", "-c", f"import xlwings;{command} "]):
                runpy.run_module("chamberflux_xl.hosts.excel.mac_request", run_name="__main__")
        else:
            (self.home / "xlwings.log").write_text("python: not found")

    @method
    def AsMsgBoxShows(self, text):
        return text[:1024] if self.mac else text[:1024].encode("cp1252", "replace").decode("cp1252")

    @method
    def ReadFile(self, path):
        return Path(path).read_text() + "\r\n"

    @method
    def Home(self):
        return str(self.home)

    @method
    def Find(self, path):
        return Path(path).name if Path(path).exists() else ""

    @method
    def MakeFolder(self, path):
        Path(path).mkdir()

    @method
    def Remove(self, path):
        if not Path(path).exists():
            raise error(53)
        Path(path).unlink()


class Excel:
    """`links` are the active workbook's link sources. `opened` has the bytes of each new workbook."""

    def __init__(self, folder, monkeypatch, mac=False):
        self.folder, self.app, self.system = folder, ExcelApplication(), System(folder, mac)
        self.links, self.opened, self.described, self.file_format = [], [], {}, 51
        self.saved_copy, self.protected = None, ProtectedWindows()
        self.has_lambda = True
        self.program_folder = r"C:\Program Files\Microsoft Office\root\Office16"
        self.addin = self.app.add_workbook()
        self.addin.name, self.addin.path = "chamberflux.xlam", str(folder)
        self._stand_in(monkeypatch)
        calculate_each_cell_once(monkeypatch)
        for name, source in (our_modules(Interpreter(sys.executable)) | {"Outside": OUTSIDE}).items():
            # The interpreter has no application events: tests call the handlers.
            source = compiled(source.replace("WithEvents ", ""), MAC if mac else WINDOWS)
            if name != "Outside":
                source = re.sub(r"Private Declare (.*_\n)*.*", "", source)
                source = re.sub(
                    r"\b(Environ|Dir|FileLen|MkDir|Kill|MacScript|MsgBox|StrPtr)\b", r"Our\1", source
                )
            self.app.add_module(source, name=f"Our{name}")

    def _stand_in(self, monkeypatch):
        def add(kind, name, getter, *parameters, setter=None):
            spec = MemberSpec(
                name, "method" if parameters else "property", getter, setter, parameters=parameters
            )
            monkeypatch.setitem(kind._vba_members, name.lower(), spec)

        def link_sources(_book, _kind):
            return VBAArray([(1, len(self.links))], items=list(self.links)) if self.links else EMPTY

        def change_link(_book, old, new, _kind):
            self.links[self.links.index(old)] = new

        def save_copy(book, path):
            Path(path).write_bytes(self.saved_copy or cells_as_workbook(book))

        def copy_sheets(_sheets):
            content = cells_as_workbook(self.app.application.ActiveWorkbook())
            self.open(content, "twin.xlsx")

        def copy_cells(cells, destination):
            """The interpreter copies neither a whole sheet nor merged cells."""
            if destination is MISSING:
                return plain_copy(cells)
            assert cells.Address() == destination.Address() == "$1:$1048576"
            destination.sheet.cells_.update(
                {place: replace(cell, stale=bool(cell.formula)) for place, cell in cells.sheet.cells_.items()}
            )
            destination.sheet.array_formulas = dict(cells.sheet.array_formulas)
            destination.sheet.shape_changed()
            return EMPTY

        def copy_sheet(sheet, before, after):
            """The interpreter refuses a sheet with drop-down lists or conditional formats. They are left behind."""
            with monkeypatch.context() as patch:
                patch.setattr(sheet, "validations", [])
                patch.setattr(sheet, "part_name", "")
                return plain_sheet_copy(sheet, before, after)

        def add_from(_books, template):
            if template is MISSING:
                return plain_add(_books)
            assert zipfile.is_zipfile(template)
            self.opened.append(Path(template).read_bytes())
            return self.app.open_workbook(template)

        def describe(_app, name, description, category, hints):
            assert not self.addin.is_addin, "Excel refuses to edit a macro in a hidden workbook"
            self.described[name] = description, category, list(hints.items)

        plain_add, plain_copy, book = _model.Workbooks.Add, _model.Range.Copy, _model.Workbook
        plain_sheet_copy = _model.Worksheet.Copy
        self.addin.is_addin = True
        add(
            book,
            "IsAddin",
            lambda b: getattr(b, "is_addin", False),
            setter=lambda b, value: setattr(b, "is_addin", value),
        )
        add(book, "LinkSources", link_sources, "Type")
        add(book, "ChangeLink", change_link, "Name", "NewName", "Type")
        add(book, "SaveCopyAs", save_copy, "Filename")
        add(book, "SaveAs", lambda book, path, _format: save_copy(book, path), "Filename", "FileFormat")
        add(_model.Worksheet, "PageSetup", lambda sheet: vars(sheet).setdefault("page", PageSetup()))
        add(
            PageSetup,
            "PrintArea",
            lambda page: page.area,
            setter=lambda page, area: setattr(page, "area", area),
        )
        add(_model.Range, "Copy", copy_cells, "Destination")
        add(_model.Range, "ClearOutline", lambda _: EMPTY)
        add(_model.Worksheet, "Copy", copy_sheet, "Before", "After")
        add(_model.Sheets, "Copy", copy_sheets)
        add(book, "FileFormat", lambda _: self.file_format)
        add(_model.Workbooks, "Add", add_from, "Template")
        application = type(self.app.application)
        add(application, "MacroOptions", describe, "Macro", "Description", "Category", "ArgumentDescriptions")
        add(
            application,
            "GetOpenFilename",
            lambda _app, kinds, _index, _title, _button, several: self.system.open_dialog(kinds, several),
            *"FileFilter FilterIndex Title ButtonText MultiSelect".split(),
        )
        add(application, "CalculateFull", lambda _: EMPTY)
        add(application, "Evaluate", self._evaluate, "Name")
        add(application, "Run", self._run_in, "Macro", "Arg1")
        add(application, "CopyObjectsWithCells", lambda _: True, setter=lambda *_: None)
        add(application, "Path", lambda _: self.program_folder)
        add(application, "Hwnd", lambda _: 1)
        add(application, "ProtectedViewWindows", lambda _: self.protected)
        add(application, "PathSeparator", lambda _: "/")
        add(application, "ThisWorkbook", lambda _: self.addin)
        host = self.app.interpreter.host
        known = host.global_object
        monkeypatch.setattr(
            host, "global_object", lambda name: self.system if name == "system" else known(name)
        )

    def _evaluate(self, _app, formula):
        assert "HSTACK" in formula
        return self.has_lambda

    def _run_in(self, _app, macro, argument):
        book, _, name = macro.partition("!")
        assert book == self.addin.name
        return self.run(name, argument)

    def open(self, content, name="book.xlsx"):
        (self.folder / name).write_bytes(content)
        return self.app.open_workbook(self.folder / name)

    def run(self, macro, *arguments):
        return self.app.interpreter.run(macro, list(arguments))

    def do(self, statements):
        name = f"Do{id(statements)}{len(self.app.interpreter.modules)}"
        self.app.add_module(f"Sub {name}()\n{statements}\nEnd Sub", name=f"For{name}")
        self.run(name)

    def press(self, key):
        self.run("ChamberfluxPress", key)

    @property
    def messages(self):
        return [dialog[1] for dialog in self.app.dialogs]
