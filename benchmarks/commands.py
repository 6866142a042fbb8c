"""How long a user waits for a small job, as a whole process. Run: python benchmarks/commands.py"""

import tempfile
from pathlib import Path

from yardstick import IMPORTS, Report, process_ratio

from chamberflux_xl.actions.templates import TEMPLATES

ROOT = Path(__file__).resolve().parents[1]
COMMAND = ("-m", "chamberflux_xl")
# What the add-in's server does up to its first result, but for Windows's part.
SERVER = """
from chamberflux_xl.hosts.excel.server import import_lightly
import_lightly("xlwings")
from chamberflux_xl.hosts.excel import udfs
udfs.CF_HMR((0.0, 1.0, 2.0, 3.0), (10.0, 15.0, 18.0, 20.0), 0.2)
"""

report = Report()
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    slowest = max(
        process_ratio((*COMMAND, "new", name, "-o", folder / template.file_name, "--force"), IMPORTS)
        for name, template in TEMPLATES.items()
    )
    report.at_most("new, for the slowest template, against the imports", slowest, 1.5)
    analyze = (*COMMAND, "analyze", ROOT / "workbooks" / "ErrorAnalysis.xlsm", "-o", folder / "out.xlsm")
    report.at_most("analyze on the shipped workbook", process_ratio(analyze, IMPORTS), 3)
    season = (*COMMAND, "flux", ROOT / "examples" / "season.csv", "--cv", 2, "-o", folder / "out.xlsx")
    with_plots = (*season, "--plots", folder / "out.pdf")
    report.at_most("The example season to a workbook, with --plots", process_ratio(with_plots, IMPORTS), 6)
    report.at_most("The add-in's server, up to its first result", process_ratio(("-c", SERVER), IMPORTS), 1.5)
report.finish()
