"""A run's calibration as a whole: whether it can be used, and what is doubtful about each vial."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamberflux_xl.core.calibration.curves import AUTO, EXPONENTS, PARAMETERS
from chamberflux_xl.core.calibration.misfits import Misfit, find_misfits
from chamberflux_xl.core.calibration.response import (
    FACTOR,
    NO_DRIFT,
    SET_CURVES,
    Method,
    Response,
    fit_response,
)
from chamberflux_xl.core.calibration.standards import Standards
from chamberflux_xl.core.checks import Flags, Floats

MOST_STANDARDS = 2_000
_ABOVE, _BELOW = "a vial above the highest standard", "a vial below the lowest standard"
_NO_PEAK, _NO_PPM = "a vial without a peak (area 0)", "a vial whose area gives no ppm above 0"
_TURNED = "a vial beyond where the calibration curve turns back (not monotonic)"
# What is said of one vial, and not of its run.
OF_A_VIAL = frozenset({_ABOVE, _BELOW, _NO_PEAK, _NO_PPM, _TURNED})

# With the slopes this far off on average, or repeats this far apart, a calibration is refused.
_WORST_SLOPE_ERROR, _WORST_SCATTER = 0.25, 0.25
_MOST_MISFITS_TOLD = 2
_LARGE_SCATTER = 0.03
# A sensitivity that changes more is that of several runs, unless the user asks for the correction.
_WORST_DRIFT = 0.2
# Two standards whose areas per ppm differ more may lie on a bend.
_PROPORTIONAL = 0.05
# Between sets, drift is only interpolated. So much of it is a doubt even when corrected.
_LARGE_DRIFT, _LEAST_DRIFT = 0.03, 0.01
# A vial of air must not be flagged for its noise, where the lowest standard is air too.
_RANGE_MARGIN = 0.03


@dataclass(frozen=True)
class Vials:
    """`ppm` is NaN where there is a fault. Faults and doubts mark the vials that they are true of."""

    ppm: Floats
    faults: dict[str, Flags]
    doubts: dict[str, Flags]


@dataclass(frozen=True)
class Calibration:
    standards: Standards
    method: Method

    @cached_property
    def response(self) -> Response | None:
        return fit_response(self.standards, self.method) if len(self.standards) <= MOST_STANDARDS else None

    @cached_property
    def misfits(self) -> list[Misfit]:
        return find_misfits(self.response, self.method) if self.response else []

    @cached_property
    def refusal(self) -> str:
        """Why it gives no ppm at all, or nothing."""
        standards, response = self.standards, self.response
        if response is None:
            return self._why_unfitted()
        if self.seems_several_runs:
            change = np.ptp(np.nan_to_num(standards.area_shares[standards.ppm > 0]))
            return f"the area of one and the same standard varies by {percent(change)}"
        for level in np.flatnonzero(np.diff(response.level_areas) <= 0).tolist():
            lower, upper = map(standards.level_name, (level, level + 1))
            return f"{upper} has no larger an area than {lower}, although it holds more"
        if response.falls_at(response.level_areas).any():
            return f"the {response.curve.kind} curve turns back among the standards (it is not monotonic)"
        slopes = np.abs(response.slope_errors)
        if len(slopes) and slopes.mean() > _WORST_SLOPE_ERROR:
            return (
                "the certified values do not fit the areas: from one standard to the next, "
                f"the {response.curve.kind} curve's slope is up to {percent(slopes.max())} off"
            )
        if response.scatter > _WORST_SCATTER:
            return f"repeats of a standard differ by {percent(response.scatter)}"
        return ""

    @property
    def accepted(self) -> Response | None:
        """The response, unless it is refused."""
        return None if self.refusal else self.response

    @cached_property
    def seems_several_runs(self) -> bool:
        response = self.response
        if response is None:
            return False
        drift = response.drift
        is_asked = self.method.drift in (FACTOR, SET_CURVES) and response.correction != NO_DRIFT
        jumps = (
            drift is not None and drift.exceeds_scatter and abs(drift.size) > _WORST_DRIFT and not is_asked
        )
        # The median, since one failed injection is no second run.
        shares = self.standards.area_shares[self.standards.ppm > 0]
        return jumps or bool(np.nanmedian(np.abs(shares)) > _WORST_DRIFT / 2)

    def _why_unfitted(self) -> str:
        standards, curve = self.standards, self.method.curve
        if len(standards) > MOST_STANDARDS:
            return f"there are more than {MOST_STANDARDS:,} standards in one run"
        if not len(standards):
            return "no standards were measured in this run"
        if curve == AUTO:
            return "no standard has both a peak and a value above 0"
        return f"a {curve} curve needs {PARAMETERS[curve]} standards that differ in ppm and in area"

    def misfit_words(self, misfit: Misfit) -> str:
        name = self.standards.name_of(misfit.injections)
        subject = f"the standard {name}" if misfit.is_level else f"one injection of the standard {name}"
        return f"{subject} reads {percent(misfit.error)} {'high' if misfit.error > 0 else 'low'}"

    @property
    def drift_words(self) -> str:
        """Nothing, unless it is large enough to be a doubt."""
        response = self.response
        if response is None or response.drift is None:
            return ""
        drift, is_corrected = response.drift, response.correction != NO_DRIFT
        if abs(drift.size) <= (_LEAST_DRIFT if drift.exceeds_scatter and not is_corrected else _LARGE_DRIFT):
            return ""
        # A bad injection at either end looks like drift too, and is flagged already.
        if not drift.exceeds_scatter and any(
            each.is_to_blame or abs(each.error) > _WORST_DRIFT for each in self.misfits
        ):
            return ""
        verb = "drifted" if drift.exceeds_scatter else "may have drifted"
        return f"the detector {verb} by {percent(drift.size)} ({'corrected' if is_corrected else 'not corrected'})"

    @cached_property
    def doubts(self) -> list[str]:
        """Those that hold for every vial of the run."""
        response = self.accepted
        if response is None:
            return []
        misfits = list(map(self.misfit_words, self.misfits))
        if len(misfits) > _MOST_MISFITS_TOLD:
            worst = max(self.misfits, key=lambda misfit: abs(misfit.error))
            misfits = [f"{self.misfit_words(worst)}, and others do not fit either"]
        found = [*misfits, self.drift_words, _about_levels(response)]
        if response.scatter > _LARGE_SCATTER and not self.misfits:
            found.append(f"repeats of a standard differ by {percent(response.scatter)}")
        return list(filter(None, found))

    def read(self, areas: Floats, positions: Floats | None = None) -> Vials:
        """NaN is a lost vial. Without their `positions` in the run, vials count as being in its middle."""
        response, present = self.accepted, ~np.isnan(areas)
        if response is None:
            return Vials(np.full(len(areas), np.nan), {f"no calibration: {self.refusal}": present}, {})
        if positions is None:
            positions = np.full(len(areas), self.standards.order.mean())
        ppm, steady = response.ppm(areas, positions), response.steady_areas(areas, positions)
        turned = response.falls_at(steady)
        faults = {
            _NO_PEAK: areas <= 0,
            _TURNED: (areas > 0) & turned,
            _NO_PPM: (areas > 0) & ~turned & (ppm <= 0),
        }
        sound = present & ~np.any(list(faults.values()), axis=0)
        doubts = dict.fromkeys(self.doubts, present) | self._about_range(response, steady)
        return Vials(
            np.where(sound, ppm, np.nan),
            {words: marks for words, marks in faults.items() if marks.any()},
            {words: marks & sound for words, marks in doubts.items() if (marks & sound).any()},
        )

    def _about_range(self, response: Response, steady: Floats) -> dict[str, Flags]:
        standards, edges = self.standards, response.level_areas
        found = {_ABOVE: steady > edges[-1] * (1 + _RANGE_MARGIN)}
        if len(edges) > 1:
            found[_BELOW] = steady < edges[0] * (1 - _RANGE_MARGIN)
        between = np.searchsorted(edges[1:-1], steady)
        for step in np.flatnonzero(response.slope_errors).tolist():
            lower, upper = map(standards.level_name, (step, step + 1))
            error = percent(response.slope_errors[step])
            found[f"the calibration's slope is {error} off between {lower} and {upper}"] = between == step
        return found


def _about_levels(response: Response) -> str:
    """Too few standards cannot check their curve, but they can be held against proportion."""
    areas, ppm = response.level_areas, response.standards.by_level(response.standards.ppm)
    logs = np.log([each[(areas > 0) & (ppm > 0)] for each in (areas, ppm)])
    of_areas, of_ppm = logs[:, -1] - logs[:, 0]
    if logs.shape[1] == 1:
        return "calibrated with one standard, which cannot show a bend"
    if not EXPONENTS[0] * of_areas <= of_ppm <= EXPONENTS[1] * of_areas:
        return "the standards' areas are far from proportional to their ppm (other tanks?)"
    if len(areas) == 2 and abs(change := np.expm1(of_areas - of_ppm)) > _PROPORTIONAL:
        return f"two standards cannot show a bend, and their areas per ppm differ by {percent(change)}"
    return ""


def calibrate(standard_areas: Floats, standard_ppm: Floats, curve: str = AUTO) -> Calibration:
    """From standards of which nothing else is known. One that is lost, or has 0 for both, is absent."""
    areas, ppm = np.asarray(standard_areas, float), np.asarray(standard_ppm, float)
    standards = Standards(areas, ppm, ppm_names(ppm))
    return Calibration(standards.only(is_present(areas, ppm)), Method(curve))


def is_present(areas: Floats, ppm: Floats) -> Flags:
    return ~np.isnan(areas + ppm) & ((areas != 0) | (ppm != 0))


def ppm_names(ppm: Floats) -> np.ndarray:
    """For standards that have no other."""
    return np.array([f"{each:g} ppm" for each in ppm.tolist()], dtype=object)


def percent(share: float) -> str:
    """Without its sign."""
    size = 100 * abs(share)
    return f"{size:.1f} %" if size < 9.95 else f"{size:,.0f} %"
