"""How large one analyser's file may be. A zip counts with all that it holds, unpacked."""

from chamberflux_xl.readers.files.limits import TooLarge

MOST_BYTES, MOST_READINGS = 4_000_000_000, 10_000_000
# JSON is held in memory whole.
MOST_JSON_BYTES = 200_000_000
MOST_LETTERS_IN_A_LINE = 1_000_000

_SPLIT = "Split it, for example by month."


def check_bytes(size: int, most: int = 0) -> None:
    most = most or MOST_BYTES
    if size > most:
        raise TooLarge(f"The file is too large: the limit is {most // 10**6:,} MB, unpacked. {_SPLIT}")


def check_readings(count: int) -> None:
    if count > MOST_READINGS:
        raise TooLarge(f"The file is too large: the limit is {MOST_READINGS:,} readings. {_SPLIT}")
