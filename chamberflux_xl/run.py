"""A whole run: samples that were read, their fluxes, and all that the user should know of both."""

from dataclasses import dataclass

from chamberflux_xl.readers.inquiry import Reading
from chamberflux_xl.readers.options import Options
from chamberflux_xl.readers.settings import read_settings, screening_account
from chamberflux_xl.study import recommended_text
from chamberflux_xl.study.season import Progress, Season, fit_season


@dataclass(frozen=True)
class Run:
    """`account` says how each thing was read, and `notices` what the user should know or settle."""

    options: Options
    account: dict[str, str]
    notices: list[str]
    season: Season


def run_reading(reading: Reading, progress: Progress = lambda *_: None) -> Run:
    settings, notices = read_settings(reading.options, reading.samples)
    season = fit_season(reading.samples, settings, progress)
    for gas in season.recommended:
        notices += recommended_text.notices(gas, season.samples)
    notices += [notice for totals in season.totals for notice in totals.notices()]
    account = reading.account | screening_account(season, settings)
    for gas in season.recommended:
        name = gas.result.series.gas
        account[f"recommended {name}".strip()] = recommended_text.headline(gas)
        if recommended_text.precision_source(gas) != recommended_text.AS_GIVEN:
            account[f"noise of {name or 'the gas'}".strip()] = recommended_text.precision_words(gas)
    # Gases and kinds of flux mostly share their notices.
    return Run(reading.options, account, list(dict.fromkeys(reading.notices + notices)), season)
