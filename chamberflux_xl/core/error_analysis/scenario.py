"""What is simulated: a chamber, a soil, a laboratory and a true flux."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chamberflux_xl.core.bias import checked_period_h
from chamberflux_xl.core.checks import Floats, ImpossibleValue, between, floats, positive, require
from chamberflux_xl.core.diffusion import AMBIENT_N2O_UG_N_M3, chamber_concentration, checked_height_cm
from chamberflux_xl.core.error_analysis.precision import LARGEST_CV_PCT, Precision
from chamberflux_xl.core.fitting import fit
from chamberflux_xl.core.schemes.hmr import HMR_CAP
from chamberflux_xl.core.soil import PARTICLE_DENSITY_G_CM3, porosity, soil_gas

DEFAULT_TRIALS, DEFAULT_SEED = 10_000, 2020
TRIALS_RANGE = (100, 1_000_000)
SAMPLES_RANGE = (2, 500)
MOST_SIMULATED_SAMPLES = 20_000_000
LARGEST_SEED = 2**31 - 1
LARGEST_SOIL_CV_PCT = 50.0
LARGEST_SYSTEMATIC_PCT = 50.0
# Which schemes give way to LR where three samples have ω ≤ 1. The 2009 paper takes the second.
OMEGA_RULES = ("HM", "HM and QR", "neither")


def whole(value: float, limits: tuple[int, int], argument: str) -> int:
    low, high = limits
    require(
        low <= value <= high and value == int(value),
        argument,
        f"must be a whole number from {low:,} to {high:,}.",
    )
    return int(value)


def even_times(period_h: float, samples: float) -> tuple[float, ...]:
    count = whole(samples, SAMPLES_RANGE, "samples")
    return tuple(np.linspace(0, float(checked_period_h(period_h)), count).tolist())


@dataclass(frozen=True)
class Soil:
    """In the units of `soil_gas`."""

    bulk_density: float
    water_content: float
    temp_c: float
    clay: float
    gas: str = "N2O"
    ph: float | None = None
    particle_density: float = PARTICLE_DENSITY_G_CM3
    campbell_b: float | None = None

    @property
    def porosity(self) -> float:
        return float(porosity(self.bulk_density, self.particle_density))

    @cached_property
    def e1(self) -> float:
        return float(self.e1_at(floats(self.bulk_density), floats(self.water_content)))

    def e1_at(self, bulk_density: Floats, water_content: Floats) -> Floats:
        others = self.temp_c, self.clay, self.gas, self.ph, self.particle_density, self.campbell_b
        return soil_gas(bulk_density, water_content, *others).e1


@dataclass(frozen=True)
class Scenario:
    """The flux is in µg m⁻² h⁻¹ and concentrations in µg m⁻³. Systematic errors are in % of the true value.

    `series` holds noise-free concentrations at `times_h`, in place of Livingston's.
    """

    flux: float
    height_cm: float
    times_h: tuple[float, ...]
    soil: Soil
    precision: Precision
    ambient: float = AMBIENT_N2O_UG_N_M3
    soil_cv_pct: float = 0.0
    conc_error_pct: float = 0.0
    density_error_pct: float = 0.0
    water_error_pct: float = 0.0
    tolerance_pct: float = 15.0
    hmr_cap: float = HMR_CAP
    omega_rule: str = "HM"
    gold_scheme: str = "rQR"
    trials: int = DEFAULT_TRIALS
    seed: int = DEFAULT_SEED
    series: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        positive(self.flux, "flux", "Errors are judged against a true emission.")
        checked_height_cm(self.height_cm)
        positive(self.ambient, "ambient")
        self._check_times()
        require(self.soil.e1 > 0, "water_content", "fills all pores, which leaves no chamber bias. Lower it.")
        between(self.soil_cv_pct, 0, LARGEST_SOIL_CV_PCT, "soil_cv_pct", "Type 10 for 10 %.")
        for name in ("conc_error_pct", "density_error_pct", "water_error_pct"):
            between(getattr(self, name), -LARGEST_SYSTEMATIC_PCT, LARGEST_SYSTEMATIC_PCT, name)
        measured = self.measured_soil
        require(
            measured.water_content < 1 - measured.bulk_density / measured.particle_density,
            "water_error_pct" if self.water_error_pct > 0 else "density_error_pct",
            "makes the measured water content exceed the porosity. Reduce it.",
        )
        positive(self.tolerance_pct, "tolerance_pct")
        require(self.hmr_cap >= 1, "hmr_cap", "must be at least 1.")
        require(self.omega_rule in OMEGA_RULES, "omega_rule", f"must be one of {', '.join(OMEGA_RULES)}.")
        whole(self.trials, TRIALS_RANGE, "trials")
        whole(self.seed, (0, LARGEST_SEED), "seed")
        require(
            self.trials * len(self.times_h) <= MOST_SIMULATED_SAMPLES,
            "trials",
            f"times the number of samples must be at most {MOST_SIMULATED_SAMPLES:,}. Use fewer trials.",
        )
        self._check_series()
        require(
            self.ambient_cv_pct <= LARGEST_CV_PCT + 1e-9,
            "alpha",
            f"and beta give a CV above {LARGEST_CV_PCT:g} % in ambient air. Check their units.",
        )

    def _check_times(self) -> None:
        times = floats(self.times_h)
        whole(len(times), SAMPLES_RANGE, "samples")
        require(
            times[0] >= 0 and (np.diff(times) > 0).all(),
            "times",
            "must rise from 0 or later, each time once.",
        )
        require(
            times[0] <= times[-1] / 2, "times", "starts late, as clock times do. Count hours from closure."
        )
        try:
            checked_period_h(times[-1])
        except ImpossibleValue as error:
            raise ImpossibleValue(
                "times", "ends after more than 12 hours. Give hours, not minutes."
            ) from error

    def _check_series(self) -> None:
        if self.series is None:
            return
        require(len(self.series) == len(self.times_h), "series", "needs one value for each sampling time.")
        positive(self.series, "series", "Give concentrations in µg m⁻³.")
        share = fit(self.times_h, self.series, self.height_cm / 100).flux[0] / self.flux
        require(
            # A closed chamber slows the flux; it never speeds it up.
            0.03 < share < 1.05,
            "series",
            f"rises at {share:.1%} of the true flux. Give it in µg m⁻³, with the flux and height that it was made for.",
        )
        require(
            self.times_h[0] > 0 or abs(self.series[0] / self.ambient - 1) < 0.01,
            "series",
            "does not start at the ambient concentration. Make the two agree.",
        )

    @property
    def period_h(self) -> float:
        return self.times_h[-1]

    @property
    def ambient_cv_pct(self) -> float:
        return float(100 * self.precision.sd(self.ambient) / self.ambient)

    @property
    def measured_soil(self) -> Soil:
        """The soil as the lab finds it on average."""
        return replace(
            self.soil,
            bulk_density=self.soil.bulk_density * (1 + self.density_error_pct / 100),
            water_content=self.soil.water_content * (1 + self.water_error_pct / 100),
        )

    def noise_free(self, share: float = 1.0) -> Floats:
        """The true concentrations at that share of the true flux. Diffusion is linear, so the rise scales."""
        series = self.series or chamber_concentration(
            self.times_h, self.flux, self.height_cm, self.soil.e1, self.ambient
        )
        return self.ambient + share * (floats(series) - self.ambient)
