"""`chamberflux analyze`."""

from chamberflux_xl.cli.book_options import BookPath, InPlace, Output, check_one_target
from chamberflux_xl.cli.progress import ProgressLines


def analyze(book: BookPath, output: Output = None, in_place: InPlace = False) -> None:
    """Run the Monte Carlo error analysis of an ErrorAnalysis workbook, and write its sheets Answer and Results."""
    check_one_target(output, in_place)

    from chamberflux_xl.actions.error_analysis import analyse_into
    from chamberflux_xl.cli.editing import editing

    with editing(book, output, "analyze") as package:
        answer = analyse_into(package, ProgressLines())
    print(f"{answer}\nWrote {output or book}.")
