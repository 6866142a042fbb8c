"""Which analyser wrote a file, told from its content. A format's reader is imported only when it is needed."""

import re
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path, PurePosixPath

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import archives, limits
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.log import Hints, Log
from chamberflux_xl.readers.files.limits import TooLarge
from chamberflux_xl.readers.questions import Ask
from chamberflux_xl.study.samples import Source
from chamberflux_xl.wording import abridged

_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype", "content.xml"}
_MEMBERS_LOOKED_AT = 20


@dataclass(frozen=True)
class Format:
    """`module` has its reader. Its first lines, without quotation marks, show all of the `signs`."""

    name: str
    module: str
    signs: tuple[str, ...] = ()

    def read(self, path: Path, source: Source, hints: Hints) -> list[Log]:
        """A zip of several files gives logs whose sources have the member's name as their sheet."""
        try:
            content = _content(path, hints.encoding)
            if self is not LI_8250 and archives.is_zip(content):
                return _read_zip(content, source, hints)
            return self.read_content(content, source, hints)
        except OSError as error:
            raise UserError(
                f"Cannot read {path}: {error.strerror or error}. Close it if it is open."
            ) from error

    def read_content(self, content: Content, source: Source, hints: Hints) -> list[Log]:
        limits.check_bytes(content.size)
        return import_module(f"{__package__}.{self.module}").read(content, source, hints)


LI_8250 = Format("LI-8250", "li8250")
# A lab's own table may have any one of an analyser's columns, so the signs are more than that.
FORMATS = (
    Format(
        "LI-7810 or LI-7820", "li7810", (r"^DATAH\W", r"^Model:\W*LI-78|^DATAH\W+SECONDS\W+NANOSECONDS\W+NDX")
    ),
    Format("LI-8100", "li8100", (r"^Obs#:", r"^LI-8100|^Type\W+Etime\W")),
    Format(
        "Smart Chamber", "smart_chamber", (r"\A\s*\{", r"\bdatasets\s*:\s*\[", r"\breps\s*:|\bremark\s*:")
    ),
    Format(
        "LI-850",
        "li850",
        (
            r"(?i)^(System[_ ])?(Date[_ ]?\(Y-M-D\)|Time[_ ]?\(H:M:S\)).*(Cell_?(Temp|Pres)|CO.?_?Abs|System_Time)",
        ),
    ),
    Format(
        "Los Gatos",
        "los_gatos",
        (r"^ *(SysTime\W+)?Time\W+\w+\]?d?_pp[mb]", r"GasP_torr|Fit_Flag|\b(VC|BD):"),
    ),
    Format(
        "Picarro", "picarro", (r"^ *DATE\W+TIME\W+(FRAC_DAYS_SINCE|FRAC_HRS_SINCE|JULIAN_DAYS|EPOCH_TIME)",)
    ),
    Format(
        "Gasmet",
        "gasmet",
        (r"^(Line\W+)?Date\W+Time\W.*(SpectrumFile|Unit\W+Compensation)|^(Line|\d+)\s+\d.*\.SPEX?\t.*LIB\t",),
    ),
    Format("Aeris", "aeris", (r"^Time Stamp\W+Inlet Number\W",)),
    Format("EGM-4", "egm4", (r"^;Plot\W+RecNo\W|^;EGM-4",)),
    Format(
        "EGM-5",
        "egm5",
        (r"^Tag\(M\d\)\W+Date\W|^[MR][135][,;\t] *\d\d/\d\d/\d\d[,;\t] *\d\d:\d\d:\d\d([,;\t] *[-\d.]+){9}",),
    ),
    Format("GAIA or Skyline", "chamber_logger", (r"^Titles:\W.*\bXT\d+C\d+_(CO2|CH4|N2O)",)),
    LI_8250,
)


def recognise(path: Path) -> Format | None:
    """For a zip of analysers' files, the format of the first."""
    try:
        if not path.is_file():
            return None
        content = _content(path)
        if (found := format_of(content)) or not archives.is_zip(content):
            return found
        with archives.opened(content) as members:
            if any(member.name in _WORKBOOK_MEMBERS for member in members):
                return None
            found = next(filter(None, map(format_of, members[:_MEMBERS_LOOKED_AT])), None)
            return found and replace(found, name=f"{found.name}, zipped")
    except (OSError, ValueError, UserError):
        return None


def _content(path: Path, encoding: str = "") -> Content:
    return Content(path.name, path.stat().st_size, lambda: path.open("rb"), encoding)


def format_of(content: Content) -> Format | None:
    if archives.is_zip(content):
        with archives.opened(content) as members:
            names = sorted(PurePosixPath(member.name).name for member in members)
        return LI_8250 if names.count("data.csv") == names.count("metadata.json") == 1 else None
    head = content.head().replace('"', "")
    fitting = (each for each in FORMATS if all(re.search(sign, head, re.MULTILINE) for sign in each.signs))
    return next((each for each in fitting if each.signs), None)


def _read_zip(content: Content, source: Source, hints: Hints) -> list[Log]:
    """One bad member costs only itself."""
    logs: list[Log] = []
    notices, others, count = [], [], 0
    with archives.opened(content) as members:
        limits.check_bytes(sum(member.size for member in members))
        for member in members:
            own = source if len(members) == 1 else replace(source, sheet=member.name)
            try:
                found = format_of(member)
                read = found.read_content(member, own, hints) if found else []
            except (Ask, TooLarge):
                raise
            except UserError as error:
                notices.append(f"{member.name} in the zip is left out. {error}")
                continue
            others += [] if found else [member.name]
            logs += read
            count += sum(len(log.rows) for log in read)
            limits.check_readings(count)
    if others:
        notices.append(f"The zip also holds {abridged(others, 5)}, in which we find no readings.")
    if not logs:
        raise UserError(" ".join(notices[:1]) or "The zip is empty. Copy it from the analyser again.")
    return [replace(logs[0], notices=[*logs[0].notices, *notices]), *logs[1:]]
