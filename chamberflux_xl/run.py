"""A whole run: samples that were read, their fluxes, and all that the user should know of both."""

from collections.abc import Sequence
from dataclasses import dataclass

from chamberflux_xl.progress import Progress, silent
from chamberflux_xl.readers.analysers.settings import read_dense_settings
from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.settings import read_settings, screening_account
from chamberflux_xl.study import recommended_text
from chamberflux_xl.study.decisions import Outcome, apply_decisions, decision_notices
from chamberflux_xl.study.dense import text as dense_text
from chamberflux_xl.study.season import Season, fit_season


@dataclass(frozen=True)
class Run:
    """`account` says how each thing was read, and `notices` what the user should know or settle.

    `outcomes` has what came of each of the user's decisions.
    """

    options: Options
    account: dict[str, str]
    notices: list[str]
    season: Season
    outcomes: Sequence[Outcome] = ()


def run_reading(reading: Reading, progress: Progress = silent) -> Run:
    samples, outcomes = apply_decisions(reading.samples, reading.decisions)
    read = read_dense_settings if samples.is_dense else read_settings
    settings, notices = read(reading.options, samples)
    season = fit_season(samples, settings, progress)
    for gas in season.recommended:
        notices += recommended_text.notices(gas, season.samples)
    notices += [notice for each in season.dense for notice in dense_text.notices(each)]
    notices += [notice for totals in season.totals for notice in totals.notices()]
    account = reading.account | screening_account(season, settings)
    for gas in season.recommended:
        name = gas.result.series.gas
        account[f"recommended {name}".strip()] = recommended_text.headline(gas)
        if recommended_text.precision_source(gas) != recommended_text.AS_GIVEN:
            account[f"noise of {name or 'the gas'}".strip()] = recommended_text.precision_words(gas)
    account |= {f"recommended {each.result.series.gas}": dense_text.headline(each) for each in season.dense}
    if outcomes:
        account["decisions"] = f"{sum(not each.problem for each in outcomes):,} of {len(outcomes):,} applied"
    # Gases and kinds of flux mostly share their notices.
    notices = list(dict.fromkeys([*decision_notices(outcomes), *reading.notices, *notices]))
    return Run(reading.options, account, notices, season, outcomes)
