"""Limits count values, on the sheets that are read. A far cell neither refuses a table nor changes it."""

import csv
import datetime
import io
import re
import tracemalloc
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

from chamberflux_xl import run
from chamberflux_xl.readers.files import formats, limits, text_files, xlsx
from chamberflux_xl.readers.files.formats import read_workbook
from chamberflux_xl.readers.tables import documents, naming
from tests.support.data import CASES
from tests.support.libreoffice import convert
from tests.support.tables import CLEAN, HEADER, LINEAR, PER_PPM, as_cells, numbers, run_flux, table

SAMPLES = as_cells(CLEAN)
SHEET = "xl/worksheets/sheet1.xml"
BOLD = object()
FAR = ("A1048576", "XFD1", "XFD3", "AB1048576", "XFD1048576")


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for address, value in cells.items():
            if value is BOLD:
                sheet[address].font = Font(bold=True)
            else:
                sheet[address] = value
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def rewritten(content, change=lambda xml: xml, rename=lambda name: name):
    """With the first sheet's XML changed, as other programs write it."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = zipfile.ZipInfo()
            part.filename = rename(name)
            new.writestr(part, change(old.read(name).decode()) if name == SHEET else old.read(name))
    return stream.getvalue()


def assert_clean_fluxes(ran):
    assert numbers(ran.rows, "LR") == pytest.approx(LINEAR), ran.err


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: pytest.fail(f"{name} was reached"))


@pytest.fixture
def rectangles(monkeypatch):
    """The number of cells in each rectangle that the library builds, which is what takes the memory."""
    sizes, original = [], formats._rectangle

    def measured(book, name):
        rows = original(book, name)
        sizes.append(sum(map(len, rows)))
        return rows

    monkeypatch.setattr(formats, "_rectangle", measured)
    return sizes


@pytest.mark.parametrize(
    "name", ["format_other_sheet", "format_to_last_row", "stray_space", "stray_space_wide", "no_dimension"]
)
def test_thirteen_rows_with_one_far_cell(name, rectangles):
    samples = list(csv.DictReader((CASES / "files" / "table.csv").read_text().splitlines()))
    ppm = np.array([float(sample["N2O (ppm)"]) for sample in samples]).reshape(3, 4)
    expected = 0.15 * PER_PPM * 60 * np.polyfit([0, 20, 40, 60], ppm.T, 1)[0]
    assert numbers(run_flux(CASES / "files" / f"{name}.xlsx").rows, "LR") == pytest.approx(expected)
    assert max(rectangles) < 1000


@pytest.mark.parametrize("address", FAR)
@pytest.mark.parametrize("value", [BOLD, " ", "\xa0\t"], ids=["bold", "space", "other white space"])
def test_a_far_blank_changes_nothing(flux, rectangles, address, value):
    plain = flux(workbook(Data=SAMPLES))
    ran = flux(workbook(Data=SAMPLES | {address: value}, Other={address: value}))
    assert_clean_fluxes(ran)
    assert (ran.out, ran.err) == (plain.out, plain.err)
    assert max(rectangles) < 100_000


@pytest.mark.parametrize("address", FAR)
def test_a_far_value_is_read_past(flux, address):
    assert_clean_fluxes(flux(workbook(Data=SAMPLES | {address: "x"})))


def test_a_stray_value_is_named_and_adds_no_sixth_column_to_a_file_of_five(flux):
    cells = as_cells(table("a,b,c,d,e", lambda p, t, c: f"{p},0.15,1,{t},{c}"))
    ran = flux(workbook(Data=cells | {"XFD1048576": "x"}))
    assert numbers(ran.rows, "LR") == pytest.approx(np.array(LINEAR) / PER_PPM / 60)
    assert "XFD1048576" in ran.err


def test_far_columns_of_the_table_are_read(flux):
    cells = {address.replace("E", "XFD"): value for address, value in SAMPLES.items()}
    ran = flux(workbook(Data=cells | {"ZZ7": "cracked lid", "A1048576": " "}))
    assert_clean_fluxes(ran)
    assert [row["column 702"] for row in ran.rows] == ["", "cracked lid"]


WRITERS = {
    "no dimension": lambda xml: re.sub("<dimension[^>]*>", "", xml),
    "a wrong dimension": lambda xml: re.sub("<dimension[^>]*>", '<dimension ref="A1"/>', xml),
    "prefixed tags": lambda xml: re.sub("<(/?)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "addresses only after gaps": lambda xml: re.sub(' r="[A-E]?[1-9]"', "", xml),
    "the address last": lambda xml: re.sub('<c( r="\\w+")([^>/]*)', r"<c\2\1", xml),
    "indented": lambda xml: re.sub("(<(row|c|v|is)[ >])", r"\n  \1", xml),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("separator", ["/", "\\"])
def test_cells_keep_their_places_however_the_xml_is_written(monkeypatch, rectangles, writer, separator):
    monkeypatch.setattr(xlsx, "_BLOCK_BYTES", 64)
    cells = {"A1": "plot", "B1": BOLD, "C1": 2.5, "A2": BOLD, "A3": "R&D", "G900": " ", "AB1048576": True}
    content = rewritten(workbook(Data=cells), WRITERS[writer], lambda name: name.replace("/", separator))
    grid = read_workbook(content)["Data"]()
    assert grid.rows == [["plot", "", 2.5], ["R&D"], [""] * 27 + [True]]
    assert grid.numbers == [1, 3, 1048576]
    assert max(rectangles) < 10


def test_many_scattered_values_keep_their_places_and_kinds():
    kinds = (1.5, "text", datetime.datetime(2026, 5, 4, 9, 30), datetime.time(9, 20), "#N/A")
    cells = {f"{column}{400 * n}": kinds[n % 5] for n in range(1, 1301) for column in "BD"}
    grid = read_workbook(workbook(Data=cells))["Data"]()
    # The library reads an error as a blank.
    expected = {400 * n: ["", kinds[n % 5], "", kinds[n % 5]] for n in range(1, 1301) if n % 5 != 4}
    assert dict(zip(grid.numbers, grid.rows, strict=True)) == expected


@pytest.fixture(scope="module")
def saved_by_libreoffice(tmp_path_factory):
    folder = tmp_path_factory.mktemp("far")
    spaces = {f"A{row}": " " for row in range(10, 60)}
    sheets = {
        "Data & more": SAMPLES | spaces | {"ZZ200000": " "},
        "Other": {"ZZ200000": "x"},
        "Empty": {},
    }
    (folder / "far.xlsx").write_bytes(workbook(**sheets))
    (folder / "old.xlsx").write_bytes(workbook(Data=SAMPLES | spaces | {"F9000": " ", "IV9000": BOLD}))
    sources = {"xlsx": "far", "xlsm": "far", "ods": "far", "xls": "old"}
    return {
        extension: convert([folder / f"{source}.xlsx"], folder / "saved", extension)[0]
        for extension, source in sources.items()
    }


@pytest.mark.parametrize("extension", ["xlsx", "xlsm", "ods", "xls"])
def test_each_format_counts_only_values(saved_by_libreoffice, monkeypatch, extension):
    path = saved_by_libreoffice[extension]
    monkeypatch.setattr(limits, "MOST_ROWS", 8)
    monkeypatch.setattr(limits, "MOST_CELLS", 45)
    assert_clean_fluxes(run_flux(path))
    monkeypatch.setattr(limits, "MOST_CELLS", 44)
    run_flux(path).assert_refused("too large", "45 cells")
    monkeypatch.setattr(limits, "MOST_CELLS", 45)
    monkeypatch.setattr(limits, "MOST_ROWS", 7)
    run_flux(path).assert_refused("too large", "8 rows")


def test_an_ods_repeats_cells_and_rows_in_their_places(saved_by_libreoffice):
    seven = '<table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="7"/>'
    gap = '<table:table-cell table:number-columns-repeated="300"/>'
    rows = f'<table:table-row table:number-rows-repeated="2">{gap}{seven}</table:table-row>'
    with (
        zipfile.ZipFile(saved_by_libreoffice["ods"]) as old,
        zipfile.ZipFile(stream := io.BytesIO(), "w") as new,
    ):
        added = (
            f'<table:table table:name="Bare"/><table:table table:name="Added">{rows}</table:table>'.encode()
        )
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<table:table ", added + b"<table:table ", 1))
    sheets = read_workbook(stream.getvalue())
    assert list(sheets) == ["Bare", "Added", "Data & more", "Other", "Empty"]
    assert (sheets["Added"]().rows, sheets["Added"]().numbers) == ([[""] * 300 + [7, 7]] * 2, [1, 2])
    assert (sheets["Bare"]().rows, sheets["Empty"]().rows, sheets["Other"]().numbers) == ([], [], [200000])


@pytest.mark.parametrize("blank", ["", ",,,,,,,,", " , \t,", '"","",""', "\t"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_text_file_counts_only_values(flux, monkeypatch, blank, newline):
    content = newline.join([*(f"{line},,," for line in CLEAN.split("\n")), *[blank] * 500])
    monkeypatch.setattr(limits, "MOST_ROWS", 8)
    monkeypatch.setattr(limits, "MOST_CELLS", 45)
    assert_clean_fluxes(flux(content))
    assert_clean_fluxes(flux(content.replace(",", ";")))


def test_trailing_separators_are_not_held_in_memory():
    lines = [HEADER, *(f"P{n // 4},{n % 4 * 20},0.4,20,15" for n in range(2000))]
    content = "\n".join(line + "," * 500 for line in lines).encode()
    tracemalloc.start()
    grid = text_files.text_grid(content, "")
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(grid.rows) == 2001
    # The million blanks would take 8 bytes each.
    assert held < 2_000_000


def test_a_header_repeated_far_down_is_no_sample(flux):
    lines = [f"P{n // 4},{n % 4 * 20},{0.4 + n % 4 / 10},20,15,,," for n in range(100)]
    ran = flux("\n".join([f"{HEADER},,,", *lines[:80], f"{HEADER},,,", *lines[80:]]))
    assert numbers(ran.rows, "LR") == pytest.approx([0.15 * PER_PPM * 0.3] * 25)


@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [("MOST_BYTES", 10, "MB"), ("MOST_ROWS", 7, "8 rows"), ("MOST_CELLS", 44, "45 cells")],
)
@pytest.mark.parametrize("kind", ["text", "sheet"])
def test_too_much_is_refused_before_a_table_is_made(flux, monkeypatch, kind, limit, most, words):
    monkeypatch.setattr(limits, limit, most)
    forbid(monkeypatch, documents, "find_tables")
    forbid(monkeypatch, text_files, "Grid")
    flux(CLEAN if kind == "text" else workbook(Data=SAMPLES)).assert_refused("too large", words)


def test_a_sheet_with_too_many_rows_is_read_once(flux, monkeypatch, rectangles):
    monkeypatch.setattr(limits, "MOST_ROWS", 7)
    flux(workbook(Data=SAMPLES)).assert_refused("too large", "8 rows")
    assert len(rectangles) == 1


def test_too_many_cells_on_a_sheet_are_refused_unread(flux, monkeypatch, rectangles):
    monkeypatch.setattr(limits, "MOST_CELLS", 44)
    flux(workbook(Data=SAMPLES | {"G3": " ", "H3": BOLD})).assert_refused("sheet Data", "45 cells")
    assert not rectangles


def test_too_many_closures_are_refused_before_their_names_are_examined(flux, monkeypatch):
    with_standards = CLEAN + "\nstd 1,0,1,20,15\nstd 2,0,2,20,15"
    monkeypatch.setattr(limits, "MOST_CLOSURES", 2)
    assert_clean_fluxes(flux(with_standards))
    monkeypatch.setattr(limits, "MOST_CLOSURES", 1)
    forbid(monkeypatch, naming.Search, "checked")
    flux(with_standards).assert_refused("too large", "2 closures")


def test_closures_with_lost_vials_count_too(flux, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CLOSURES", 2)
    forbid(monkeypatch, run, "fit_season")
    flux(CLEAN + "\nC,0,0.3,20,15\nC,20,0.4,20,15").assert_refused("too large", "3 closures")


@pytest.mark.parametrize(
    ("cells", "named"),
    [({f"XFD{row}": 1 for row in range(2, 10)}, "XFD2"), ({f"{c}3": 1 for c in "FGHIJKLMNOPQRST"}, "T3")],
)
def test_values_that_spread_a_table_too_wide_are_named(flux, monkeypatch, cells, named):
    monkeypatch.setattr(limits, "MOST_CELLS_WITH_GAPS", 100)
    flux(workbook(Data=SAMPLES | cells | {"A1048576": " "})).assert_refused("too large", named)


LOGGER = {"A1": "minute", "B1": "rain"} | {f"{c}{row}": row for c in "AB" for row in range(2, 200)}


@pytest.mark.parametrize(
    ("limit", "most"), [("MOST_ROWS", 8), ("MOST_CELLS", 45), ("MOST_UNPACKED_BYTES", 9000)]
)
def test_a_sheet_that_is_not_asked_for_may_be_too_large(flux, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    content = workbook(Logger=LOGGER, Data=SAMPLES)
    assert_clean_fluxes(flux(content, "--sheet", "Data"))
    flux(content, "--sheet", "Logger").assert_refused("sheet Logger is too large")


def test_a_long_sheet_without_concentrations_is_passed_over(flux, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 8)
    assert_clean_fluxes(flux(workbook(Logger=LOGGER, Data=SAMPLES)))


@pytest.mark.parametrize(("limit", "most"), [("MOST_ROWS", 7), ("MOST_CELLS", 44)])
def test_no_smaller_sheet_is_taken_for_one_that_is_too_large(flux, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    trial = as_cells("\n".join(CLEAN.split("\n")[:5]))
    flux(workbook(Trial=trial, Season=SAMPLES)).assert_refused("sheet Season is too large", "--sheet")


def test_a_range_is_cut_by_the_users_row_numbers():
    cells = {"B2": "title", "B5": 1, "C5": 2, "D5": 3, "C7": 4, "B8": 5}
    grid = read_workbook(workbook(Data=cells))["Data"]().within(5, 2, 7, 3)
    assert (grid.rows, grid.numbers) == ([[1, 2], ["", 4]], [5, 7])
