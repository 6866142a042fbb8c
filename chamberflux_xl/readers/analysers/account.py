"""What the user is told of the logs that were read."""

from collections import defaultdict
from collections.abc import Sequence

from chamberflux_xl.readers.analysers.dating import days_of
from chamberflux_xl.readers.analysers.log import Log
from chamberflux_xl.readers.analysers.records import water_of
from chamberflux_xl.readers.inquiry import Inquiry
from chamberflux_xl.readers.tables.dates import iso
from chamberflux_xl.study.traces import clock_text
from chamberflux_xl.wording import abridged, counted, in_a_row

_MOST_NOTICES = 20


def account_for_logs(inquiry: Inquiry, logs: Sequence[Log]) -> None:
    by_instrument, files = defaultdict(list), defaultdict(list)
    for log in logs:
        if len(log.seconds):
            by_instrument[log.instrument].append(log)
        for notice in log.notices:
            files[notice].append(str(log.source))
    notices = [f"{abridged(list(dict.fromkeys(own)), 3)}: {notice}" for notice, own in files.items()]
    inquiry.notices += notices[:_MOST_NOTICES]
    if rest := list(files.values())[_MOST_NOTICES:]:
        names = list(dict.fromkeys(name for own in rest for name in own))
        inquiry.notices.append(f"There are {len(rest):,} more such notes, on {abridged(names, 40)}.")
    for name, own in by_instrument.items():
        days, gases = days_of(own), own[0].gases
        first, last = min(log.seconds.min() for log in own), max(log.seconds.max() for log in own)
        columns = in_a_row([f'"{trace.column}" in {trace.unit}' for trace in gases.values()])
        inquiry.account[name] = (
            f"{counted(sum(len(log.seconds) for log in own), 'reading')} in "
            f"{counted(len({log.source for log in own}), 'file')}, {iso(min(days))} {clock_text(first)} to "
            f"{iso(max(days))} {clock_text(last)}; {columns}"
        )
        _about_water(inquiry, name, own[0])


def _about_water(inquiry: Inquiry, name: str, log: Log) -> None:
    wet = in_a_row([gas for gas, trace in log.gases.items() if not trace.is_dry])
    unsaid = in_a_row([gas for gas, trace in log.gases.items() if trace.is_dry is None])
    if inquiry.options.no_water_correction:
        how = "no correction of ours; values that the instrument has dried stay dry"
    elif water_of(log) is None:
        how = "not measured"
        inquiry.notices.append(
            f"The {name} gives no water vapour, so the fluxes are not corrected for it. That is mostly 1 to 2 %, but "
            "more for a small flux in a chamber that grows damp."
        )
    else:
        how = (
            f"{f'{wet} made dry' if wet else 'dry as the instrument gives them'}, times the moles of dry air"
        )
        if unsaid:
            inquiry.notices.append(
                f"{log.source} does not say whether {unsaid} is of dry air. It is taken to be of moist air, and is "
                'corrected. If it is dry already, put "dry" into its header, or give --no-water-correction.'
            )
    inquiry.account[f"water in {name}"] = how
