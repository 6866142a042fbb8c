"""What a closure and its vials are called where the user reviews them, and decides on them."""

import math
import re
from collections import Counter

from chamberflux_xl.study.samples import GasSeries, Samples
from chamberflux_xl.wording import BETWEEN_NAMES

NO_TIME = "no time"
# Such a name would pass to another closure when the table is sorted.
_BY_ROW = re.compile(rf"(?:^|{BETWEEN_NAMES})row \d+(?: \(.*\))?$|\(rows .*\)$")


def closure_names(samples: Samples) -> list[str]:
    """The date comes first, also while the table has only one. No two are the same."""
    labels = samples.labels
    days = labels.columns.get(labels.date, [""] * len(labels.names))
    names = [with_date_first(name, day) for day, name in zip(days, labels.names, strict=True)]
    counts = Counter(names)
    return [
        name
        if counts[name] == 1
        else f"{name} (rows {samples.origins.spans(samples.closures.rows(closure))})"
        for closure, name in enumerate(names)
    ]


def with_date_first(name: str, day: str) -> str:
    others = (part for part in name.split(BETWEEN_NAMES) if part != day)
    return BETWEEN_NAMES.join(filter(None, [day, *others]))


def rests_on_rows(name: str) -> bool:
    return bool(_BY_ROW.search(name))


def shown_time(samples: Samples, row: int) -> float:
    """In minutes, or in a five-column file's own unit."""
    time = float(samples.hours.values[row])
    return float(f"{time:.6g}") if samples.own_units else round(60 * time, 2)


def shown_value(series: GasSeries, row: int) -> float:
    """In the lab's own unit."""
    return float(f"{series.concs.values[row] / series.lab_factor:.6g}")


def vial_names(samples: Samples, series: GasSeries, rows: list[int]) -> list[str]:
    """Each one's time. Vials that share it, or have none, are told apart by their value: 20 (0.3492)."""
    times = [NO_TIME if math.isnan(time := shown_time(samples, row)) else f"{time:g}" for row in rows]
    values = [shown_value(series, row) for row in rows]
    return [
        f"{time} ({value:g})"
        if (times.count(time) > 1 or time == NO_TIME) and not math.isnan(value)
        else time
        for time, value in zip(times, values, strict=True)
    ]
