"""The built file, read by independent tools."""

import json
import re
import subprocess
import sys
from importlib.resources import files
from xml.etree import ElementTree

import pytest
from oletools.olevba import VBA_Parser
from pyopenvba.apps.excel import ExcelApplication

from chamberflux_xl.actions.buttons import BUTTONS
from chamberflux_xl.hosts.excel.addin import our_modules
from chamberflux_xl.hosts.excel.generated import Interpreter
from tests.support.books import parts
from tests.support.command import chamberflux
from tests.support.ooxml import assert_valid

PYTHON = "C:\\Users\\Åsa & 王's 🌱\\Scripts\\pythonw.exe"
OURS = our_modules(Interpreter(PYTHON))


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "chamberflux.xlam"
    assert chamberflux("addin", "-o", path, "--python", PYTHON).code == 0
    return path


@pytest.fixture(scope="module")
def modules(addin):
    macros = VBA_Parser(str(addin)).extract_macros()
    return {name.split(".")[0]: code.replace("\r\n", "\n") for _, _, name, code in macros}


def procedure(source, name):
    return re.search(rf"^Function {name}\(.*?^End Function", source, re.DOTALL | re.MULTILINE)[0]


def test_the_file_is_valid(addin):
    assert_valid(addin)


def test_the_vba_passes_static_analysis(addin):
    command = [sys.executable, "-m", "pyvbaanalysis", "--fail-level", "error", addin]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_the_vba_reads_back(modules):
    for name, source in OURS.items():
        assert re.sub(r"(?m)^Attribute .*\n", "", modules[name]).strip() == source.strip()
        assert source.isascii()
        assert max(map(len, source.splitlines())) <= 1023
    assert 'VB_Base = "0{00020819' in modules["ThisWorkbook"]
    assert "Copyright (C) 2014-present, Zoomer Analytics LLC." in modules["xlwings"]


def test_only_the_installed_settings_choose_what_runs(modules):
    xlwings = modules["xlwings"]
    assert "ActiveWorkbook" not in xlwings
    app = ExcelApplication()
    app.add_module(OURS["Declarations"], name="Declarations")
    app.add_module(OURS["Bridge"], name="Bridge")
    app.add_module(procedure(xlwings, "GetConfig") + "\n" + procedure(xlwings, "XLPyCommand"), name="Patched")
    sheet = app.add_workbook().add_sheet("myaddin.conf")
    sheet.vba_get("Range", ["A1"]).vba_set("Value", "INTERPRETER_WIN")
    sheet.vba_get("Range", ["B1"]).vba_set("Value", "other.exe")

    def run(*call):
        return app.run(*call).encode("utf-16", "surrogatepass").decode("utf-16")

    assert run("GetConfig", "INTERPRETER_WIN") == PYTHON
    assert run("GetConfig", "ADD_WORKBOOK_TO_PYTHONPATH", "true") == "false"
    assert run("GetConfig", "PYTHONPATH") == ""
    command, _, mark = run("XLPyCommand").rpartition(" ")
    assert command == f'"{PYTHON}" -E -P -m chamberflux_xl.hosts.excel.server $(CLSID)'
    assert re.fullmatch(r"\d+-1", mark)


def test_the_ribbon_follows_microsofts_schema_and_every_button_is_live(addin, modules):
    schema = (
        files("openxml_audit") / "data/openxml/schemas/schemas_microsoft_com_office_2009_07_customui.json"
    )
    types = {kind["Name"]: kind for kind in json.loads(schema.read_text("utf-8"))["Types"]}

    def check(element, kind):
        assert element.attrib.keys() <= {a["QName"].lstrip(":") for a in kind.get("Attributes", ())}
        allowed = {child["Name"].rpartition(":")[2]: child["Name"] for child in kind.get("Children", ())}
        for child in element:
            check(child, types[allowed[child.tag.partition("}")[2]]])

    package = parts(addin.read_bytes())
    root = ElementTree.fromstring(package["customUI/customUI.xml"])
    check(root, types["mso14:CT_CustomUI/mso14:customUI"])
    # The 2009 namespace goes with the 2007 relationship.
    assert root.tag == "{http://schemas.microsoft.com/office/2009/07/customui}customUI"
    assert b"2007/relationships/ui/extensibility" in package["_rels/.rels"]
    ids = [element.get("id") for element in root.iterfind(".//*[@id]")]
    assert len(set(ids)) == len(ids)
    buttons = root.findall(".//{*}button")
    assert [button.get("tag") for button in buttons] == list(BUTTONS)
    for button in buttons:
        assert f"Public Sub {button.get('onAction')}(control As IRibbonControl)" in modules["Ribbon"]
        assert BUTTONS[button.get("tag")].run or f'key = "{button.get("tag")}"' in modules["Ribbon"]


def test_every_excel_member_is_in_microsofts_reference():
    model = json.loads((files("pyvbaanalysis") / "data/excel_host_model.json").read_text("utf-8"))
    used = ["Application", "Workbooks", "Workbook", "Worksheets", "Worksheet", "Range", "Areas", "Name"]
    used += ["Window", "PageSetup", "ProtectedViewWindows", "ProtectedViewWindow"]
    documented = {m["name"]: m for kind in used for m in model["types"][f"Excel.{kind}"]["members"]}
    code = re.sub(r'"[^"\n]*"|\'.*', "", "\n".join(OURS.values()))
    # Those of VBA's Err, of the ribbon's control and of xlwings's server.
    assert set(re.findall(r"\.([A-Za-z]\w+)", code)) - documented.keys() <= {
        "Description",
        "Number",
        "Raise",
        "Tag",
        "CallUDF",
    }
    assert set(re.findall(r"\bxl[A-Z]\w+", code)) <= model["constants"].keys()
    for member, arguments in re.findall(r"\.(\w+) (\w+:=.*)", code):
        signatures = [
            str(m) for kind in used for m in model["types"][f"Excel.{kind}"]["members"] if m["name"] == member
        ]
        assert all(name in "".join(signatures) for name in re.findall(r"(\w+):=", arguments))


def test_a_python_that_excel_would_search_for_is_refused(tmp_path):
    chamberflux("addin", "-o", tmp_path / "chamberflux.xlam", "--python", "python").assert_refused(
        "full path"
    )
