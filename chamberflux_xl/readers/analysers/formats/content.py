"""What a file or a member of a zip holds, read a piece at a time."""

import codecs
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import limits
from chamberflux_xl.readers.files.text_files import marked_encoding, unknown_encoding

_HEAD_BYTES, _CHUNK_BYTES = 32_768, 1_000_000
# A power cut leaves zeros, and joining files leaves their marks in the middle.
_NO_TEXT = "\0\x1a\ufeff"
_STRAY_BYTES = "chamberflux-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Numbers read the same in every code page; only letters in names can differ."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


@dataclass(frozen=True)
class Chunk:
    """`first` is the number of its first line. Only the file's last line can be `unfinished`: without a line end."""

    first: int
    lines: list[str]
    unfinished: bool = False


@dataclass(frozen=True)
class Content:
    name: str
    size: int
    open: Callable[[], IO[bytes]]
    encoding: str = ""

    def first_bytes(self) -> bytes:
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    def head(self) -> str:
        """The first lines, of which the last may be cut."""
        return next(self._texts(_HEAD_BYTES), "")

    def whole(self) -> str:
        return "".join(self._texts(_CHUNK_BYTES))

    def chunks(self) -> Iterator[Chunk]:
        first, rest = 1, ""
        for text in self._texts(_CHUNK_BYTES):
            lines = text.split("\n")
            lines[0] = rest + lines[0]
            rest = lines.pop()
            yield Chunk(first, lines)
            first += len(lines)
            if len(rest) > limits.MOST_LETTERS_IN_A_LINE:
                raise UserError(
                    f"Line {first} has no end, so the file is damaged. Copy it from the analyser again."
                )
        if rest:
            yield Chunk(first, [rest], unfinished=True)

    def _texts(self, size: int) -> Iterator[str]:
        start = self.first_bytes()
        encoding = marked_encoding(start) or self.encoding or "utf-8"
        try:
            b"0".decode(encoding, "ignore")
        except LookupError as error:
            raise unknown_encoding(encoding) from error
        decoder = codecs.getincrementaldecoder(encoding)(_STRAY_BYTES)
        # It ends a line only in a file that has no other line ends.
        carriage_return = "" if b"\n" in start else "\n"
        with self.open() as stream:
            while piece := stream.read(size):
                text = decoder.decode(piece)
                for letter in filter(text.__contains__, _NO_TEXT):
                    text = text.replace(letter, "")
                yield text.replace("\r", carriage_return) if "\r" in text else text
