"""`chamberflux recalc`."""

from chamberflux_xl.cli.book_options import BookPath, InPlace, Output, check_one_target
from chamberflux_xl.cli.progress import ProgressLines


def recalc(book: BookPath, output: Output = None, in_place: InPlace = False) -> None:
    """Calculate a workbook's CF_ formulas without a spreadsheet program, and store their values."""
    check_one_target(output, in_place)

    from chamberflux_xl.calculation.recalc import recalculate_package
    from chamberflux_xl.cli.editing import editing

    with editing(book, output, "recalc") as package:
        result = recalculate_package(package, ProgressLines())
    for heading, findings in (
        ("The workbook says", result.messages),
        ("Failed CF_ cells", result.failed),
        ("Not calculated, and left without a value", result.not_calculated),
        ("Calculated, but check", result.notes),
    ):
        if findings:
            print(f"{heading}:")
        for finding in findings:
            print(f"  {finding.sheet}!{finding.address}:", *filter(None, (finding.code, finding.reason)))
    print(
        f"Wrote {output or book}. CF_ cells: {result.our_cells:,} ({len(result.failed):,} failed). "
        f"Other cells calculated: {result.native_cells:,}. Not calculated: {len(result.not_calculated):,}."
    )
