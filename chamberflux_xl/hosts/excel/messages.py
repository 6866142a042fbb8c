"""Requests from the ribbon, and their replies.

Each is a list of texts, written as hexadecimal UTF-16 with commas between. On macOS they pass through
a shell and a text file, and neither may get to interpret a user's sheet name.
"""

from pathlib import Path

from chamberflux_xl.files import write_atomically

REPLY_FILE = "reply.txt"


def encode(*texts: str) -> str:
    return ",".join(text.encode("utf-16-be", "surrogatepass").hex() for text in texts)


def decode(message: str) -> list[str]:
    return [bytes.fromhex(field).decode("utf-16-be", "surrogatepass") for field in message.split(",")]


def answer(request: str) -> str:
    """Never raises: the VBA would take that for a dead server, and stop calculating formulas."""
    try:
        return encode(*_pressed(request))
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        message = f'The button failed, and changed nothing. Run "chamberflux doctor" and do what it says.\n\n{error!r}'
        return encode("error", message, "")


def _pressed(request: str) -> list[str]:
    # Not at the top: a formula's first call should not wait for what only buttons need.
    from chamberflux_xl.actions.buttons import press
    from chamberflux_xl.actions.request import Request

    key, folder, sheet, selection, *later = decode(request)
    # An add-in built by an earlier version does not say, and would delete sheets: it gets a new workbook.
    holds_sheets, original, *_ = [*later, "", ""]
    files = [Path(name) for name in later[2:]]
    return press(
        key, Request(Path(folder), sheet, selection, holds_sheets == "yes", original=original, files=files)
    ).texts()


def answer_in_file(request: str) -> None:
    """RunPython returns nothing on macOS, so the VBA waits for this file."""
    write_atomically(Path(decode(request)[1]) / REPLY_FILE, answer(request).encode("ascii"))
