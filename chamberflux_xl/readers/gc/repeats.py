"""The precision of a run: from its repeated ambient vials, or else from the standard that is nearest to air."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from chamberflux_xl.core.calibration.response import NO_DRIFT
from chamberflux_xl.core.checks import Counts, Flags, Floats
from chamberflux_xl.core.variance import pooled_cv
from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.gc.collecting import rows_of_gas
from chamberflux_xl.readers.gc.run_columns import as_labels, date_column, run_column
from chamberflux_xl.readers.tables.headers import NAME_ROLES, STANDARD, spelling
from chamberflux_xl.readers.tables.numbers import decimal_mark, read_numbers
from chamberflux_xl.readers.tables.reader import Reader
from chamberflux_xl.readers.tables.table import Table
from chamberflux_xl.study.calibration import Calibrated, Precision
from chamberflux_xl.study.groups import codes
from chamberflux_xl.study.samples import GasSeries, in_air
from chamberflux_xl.wording import abridged, in_a_row

_AMBIENT = re.compile(r"(?<![a-z])(air|amb|ambient|atm|atmosphere|background|luft)(?![a-z])", re.IGNORECASE)
_NOT_AMBIENT = re.compile(
    r"(?<![a-z])(std|standard|zero|blank|blk|synth\w*|tank|lab|room)(?![a-z])", re.IGNORECASE
)
# The word, and the number or letter after it.
_TANK = re.compile(rf"{STANDARD.pattern}[\W_]*(\d+(?:\.\d+)?|[a-z]+)?", re.IGNORECASE)
_AIR = "ambient vials"
_LEAST_REPEATS = 2
# Vials further than this from air, or from each other, are not of one gas.
_ALIKE = 1.5
_WORST_CV_PCT = 50.0
# A vial is named if the CV is this many times smaller without it.
_DOMINANT = 2.5


@dataclass(frozen=True)
class _Vial:
    """`kind` is the same for vials of the same gas, and `occasion` for those of one run and date."""

    kind: str
    occasion: str
    value: float
    place: str
    is_suspect: bool = False

    @property
    def group(self) -> tuple[str, str]:
        return self.kind, self.occasion


def with_precision(reader: Reader, series: GasSeries, spare: Flags, ambient: Flags) -> GasSeries:
    """The `spare` samples are in no closure, or are `ambient`: they have such a word in place of a time."""
    if precision := _find_precision(reader, series, spare & series.applies, ambient):
        reader.account[f"precision of {series.gas}"] = str(precision)
    return replace(series, precision=precision)


def _find_precision(reader: Reader, series: GasSeries, spare: Flags, ambient: Flags) -> Precision | None:
    if (spare & ~series.excluded).any():
        spare &= ~series.excluded
    vials = _vials(reader, reader.table, np.flatnonzero(spare), series.concs.values, ambient)
    if series.calibrated:
        vials = [vial for vial in vials if vial.kind == _AIR] + _standards(series.calibrated)
    vials += _only_in_list(reader, series)
    air = in_air(series.gas, series.unit)[0]
    kinds: dict[str, list[_Vial]] = defaultdict(list)
    for vial in vials:
        kinds[vial.kind].append(vial)
    distances = {kind: abs(np.log(np.median([v.value for v in own]) / air)) for kind, own in kinds.items()}
    if distances.get(_AIR, 0) > np.log(_ALIKE):
        del kinds[_AIR]
    if _degrees(repeated := _repeated(kinds.pop(_AIR, []))) >= _LEAST_REPEATS:
        reader.notices += _about_outlier(series.gas, repeated)
        return _precision(repeated, _AIR)
    # A standard that was injected only twice says too little, so the next nearest is added.
    repeated = []
    for kind in sorted(kinds, key=distances.__getitem__):
        repeated += _repeated(kinds[kind])
        if _degrees(repeated) >= _LEAST_REPEATS:
            reader.notices += _about_suspects(series.gas, repeated)
            return _precision(repeated, _as_standards(repeated, series))
    return None


def _repeated(vials: list[_Vial]) -> list[_Vial]:
    counts = Counter(vial.group for vial in vials)
    return [vial for vial in vials if counts[vial.group] > 1]


def _degrees(vials: list[_Vial]) -> int:
    return len(vials) - len({vial.group for vial in vials})


def _cv(vials: list[_Vial]) -> float:
    return pooled_cv(np.array([vial.value for vial in vials]), codes(vial.group for vial in vials))


def _precision(vials: list[_Vial], what: str) -> Precision | None:
    cv = _cv(vials)
    # Equal values were typed, not measured.
    return Precision(cv, len(vials), what) if 1e-6 < cv <= _WORST_CV_PCT else None


def _as_standards(vials: list[_Vial], series: GasSeries) -> str:
    levels = list(dict.fromkeys(vial.kind for vial in vials))
    if not series.calibrated:
        medians = (np.median([vial.value for vial in vials if vial.kind == kind]) for kind in levels)
        levels = [f"{float(f'{each / series.lab_factor:.3g}'):g}" for each in medians]
    standards = f"standard{'s' * (len(levels) > 1)} {'of' if series.calibrated else 'near'}"
    return f"injections of the {standards} {in_a_row(levels)} {series.lab_unit}"


def _about_outlier(gas: str, vials: list[_Vial]) -> list[str]:
    """It is kept, as a standard would be."""
    usual = np.median([vial.value for vial in vials])
    worst = max(vials, key=lambda vial: abs(vial.value - usual))
    others = [vial for vial in vials if vial is not worst]
    if _degrees(others) <= _LEAST_REPEATS or _DOMINANT * _cv(others) > _cv(vials):
        return []
    return [
        f"{gas}: the ambient vial in row {worst.place} is far from the others. The CV is {_cv(vials):.2g} % with it, "
        f"and {_cv(others):.2g} % without. If it is faulty, empty its cell, or give --cv {gas}={_cv(others):.2g}."
    ]


def _about_suspects(gas: str, vials: list[_Vial]) -> list[str]:
    places = [vial.place for vial in vials if vial.is_suspect]
    words = f"{gas}: the CV of {_cv(vials):.2g} % includes row {abridged(places, 6)}, which does not fit."
    return [f"{words} It may be far too high."] if places else []


def _standards(calibrated: Calibrated) -> list[_Vial]:
    found = []
    for run in calibrated.runs_with_vials:
        response = run.calibration.accepted
        if response is None:
            continue
        standards = response.standards
        # Where each set has its own factor, that takes up all the scatter of a standard that stands alone.
        has_own_factor = (
            response.correction != NO_DRIFT and response.drift and len(response.drift.factors) > 2
        )
        is_alone = (np.bincount(standards.sets)[standards.sets] == 1) & bool(has_own_factor)
        read = standards.ppm * (1 + standards.of_tank(response.errors) + response.deviations)
        places = calibrated.injections.places[run.standards]
        strays = [misfit.injections for misfit in run.calibration.misfits if not misfit.is_level]
        found += [
            _Vial(f"{standards.ppm[at]:g}", run.name, read[at], places[at], any(m[at] for m in strays))
            for at in np.flatnonzero((read > 0) & ~is_alone)
        ]
    return found


def _only_in_list(reader: Reader, series: GasSeries) -> list[_Vial]:
    """The instrument's rows that no field sheet asked for, or that were known as standards."""
    listed = reader.gas_columns[series.gas].listed
    if listed is None:
        return []
    table, rows = listed.table, rows_of_gas(listed, series.gas)
    unmatched, nowhere = rows[listed.samples[rows] < 0], np.zeros(len(table), bool)
    if not len(unmatched):
        return []
    if series.calibrated:
        values = np.full(len(table), np.nan)
        is_sample = np.isnan(series.calibrated.injections.certified)
        values[rows] = np.where(is_sample, series.calibrated.ppm, np.nan)[: len(rows)]
        return [vial for vial in _vials(reader, table, unmatched, values, nowhere) if vial.kind == _AIR]
    try:
        values = read_numbers(listed.column, table, decimal_mark(reader.options)).values * series.lab_factor
    except UserError:
        return []
    return _vials(reader, table, unmatched, values, nowhere)


def _vials(reader: Reader, table: Table, rows: Counts, values: Floats, ambient: Flags) -> list[_Vial]:
    rows = rows[values[rows] > 0]
    if not len(rows):
        return []
    columns = [column for column in table.with_role("", "time", "remark", *NAME_ROLES) if not column.holds]
    known = reader.standards.names_in(table) if reader.standards and table is not reader.table else None
    kinds = [
        _AIR if ambient[row] else (known and known[row]) or _kind([c.texts[row] for c in columns])
        for row in rows.tolist()
    ]
    by_run = [
        as_labels(c, reader.options) for c in (run_column(table), date_column(table, reader.options)) if c
    ]
    return [
        _Vial(kind, str([table.origins.source_of[row], *(each[row] for each in by_run)]), values[row], place)
        for row, kind, place in zip(
            rows.tolist(),
            _by_place_in_set(kinds, rows, values[rows], table),
            table.origins.places(rows),
            strict=True,
        )
        if kind
    ]


def _kind(texts: list[str]) -> str:
    label = " | ".join(texts)
    if _AMBIENT.search(label) and not _NOT_AMBIENT.search(label):
        return _AIR
    return " ".join(spelling(match[0]) for text in texts for match in _TANK.finditer(text))


def _by_place_in_set(kinds: list[str], rows: Counts, values: Floats, table: Table) -> list[str]:
    """Standards with one name for all, or with none, are told apart by their place, if they come in like sets."""
    found, streams = list(kinds), table.streams
    # Where each gas has a row of its own, neighbours are that many rows apart.
    places = np.searchsorted(np.flatnonzero(streams == streams[rows[0]]), rows)
    for kind in set(kinds) - {_AIR}:
        own = np.flatnonzero([each == kind for each in kinds])
        if kind and values[own].max() <= _ALIKE * values[own].min():
            continue
        sets = np.split(own, np.flatnonzero(np.diff(places[own]) != 1) + 1)
        usual = Counter(map(len, sets)).most_common(1)[0][0]
        for members in sets:
            is_like = len(members) == usual and (usual > 1 or bool(kind))
            for place, at in enumerate(members.tolist()):
                found[at] = f"{kind} {place}" if is_like else ""
    return found
