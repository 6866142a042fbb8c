"""The line by which a rerun knows the sheets that it may refill."""

from chamberflux_xl import __version__
from chamberflux_xl.readers.saved.lines import WRITTEN_BY

REFILLED = " The next run refills this sheet: rename it to keep it."


def written_by(detail: str, in_users_book: bool = True) -> str:
    return f"{WRITTEN_BY} {__version__}. {detail}{REFILLED * in_users_book}"
