"""Reading a workbook's file."""

from pathlib import Path

from chamberflux_xl.errors import UserError
from chamberflux_xl.xlsx.package import check_file_size


def read_book(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise UserError("There is no such file. Check the name.")
        check_file_size(path.stat().st_size)
        return path.read_bytes()
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
    except OSError as error:
        raise UserError(
            f"Cannot read {path}: {error.strerror}. Close it if it is open, and check your permissions."
        ) from error
