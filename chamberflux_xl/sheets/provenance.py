"""The line by which a rerun knows the sheets that it may refill."""

from chamberflux_xl import __version__
from chamberflux_xl.readers.saved.lines import ROWS_SEARCHED, WRITTEN_BY

__all__ = ["ROWS_SEARCHED", "WRITTEN_BY", "written_by"]


def written_by(detail: str, in_users_book: bool = True) -> str:
    warning = " The next run refills this sheet: rename it to keep it."
    return f"{WRITTEN_BY} {__version__}. {detail}{warning * in_users_book}"
