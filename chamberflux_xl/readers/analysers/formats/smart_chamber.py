"""LI-COR's Smart Chamber (8200-01S), whose JSON has a repetition for each closure. Its gases are dry.

Repetitions are decoded one by one, so that a damaged one costs no other. Readings are numbered from 1,
since they have no lines of their own.
"""

import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.analysers.formats import limits, stored, traces
from chamberflux_xl.readers.analysers.formats.content import Content
from chamberflux_xl.readers.analysers.formats.merging import merged
from chamberflux_xl.readers.analysers.formats.stamps import moment
from chamberflux_xl.readers.analysers.log import Hints, Log, Mark
from chamberflux_xl.study.samples import Source

_UNITS = {"CO2": "ppm", "CH4": "ppb", "N2O": "ppb"}
# Early firmware calls both LI-7800.
_MODEL_OF_SERIAL = {"TG10": "LI-7810", "TG20": "LI-7820"}
_TEXT = r'"(?:[^"\\\n]|\\.){0,1000}"'
_COLLAR_OR_REPETITION = re.compile(
    rf'"REP_(\d+)"\s*:\s*(?=\{{)|({_TEXT})\s*:\s*\{{\s*(?:{_TEXT}\s*:\s*(?:{_TEXT}|[\w.+-]+)\s*,\s*)*"reps"'
)
_NO_NUMBER = re.compile(r"(?<=[\[,:])\s*-?(?:nan|inf)(?=\s*[,\]}])")
# The instrument fits the readings after the dead band, and not the one at its very end.
_JUST_AFTER_S = 0.001


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of two sets of readings in one repetition, the decoder would keep the last without a word."""
    if [name for name, _ in pairs].count("data") > 1:
        raise UserError(
            "A repetition holds several sets of readings, perhaps of two analysers, which cannot be read yet. "
            "Export each analyser's readings as a table with their times."
        )
    return dict(pairs)


_DECODER = json.JSONDecoder(strict=False, object_pairs_hook=_once_each)


def read(content: Content, source: Source, hints: Hints) -> list[Log]:
    limits.check_bytes(content.size, limits.MOST_JSON_BYTES)
    logs, notices, count = [], [], 0
    for collar, number, line, text in _repetitions(content.whole()):
        try:
            repetition, _ = _DECODER.raw_decode(_NO_NUMBER.sub("NaN", text))
            logs.append(_log(repetition, source, collar, number, count + 1))
        except UserError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            notices.append(
                f'REP_{number} of "{collar}", from line {line}, is incomplete or damaged, and is left out.'
            )
            continue
        count += len(logs[-1].rows)
        limits.check_readings(count)
    if notices and not logs:
        raise UserError(f"No closure can be read. {notices[0]} Copy the file from the chamber again.")
    return merged(logs or [Log(source, "Smart Chamber", np.empty(0), np.empty(0, np.intp), {})], notices)


def _repetitions(text: str) -> Iterator[tuple[str, str, int, str]]:
    """The collar, number and first line of each, and the text from its start to the next."""
    collar, line, counted_to = "", 1, 0
    numbers: set[str] = set()
    for match, following in pairwise([*_COLLAR_OR_REPETITION.finditer(text), None]):
        assert match
        if match[2]:
            collar, numbers = _decoded(match[2]), set()
            continue
        line, counted_to = line + text.count("\n", counted_to, match.start()), match.start()
        if not collar or match[1] in numbers:
            # Its name is missing or damaged, and the last collar's must not be taken.
            collar, numbers = f"collar in line {line}", set()
        numbers.add(match[1])
        yield collar, match[1], line, text[match.end() : following.start() if following else None]


def _decoded(quoted: str) -> str:
    try:
        return json.loads(quoted, strict=False).strip()
    except ValueError:
        return quoted.strip('" ')


def _log(repetition: dict[str, Any], source: Source, collar: str, number: str, first_row: int) -> Log:
    header, labels = repetition["header"], repetition.get("labels", {})
    data = {name.casefold(): values for name, values in repetition["data"].items()}
    elapsed = np.array(data[labels.get("etime", "timestamp").casefold()], float)
    start = moment(header["Date"], Hints())
    if elapsed.ndim != 1 or not np.isfinite(start + elapsed.sum()):
        raise ValueError("no times")

    def column(name: str) -> Floats | None:
        if name.casefold() not in data:
            return None
        return traces.without_codes(np.array(data[name.casefold()], float).reshape(elapsed.shape).copy())

    serial = str(header.get("InstrumentSerialNumber", ""))
    analyser = _MODEL_OF_SERIAL.get(serial[:4]) or str(header.get("InstrumentModel", ""))
    precisions = traces.LICOR_PRECISIONS_PPM.get(analyser, {})
    gases = {
        gas: traces.trace(values, gas.lower(), unit, True, precisions.get(gas))
        for gas, unit in _UNITS.items()
        if (values := column(gas)) is not None
    }
    errors = column("err")
    return Log(
        source,
        f"Smart Chamber with {analyser}" if analyser else "Smart Chamber",
        start + elapsed,
        np.arange(first_row, first_row + len(elapsed)),
        gases,
        serial,
        traces.water(column(labels.get("h2o", "h2o")), traces.MMOL_PER_MOL),
        traces.measured(column(labels.get("temperature", "chamber_t"))),
        traces.measured(column(labels.get("pressure", "chamber_p"))),
        {} if errors is None else traces.alarms({"err": errors}, "err"),
        [_mark(repetition, collar, number, start, elapsed)],
    )


def _mark(repetition: dict[str, Any], collar: str, number: str, start: float, elapsed: Floats) -> Mark:
    values = repetition["header"] | repetition.get("footer", {})
    names = ("DeadBand", "TotalVolume", "ChamVolume", "Area", "T_o", "P_o", "W_o")
    numbers = traces.without_codes(np.array([values.get(name) for name in names], float))
    dead_band, volume, chamber, area, temp_c, pressure, water = numbers.tolist()
    if pressure == 0 == temp_c:
        temp_c = math.nan
    pressure = stored.positive(pressure)
    start_after = start + _JUST_AFTER_S
    return Mark(
        collar,
        start_after,
        start + stored.end_of(elapsed) if len(elapsed) else start_after,
        dead_band,
        stored.positive(volume) * stored.M3_IN_CM3,
        stored.positive(area) * stored.M2_IN_CM2,
        temp_c,
        pressure,
        stored.positive(water) / traces.MMOL_PER_MOL,
        {"repetition": number},
        [*stored.air_doubts(temp_c, pressure), *stored.volume_doubts(chamber, volume)],
    )
