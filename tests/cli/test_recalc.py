import pytest

from chamberflux_xl.xlsx import package, workbook
from tests.support.books import FLUX, SERIES, build, stored, with_parts
from tests.support.command import chamberflux
from tests.support.needs import ROOT
from tests.support.templates import filled

GOOD = build(SERIES | {"C1": f"={FLUX}", "C2": "=CF_QR(A1:A2,B1:B2,2)"})
OLE = bytes.fromhex("d0cf11e0a1b11ae1")


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(GOOD)
    return path


def test_failed_cells_are_listed_and_the_rest_is_written(book):
    ran = chamberflux("recalc", book, "-o", book.with_name("out.xlsx"))
    assert ran.code == 0
    assert "Data!C2: #N/A" in ran.out
    assert stored(book.with_name("out.xlsx").read_bytes())["C1"] == pytest.approx(20)
    assert book.read_bytes() == GOOD


def test_the_book_is_replaced_only_when_asked(book):
    chamberflux("recalc", book).assert_refused("--in-place")
    chamberflux("recalc", book, "-o", book).assert_refused("--in-place")
    assert book.read_bytes() == GOOD
    assert chamberflux("recalc", book, "--in-place").code == 0
    assert stored(book.read_bytes())["C1"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (b"", "damaged"),
        (GOOD[:-200], "damaged"),
        (with_parts(GOOD, {"xl/worksheets/sheet1.xml": "<worksheet>"}), "sheet Data"),
        (OLE + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (OLE, ".xls"),
    ],
    ids=["empty", "cut off", "bad sheet", "encrypted", "old format"],
)
def test_an_unreadable_file_gets_one_line_and_no_output(book, content, word):
    book.write_bytes(content)
    chamberflux("recalc", book, "-o", book.with_name("out.xlsx")).assert_refused("book.xlsx", word)
    assert list(book.parent.iterdir()) == [book]


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (package, "MOST_FILE_BYTES"),
        (package, "MOST_UNPACKED_BYTES"),
        (package, "MOST_PARTS"),
        (workbook, "MOST_CELLS"),
    ],
)
def test_an_oversized_file_is_refused(book, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 5)
    chamberflux("recalc", book, "-o", book.with_name("out.xlsx")).assert_refused("too large")
    assert list(book.parent.iterdir()) == [book]


@pytest.mark.parametrize("lock", ["~$book.xlsx", ".~lock.book.xlsx#"])
def test_a_book_that_is_open_is_not_replaced(book, lock):
    book.with_name(lock).touch()
    chamberflux("recalc", book, "--in-place").assert_refused("is open")
    assert book.read_bytes() == GOOD


def test_an_extension_that_excel_would_reject_is_refused(book):
    chamberflux("recalc", book, "-o", book.with_name("out.xlsm")).assert_refused("out.xlsx")


def test_a_templates_own_messages_are_printed(book):
    book.write_bytes(filled("GF-Band.xlsx", circle_band_width=4.4))
    assert "Circle!D9: The band is wider" in chamberflux("recalc", book, "--in-place").out


def test_the_shipped_example_recovers_its_true_fluxes(tmp_path):
    ran = chamberflux("recalc", ROOT / "examples" / "closures.xlsx", "-o", tmp_path / "out.xlsx")
    assert "(0 failed)" in ran.out
    values = stored((tmp_path / "out.xlsx").read_bytes(), "Closures")
    assert values["J13"] == pytest.approx(values["B13"], rel=0.15)
