"""What is said of an analyser's fluxes: on the screen, and in a methods paragraph."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from chamberflux_xl.core.schemes.catalogue import SCHEMES
from chamberflux_xl.core.traces.slopes import LARGEST_G
from chamberflux_xl.study.dense.fluxes import CUT_SHORT, DenseFluxes
from chamberflux_xl.study.groups import median
from chamberflux_xl.study.references import SOURCES
from chamberflux_xl.study.samples import Samples
from chamberflux_xl.study.threshold import REPLACEMENTS
from chamberflux_xl.wording import in_a_row


def headline(gas: DenseFluxes) -> str:
    """Such as "HMR for 4 and LR for 2; 1 within the noise"."""
    counts = Counter(gas.models[gas.members].tolist())
    words = in_a_row([f"{name} for {count:,}" for name, count in counts.most_common()])
    if gas.corrected:
        words += f"; {gas.corrected:,} corrected for chamber bias"
    quiet = int((np.abs(gas.result.columns["flux"]) < gas.result.columns["MDF"]).sum())
    return f"{words}; {quiet:,} under the MDF" if quiet else words


def notices(gas: DenseFluxes) -> list[str]:
    name, settings, found = gas.result.series.gas, gas.result.settings, []
    if settings.method and settings.method.corrected and not gas.corrected:
        found.append(f"{settings.method.name} cannot correct {name}, which gets {settings.method.scheme}.")
    if gas.replaced:
        found.append(REPLACEMENTS[settings.below_threshold].notice(name, gas.replaced, len(gas.members)))
    return found


def about_readings(samples: Samples, gases: Sequence[DenseFluxes]) -> list[str]:
    """The sentences of a methods paragraph."""
    traces = [series.trace for series in samples.gases if series.trace]
    trace, records = traces[0], traces[0].records
    sentences = [
        f"Readings were fitted from a median of {median(trace.begins - trace.starts):.0f} s to "
        f"{median(trace.ends - trace.starts):.0f} s after closing."
    ]
    if any(record.water is not None for record in records):
        sentences.append(
            "Slopes of dry mole fractions were multiplied by the moles of dry air in the chamber."
        )
    else:
        sentences.append("No correction for water vapour was applied beyond the analyser's own.")
    if ours := [gas for gas in gases if not gas.result.settings.method]:
        sentences.append(
            f"For {_names(ours)}, an exponential curve (HMR; Pedersen et al. 2010) was used where it fitted better "
            f"than a line (P < 0.05) and its first slope was at most {LARGEST_G:g} times the line's, and linear "
            "regression (LR) elsewhere. Its curvature was limited by the precision of the readings (Hüppi et al. "
            "2018), and its slope was read where it passed the concentration at closing."
        )
    for gas in gases:
        if method := gas.result.settings.method:
            cited = f"; {SOURCES[method.scheme]}" if method.scheme in SOURCES else ""
            sentences.append(
                f"Fluxes of {_names([gas])} were calculated by {SCHEMES[method.scheme].title} ({method.scheme}"
                f"{cited}), at the first reading after the dead band."
            )
    if gases:
        applied = "; ".join(f"{_names([gas])}: {headline(gas).split(';')[0]}" for gas in gases)
        sentences.append(f"The numbers of closures were, for {applied}.")
    if any(CUT_SHORT in reason for gas in gases for reason in gas.reasons):
        sentences.append("Where the readings showed that a chamber was opened early, the fit ended there.")
    if corrected := [gas for gas in gases if gas.corrected]:
        sentences.append(
            f"Emissions of {_names(corrected)} were corrected for chamber bias (Venterea & Parkin 2012), by the "
            "theory of Livingston et al. 2006 for each closure's own times."
        )
    sentences.append("Standard errors and detection limits allow for autocorrelated noise.")
    sentences += [
        f"{gas.replaced:,} fluxes of {_names([gas])} under the detection limit were "
        f"{REPLACEMENTS[gas.result.settings.below_threshold].in_a_paper}."
        for gas in gases
        if gas.replaced
    ]
    return sentences


def _names(gases: Sequence[DenseFluxes]) -> str:
    return in_a_row([gas.result.series.gas for gas in gases])
