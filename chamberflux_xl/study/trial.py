"""The field trial behind a season: what its plots got and gave, and what is to be compared."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from chamberflux_xl.core.inventory import USUAL_REPORT

# What the whole is called beside the named periods.
SEASON = "season"
# A treatment's name and a plot's.
Plot = tuple[str, str]
# The first and the last day.
Period = tuple[float, float]


@dataclass(frozen=True)
class Trial:
    """`baselines` has the treatment that each other is compared with. A block's name includes its site's.

    N is in kg ha⁻¹ and yields are in t ha⁻¹. `report` is the IPCC's, for CO2-equivalents.
    """

    sites: Mapping[Plot, str] = field(default_factory=dict)
    blocks: Mapping[Plot, str] = field(default_factory=dict)
    baselines: Mapping[str, str] = field(default_factory=dict)
    n_applied: Mapping[Plot, float] = field(default_factory=dict)
    yields: Mapping[Plot, float] = field(default_factory=dict)
    periods: Mapping[str, Period] = field(default_factory=dict)
    report: str = USUAL_REPORT
