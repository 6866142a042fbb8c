"""The members of a zip."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats.content import Content

_SIGNATURE = b"PK\x03\x04"


def is_zip(content: Content) -> bool:
    return content.first_bytes().startswith(_SIGNATURE)


@contextmanager
def opened(content: Content) -> Iterator[list[Content]]:
    """Its files, without the hidden ones that a Mac adds. zipfile gives no more of each than its stated size."""
    try:
        with content.open() as stream, zipfile.ZipFile(stream) as archive:
            yield [
                Content(member.filename, member.file_size, partial(archive.open, member), content.encoding)
                for member in archive.infolist()
                if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
            ]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UserError("The zip is damaged or has a password. Copy it from the analyser again.") from error
