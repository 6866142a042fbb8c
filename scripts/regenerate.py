"""Write the committed files that come from the code. Run: python scripts/regenerate.py"""

from pathlib import Path

from example_analyser import example_field_sheet, example_log
from example_closures import example_workbook
from example_gc_run import example_gc_run
from example_gc_season import example_gc_season
from example_season import example_season

from chamberflux_xl.actions.templates import TEMPLATES
from chamberflux_xl.files import write_atomically
from chamberflux_xl.formulas.reference import reference_markdown
from chamberflux_xl.hosts.excel.template_builder import build_template

ROOT = Path(__file__).resolve().parents[1]

write_atomically(ROOT / "docs" / "formulas.md", reference_markdown().encode())
write_atomically(ROOT / "examples" / "closures.xlsx", example_workbook())
write_atomically(ROOT / "examples" / "gc_run.xlsx", example_gc_run())
write_atomically(ROOT / "examples" / "gc_season.xlsx", example_gc_season())
write_atomically(ROOT / "examples" / "season.csv", example_season())
write_atomically(ROOT / "examples" / "analyser.data", example_log())
write_atomically(ROOT / "examples" / "field_sheet.csv", example_field_sheet())
for template in TEMPLATES.values():
    write_atomically(ROOT / "workbooks" / template.file_name, build_template(template.name))
