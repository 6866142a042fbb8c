import os
import subprocess
import sys

from chamberflux_xl.hosts.excel.server import mend_folders


def test_only_folders_that_the_dll_garbled_are_looked_up(tmp_path, monkeypatch):
    real = tmp_path / "Łukasz 田中"
    real.mkdir()
    monkeypatch.setattr(
        os, "environ", {"TEMP": str(tmp_path / "Lukasz ??"), "TMP": str(tmp_path), "PATH": "ours"}
    )
    mend_folders(lambda: dict.fromkeys(["TEMP", "TMP", "PATH"], str(real)))
    assert os.environ == {"TEMP": str(real), "TMP": str(tmp_path), "PATH": "ours"}


def test_up_to_its_first_result_the_server_imports_only_what_a_formula_needs(tmp_path):
    # Stand-ins, in case these are not installed: xlwings imports them wherever it can.
    for package in ("matplotlib", "plotly", "polars", "PIL"):
        (tmp_path / f"{package}.py").touch()
    script = f"""
import sys
sys.path.insert(0, {str(tmp_path)!r})
from chamberflux_xl.hosts.excel.server import import_lightly
import_lightly("xlwings")
from chamberflux_xl.hosts.excel import udfs
assert udfs.CF_LR((0.0, 1.0, 2.0), (10.0, 15.0, 20.0), 0.2)[0][2] == 1
print(*sys.modules)
import pandas, matplotlib
"""
    imported = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    libraries = (
        "pandas matplotlib plotly polars PIL openpyxl reportlab formualizer typer scipy.stats scipy.optimize"
    )
    assert imported.isdisjoint(libraries.split())
    ours = {name.split(".")[1] for name in imported if name.startswith("chamberflux_xl.")}
    assert ours <= {"core", "formulas", "hosts", "errors", "files", "progress", "wording"}
