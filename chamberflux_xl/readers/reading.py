"""The way in for every file: an analyser's logs go one way, and tables of vials the other."""

from collections.abc import Sequence
from functools import partial

from chamberflux_xl.readers.analysers.collecting import has_logs
from chamberflux_xl.readers.inquiry import Inquiry, Reading, inquire, questions_behind
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.questions import Question
from chamberflux_xl.readers.tables.sources import Sources
from chamberflux_xl.study.samples import Samples


def read_tables(sources: Sources, options: Options) -> Reading:
    """Raises `OpenQuestions` if anything is unclear."""
    return inquire(partial(_read, sources), options)


def optional_questions(sources: Sources, options: Options, known: Sequence[Question]) -> list[Question]:
    """The `known` ones and those behind them, so that a form can ask all at once."""
    return [*known, *questions_behind(partial(_read, sources), options, known)]


def _read(sources: Sources, inquiry: Inquiry) -> Samples | None:
    """Neither kind of run waits for the other's imports."""
    if has_logs(sources, inquiry.options):
        from chamberflux_xl.readers.analysers.assembly import read_analysers

        return read_analysers(sources, inquiry)
    from chamberflux_xl.readers.tables.assembly import read_vials

    return read_vials(sources, inquiry)
