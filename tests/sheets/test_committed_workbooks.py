"""The workbooks in workbooks/ are what the code writes, and are sound files."""

import io
from xml.etree import ElementTree

import openpyxl
import pytest
from oletools.olevba import VBA_Parser

from chamberflux_xl.actions.buttons import BUTTONS
from chamberflux_xl.actions.templates import TEMPLATES, template_named
from chamberflux_xl.hosts.excel.ribbon import ribbon_xml
from chamberflux_xl.hosts.excel.template_builder import build_template
from chamberflux_xl.hosts.libreoffice.oxt import extension_parts
from tests.support.books import parts
from tests.support.buttons import pressed
from tests.support.command import chamberflux
from tests.support.ooxml import assert_valid
from tests.support.templates import WORKBOOKS

FILES = [template.file_name for template in TEMPLATES.values()]


def outline(xml):
    """Stored numbers may differ in their last digits between machines, and so may their checksums."""
    for element in ElementTree.fromstring(xml).iter():
        try:
            text = (
                pytest.approx(float(element.text), rel=1e-6, abs=1e-9)
                if element.tag.endswith("}v")
                else element.text
            )
        except (TypeError, ValueError):
            text = element.text
        if isinstance(text, str):
            text = text.partition("checksums:")[0]
        yield element.tag, {k: v for k, v in element.items() if not k.endswith("}space")}, text


def macros(content):
    return sorted(macro[2:] for macro in VBA_Parser("book.xlsm", content).extract_macros())


@pytest.mark.parametrize("name", FILES)
def test_regenerating_gives_the_committed_workbook(name, tmp_path):
    assert chamberflux("new", name, "-o", tmp_path / name).code == 0
    fresh, committed = build_template(template_named(name).name), (WORKBOOKS / name).read_bytes()
    assert (tmp_path / name).read_bytes() == committed
    new, old = parts(fresh), parts(committed)
    assert new.keys() == old.keys()
    for part in new:
        if part.endswith(".bin"):
            assert macros(fresh) == macros(committed)
        elif new[part] != old[part]:
            for ours, theirs in zip(outline(new[part]), outline(old[part]), strict=True):
                assert ours == theirs, f"{part} is stale: run python scripts/regenerate.py"


@pytest.mark.parametrize("name", FILES)
def test_it_is_valid_and_stores_a_value_but_no_error_for_every_formula(name):
    assert_valid(WORKBOOKS / name)
    for part, xml in parts((WORKBOOKS / name).read_bytes()).items():
        for cell in (
            ElementTree.fromstring(xml).iterfind(".//{*}c") if part.startswith("xl/worksheets/sheet") else ()
        ):
            if (formula := cell.find("{*}f")) is not None:
                assert cell.get("t") != "e"
                assert cell.get("t") == "str" or cell.find("{*}v").text
                # Excel's limit.
                assert len(formula.text or "") <= 8192


def test_templates_writes_them_all_and_replaces_nothing_unasked(tmp_path):
    assert chamberflux("templates", tmp_path / "new").code == 0
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == sorted(FILES)
    (tmp_path / "CBC.xlsx").write_bytes(b"mine")
    chamberflux("templates", tmp_path).assert_refused("CBC.xlsx", "--force")
    assert not (tmp_path / "CEAT.xlsx").exists()
    chamberflux("new", "cbc", "-o", tmp_path / "CBC.xlsx").assert_refused("--force")
    chamberflux("new", "nothing").assert_refused("GF-Band")
    chamberflux("new", "-o", tmp_path / "mine.xlsx").assert_refused("GF-Band")


def test_every_menu_says_what_each_is_for():
    labels = [button.label for button in BUTTONS.values() if button.menu]
    assert [label.partition(": ")[0] for label in labels] == list(TEMPLATES)
    assert "GF-Band: scale a chamber on a band to the whole plot" in labels
    in_excel = [
        button.get("label") for button in ElementTree.fromstring(ribbon_xml()).iterfind(".//{*}menu/*")
    ]
    assert in_excel == labels
    in_calc = ElementTree.fromstring(extension_parts("python")["Addons.xcu"]).itertext()
    assert set(labels) <= set(in_calc)
    ran = chamberflux("new")
    assert (ran.code, [line.strip() for line in ran.out.splitlines()[1:]]) == (0, labels)


def test_a_button_opens_its_template(tmp_path):
    assert pressed("new_GFBand", tmp_path, b"").kind == "open"
    assert (
        openpyxl.load_workbook(io.BytesIO((tmp_path / "GF-Band.xlsx").read_bytes())).sheetnames[0] == "Circle"
    )
