"""The Python way in: tables or files to DataFrames, with the command's options as keywords."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from chamberflux_xl.errors import UserError
from chamberflux_xl.readers.files.frames import frame_grid
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Answers, OpenQuestions
from chamberflux_xl.readers.reading import read_tables
from chamberflux_xl.readers.saved.feedback import open_inputs, set_up_by
from chamberflux_xl.readers.settings import FITTING_OPTIONS
from chamberflux_xl.readers.tables.documents import Document
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.run import Run, run_reading
from chamberflux_xl.study.by_scheme import figures_by_method
from chamberflux_xl.study.emissions import figure_columns
from chamberflux_xl.study.totals import totals_columns
from chamberflux_xl.study.vials import vial_columns

# A DataFrame, a file or folder, a list of either, or DataFrames by the names of their sheets.
Tables: TypeAlias = pd.DataFrame | str | os.PathLike[str] | Sequence[Any] | Mapping[str, pd.DataFrame]


class FluxNote(UserWarning):
    """What the command prints as a note."""


def fluxes(table: Tables, **options: Any) -> pd.DataFrame:
    """The sheet Fluxes: a row for each closure and gas. Raises `OpenQuestions` if the table is unclear."""
    run = run_reading(_read(table, options))
    _warn(run.notices)
    return flux_table(run)


def totals(table: Tables, **options: Any) -> pd.DataFrame:
    """The sheet Totals: each treatment's mean, then each plot."""
    run = run_reading(_read(table, options))
    _warn(run.notices)
    return sum_fluxes(run)


def emissions(table: Tables, **options: Any) -> pd.DataFrame:
    """The sheet Emissions: totals, emission factors and so on, by the recommended flux and by each other method."""
    run = run_reading(_read(table, options))
    _warn(run.notices)
    _require_totals(run)
    by_method = figures_by_method(run.season)
    frames = [pd.DataFrame({"Method": name, **figure_columns(own)}) for name, own in by_method.items()]
    return _with_notes(pd.concat(frames, ignore_index=True), run)


def method_choice(table: Tables, **options: Any) -> pd.DataFrame:
    """The sheet Method choice: each candidate's expected error in a total, in %."""
    run = run_reading(_read(table, options))
    _warn(run.notices)
    if run.season.samples.is_dense:
        raise UserError(
            "An analyser's closures each get their own method. The column reason of the fluxes says why."
        )
    rows = [
        (gas.result.series.gas, method.name, error.bias, error.rmse, error.of_mean, method == gas.method)
        for gas in run.season.recommended
        for method, error in gas.analysis.errors.items()
    ]
    return _with_notes(
        pd.DataFrame(rows, columns=["Gas", "Method", "Bias", "RMSE", "RMSE of a mean", "Used"]), run
    )


def vials(table: Tables, **options: Any) -> pd.DataFrame:
    """The sheet Vials: each vial's concentration, with its peak area if it was calibrated."""
    reading = _read(table, options)
    _warn(reading.notices)
    return _with_notes(pd.DataFrame(vial_columns(reading.samples)), reading)


def read_samples(table: Tables, **options: Any) -> Reading:
    """The first step. Its result has the frozen `samples`, and an `account` of how they were read."""
    reading = _read(table, options)
    _warn(reading.notices)
    return reading


def fit_closures(reading: Reading, **options: Any) -> Run:
    """The second step. Options such as `scheme` and `cv` take the place of those given to the first."""
    given, set_up_in = _options(options)
    if set_up_in:
        raise UserError(f"The Setup of {set_up_in} says how the table is read. Give it to read_samples.")
    if too_late := sorted(given.given().keys() - FITTING_OPTIONS):
        raise UserError(f"{too_late[0]} says how the table is read. Give it to read_samples.")
    run = run_reading(replace(reading, options=replace(reading.options, **given.given())))
    _warn(notice for notice in run.notices if notice not in reading.notices)
    return run


def flux_table(run: Run) -> pd.DataFrame:
    """The fluxes of the second step."""
    return _with_notes(pd.DataFrame(run.season.columns), run)


def sum_fluxes(run: Run) -> pd.DataFrame:
    """The third step."""
    _require_totals(run)
    frame = pd.DataFrame(totals_columns(run.season.totals))
    for header in ("First", "Last"):
        frame[header] = pd.to_datetime(frame[header], unit="D", origin="1899-12-30")
    return _with_notes(frame, run)


def _require_totals(run: Run) -> None:
    if not run.season.totals:
        reasons = [notice for notice in run.notices if notice.startswith("No totals")]
        raise UserError(
            " ".join(reasons) or "No totals: they need fluxes of named plots on two dates or more."
        )


def _with_notes(frame: pd.DataFrame, run: Run | Reading) -> pd.DataFrame:
    frame.attrs.update(account=dict(run.account), notes=list(run.notices))
    return frame


def _warn(notices: Iterable[str]) -> None:
    for notice in notices:
        warnings.warn(notice, FluxNote, stacklevel=3)


def _read(table: Tables, keywords: dict[str, Any]) -> Reading:
    frames: dict[str, Document] = {}
    for option in ("join", "standards", "closures"):
        names = []
        for each in _listed(keywords.get(option)):
            names.append(f"DataFrame {len(frames) + 1}" if isinstance(each, pd.DataFrame) else each)
            if isinstance(each, pd.DataFrame):
                frames[names[-1]] = _document(names[-1], {"": each})
        keywords = keywords | {option: names}
    options, set_up_in = _options(keywords)
    try:
        if documents := _frames(table):
            if set_up_in:
                raise UserError(f"The Setup of {set_up_in} needs the table as a file, not as a DataFrame.")
            return read_tables(Sources(documents, frames), options)
        inputs = open_inputs([Path(each) for each in _listed(table)], options, set_up_in)
        inputs.frames |= frames
        return inputs.read()
    except OpenQuestions as asked:
        raise OpenQuestions(asked.questions, asked.optional, asked.understood, _as_keywords) from None


def _options(keywords: dict[str, Any]) -> tuple[Options, Path | None]:
    """`options` names a TOML file, which the other keywords override, or a workbook, which is handed on."""
    given: dict[str, Any] = {
        name: list(value) if isinstance(value, np.ndarray | range) else value
        for name, value in keywords.items()
    }
    file = given.pop("options", None)
    typed = Options.of({name: value for name, value in given.items() if value is not None}, "The keywords")
    options, notices, set_up_in = set_up_by(Path(file) if file else None, typed)
    _warn(notices)
    return options, set_up_in


def _frames(table: Tables) -> list[Document]:
    """None for files."""
    if isinstance(table, Mapping):
        return [_document("", table)]
    tables = _listed(table)
    if tables and all(isinstance(each, pd.DataFrame) for each in tables):
        return [_document(f"table {n}", {"": each}) for n, each in enumerate(tables, 1)]
    if tables and all(isinstance(each, str | os.PathLike) for each in tables):
        return []
    raise UserError("The table must be a DataFrame, the path of a file or folder, or a list of either.")


def _document(name: str, frames: Mapping[str, pd.DataFrame]) -> Document:
    return Document(name, {str(sheet): partial(frame_grid, frame) for sheet, frame in frames.items()})


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _as_keywords(answers: Answers) -> str:
    words = []
    for option, values in answers.items():
        if isinstance(values, bool) or len(values) > 1:
            words.append(f"{option}={values!r}")
        elif values:
            words.append(f"{option}={values[0]!r}" if values[0] else option)
    return ", ".join(words)
