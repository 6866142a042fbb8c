"""The options of a run, declared once for the command line, the TOML file and the sheet Setup."""

import difflib
import keyword
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from chamberflux_xl.errors import UserError

TABLE, SAMPLES, CHAMBER, FLUXES = "The table", "Samples", "Chamber", "Fluxes"
GC, ANALYSERS = "Peak areas", "Analysers"
SOIL, TOTALS = "Soil, for bias correction", "Totals and bands"
COMPARING = "Comparing treatments"

# Stands in a proposed command where only the user knows the value. Left there, it counts as not given.
UNKNOWN = "?"

# The options that only some tables have a use for, by what they need.
_NEEDS = {
    "a text file": "encoding",
    "--join": "join_on",
    "ambient vials in the column of times, and closures without a sample at the time 0": "ambient_at_start",
    "times as numbers, such as 0, 20, 40": "time_unit",
    "elapsed times, and no --closed-at": "from_first_sample",
    "a chamber height to which it applies": "height_unit",
    "a chamber volume and an area, in place of a height": "volume_unit area_unit",
    "concentrations in ppm or ppb": "temp temp_unit pressure",
    "an air pressure, and concentrations in ppm or ppb": "pressure_unit",
    "real units, and the soil's bulk density, water content, temperature and clay": (
        "bulk_density water_content water_content_unit water_basis soil_temp clay clay_unit ph "
        "particle_density campbell_b"
    ),
    "dates": "date_order",
    "dates without a year": "year",
    "totals, for which there must be two dates or more": "plot treatment period baseline n_applied yield_ gwp",
    "totals and --baseline": "block",
    "bands": "pair_by",
    "an analyser's log": "dead_band clock_offset precision analyser no_water_correction",
    "an analyser's log, and closures that have no end": "length",
    "an analyser's log and its field sheet": "start end",
    "peak areas and their standards": "calibration drift drop_standard gc_run",
}


def _one(group: str, meaning: str, default: Any = "") -> Any:
    return field(default=default, metadata={"group": group, "help": meaning})


def _many(group: str, meaning: str) -> Any:
    return _one(group, meaning + " Repeatable.", ())


@dataclass(frozen=True)
class Options:
    """Every value is text as the user gave it. Empty means: recognise it, or do without."""

    sheet: tuple[str, ...] = _many(TABLE, "A sheet to read, or a pattern such as May*.")
    join: tuple[str, ...] = _many(
        TABLE, "A second table, joined by the columns both have: a sheet, a file, or FILE#SHEET."
    )
    join_on: tuple[str, ...] = _many(TABLE, "Columns to join by, if their headers differ: Vial=Sample.")
    split: tuple[str, ...] = _many(TABLE, "Read names and times from a label: label=*_{plot}_T{time}*.")
    encoding: str = _one(TABLE, "Encoding of a text file, such as cp1250.")
    decimal: str = _one(TABLE, "The decimal mark: point or comma.")
    id: tuple[str, ...] = _many(TABLE, "A column that names the closure.")
    fill_down: bool = _one(TABLE, "An empty name repeats the one above, as under merged cells.", False)
    exclude: tuple[str, ...] = _many(TABLE, "Drop the samples with COLUMN=VALUE, or with a mark in COLUMN.")
    time: str = _one(SAMPLES, "The column of times.")
    time_unit: str = _one(SAMPLES, "h, min, s, clock (10:42 or 10.42), hh:mm or mm:ss.")
    times: str = _one(SAMPLES, "The times of each closure's vials, in their order, such as 0,20,40,60.")
    closed_at: str = _one(SAMPLES, "With clock times: the column that says when the chamber was closed.")
    from_first_sample: bool = _one(SAMPLES, "Count elapsed times from each closure's first sample.", False)
    ambient_at_start: bool = _one(SAMPLES, "A closure's ambient vial is its sample at the time 0.", False)
    replicate_vials: bool = _one(SAMPLES, "A repeated time is a second vial, not a slip.", False)
    conc: tuple[str, ...] = _many(SAMPLES, "A column of concentrations.")
    conc_unit: tuple[str, ...] = _many(
        SAMPLES, "ppm, ppb, or such as 'mg N/m3': one for all gases, or one for each."
    )
    gas: tuple[str, ...] = _many(SAMPLES, "N2O, CO2 or CH4 for each --conc, or the gases to keep.")
    standards: tuple[str, ...] = _many(GC, "The table of standards: a sheet, a file, or FILE#SHEET.")
    peak_area: tuple[str, ...] = _many(GC, "A column of peak areas, such as ECD or N2O=ECD.")
    calibration: tuple[str, ...] = _many(
        GC,
        "linear, quadratic or power, or such as N2O=power. Default: the one that reads the standards back best.",
    )
    drift: tuple[str, ...] = _many(
        GC,
        "auto, none, factor (for the sensitivity) or curves (one for each set of standards). "
        "Default: auto, but none for a curve that you name.",
    )
    drop_standard: tuple[str, ...] = _many(GC, "Leave out a standard: Std2, N2O=Std2 or N2O=row 12.")
    gc_run: str = _one(
        GC, "The column that names the GC run, file for a run in each file or sheet, or none for one run."
    )
    closures: tuple[str, ...] = _many(
        ANALYSERS,
        "The field sheet, with a row a closure: a sheet, a file, or FILE#SHEET. Or files, if each file is one closure.",
    )
    start: str = _one(ANALYSERS, "The field sheet's column of the times at which the chambers were closed.")
    end: str = _one(ANALYSERS, "The field sheet's column of the times at which they were opened.")
    length: str = _one(ANALYSERS, "How long the chambers were closed: a column, or such as 180 or 3 min.")
    dead_band: str = _one(
        ANALYSERS,
        "The seconds after each start that are not fitted: a number, a column, or auto. "
        "Default: the instrument's own, or else auto.",
    )
    clock_offset: tuple[str, ...] = _many(
        ANALYSERS,
        "The seconds by which the analyser's clock is ahead of your watch, such as 40, -1 h or LI-7820=12.",
    )
    precision: tuple[str, ...] = _many(
        ANALYSERS,
        "Of one reading, such as CH4=0.6 ppb. It limits how much a weak signal may curve. "
        "Default: the maker's, or else the scatter of the readings.",
    )
    analyser: tuple[str, ...] = _many(
        ANALYSERS, "Where two measured a gas at once: the one to use, such as CO2=LI-7810, or a column."
    )
    no_water_correction: bool = _one(
        ANALYSERS, "Take the readings as they are, and the chamber's air as dry, as for vials.", False
    )
    height: str = _one(
        CHAMBER, "Chamber height: a column, a number with its unit, lid + collar, or mean(h1, h2, h3)."
    )
    height_unit: str = _one(CHAMBER, "m, dm, cm, mm, inch or ft.")
    volume: str = _one(CHAMBER, "Chamber volume: a column, a number with its unit, or lid + collar.")
    volume_unit: str = _one(CHAMBER, "m3, L, cm3 or ft3.")
    area: str = _one(CHAMBER, "Soil area under the chamber: a column, or a number in m2 or with its unit.")
    area_unit: str = _one(CHAMBER, "m2, dm2, cm2, ft2 or in2.")
    temp: str = _one(CHAMBER, "Air temperature in the chamber: a column or a number.")
    temp_unit: str = _one(CHAMBER, "C, K or F.")
    temp_per_vial: bool = _one(
        CHAMBER,
        "Convert each vial at its own temperature and pressure, to reproduce older results. "
        "A chamber that warms then looks like uptake.",
        False,
    )
    pressure: str = _one(CHAMBER, "Air pressure: a column or a number. Default: 101.325 kPa.")
    pressure_unit: str = _one(CHAMBER, "kPa, hPa, Pa, bar, atm, mmHg, inHg or psi.")
    method: tuple[str, ...] = _many(
        FLUXES,
        "Overrule the recommended method: LR-CBC, HMR, Gold, Pooled or another, or such as N2O=LR-CBC.",
    )
    scheme: str = _one(FLUXES, "The gold standard's primary scheme, for the column flux. Default: rQR.")
    choice: str = _one(FLUXES, "A column that names another scheme for some closures.")
    cv: tuple[str, ...] = _many(
        FLUXES,
        "CV of ambient samples in %, such as 3 or N2O=3, or auto for that of your own repeats. "
        "Without it nothing is screened.",
    )
    ambient: tuple[str, ...] = _many(
        FLUXES, "Ambient concentration in its column's unit. Default: the median first sample."
    )
    screen: str = _one(FLUXES, "VBF (default), MDF or both.")
    detection_limit: tuple[str, ...] = _many(FLUXES, "Your own MDF, in the unit of the fluxes.")
    below_threshold: str = _one(
        FLUXES,
        "The recommended flux of a closure that fails the screening: keep (default), zero, MDF or omit.",
    )
    sat_pct: str = _one(FLUXES, "HMR: the chamber reaches this % of saturation no earlier than --sat-time.")
    sat_time: str = _one(FLUXES, "HMR: in hours, or in a five-column file's own unit.")
    ambient_var: tuple[str, ...] = _many(
        FLUXES, "HMR: variance of ambient samples, in the column's unit squared."
    )
    basis: str = _one(FLUXES, "Fluxes as element (N or C; default), molecule or mol.")
    flux_unit: tuple[str, ...] = _many(
        FLUXES,
        "Such as nmol/m2/s or g N/ha/d: one for all gases, or such as CO2=umol/m2/s. Totals keep their unit.",
    )
    bulk_density: str = _one(SOIL, "In g/cm3: a column or a number.")
    water_content: str = _one(SOIL, "A column or a number.")
    water_content_unit: str = _one(SOIL, "fraction or %.")
    water_basis: str = _one(SOIL, "volumetric, gravimetric or wfps.")
    soil_temp: str = _one(SOIL, "A column or a number.")
    clay: str = _one(SOIL, "A column or a number.")
    clay_unit: str = _one(SOIL, "fraction or %.")
    ph: str = _one(SOIL, "For CO2: a column or a number.")
    particle_density: str = _one(SOIL, "In g/cm3: a column or a number. Default: 2.65.")
    campbell_b: str = _one(SOIL, "Campbell's b: a column or a number. Default: from the clay.")
    date: str = _one(TOTALS, "The column of dates.")
    date_order: str = _one(TOTALS, "dmy, mdy or ymd.")
    year: str = _one(TOTALS, "The year of dates that have none, such as a sheet called May 2.")
    plot: tuple[str, ...] = _many(TOTALS, "A column that names the plot.")
    treatment: tuple[str, ...] = _many(TOTALS, "A column that names the treatment.")
    band_width: str = _one(TOTALS, "A column, or a number in m or with its unit.")
    band_spacing: str = _one(TOTALS, "A column, or a number in m or with its unit.")
    chamber_width: str = _one(TOTALS, "Inside diameter, or side across the band: a column or a number.")
    shape: str = _one(TOTALS, "circle or rectangle, or a column.")
    control: str = _one(TOTALS, "COLUMN=VALUE of the closures on untreated soil.")
    pair_by: tuple[str, ...] = _many(
        TOTALS, "A column that a band's controls must share with it, beside the date."
    )
    period: tuple[str, ...] = _many(COMPARING, "A period for totals, such as spring=2026-04-01..2026-05-31.")
    baseline: tuple[str, ...] = _many(
        COMPARING, "The treatment that the others are compared with, such as control."
    )
    block: str = _one(COMPARING, "The column of blocks, by which plots are paired, or none.")
    n_applied: tuple[str, ...] = _many(
        COMPARING,
        "For emission factors, in kg N/ha: a column, one number, or a treatment's rate, such as urea=120.",
    )
    # Python keeps the word yield for itself.
    yield_: tuple[str, ...] = _many(
        COMPARING, "The crop's yield: a column, or a treatment's, such as urea=8.2 t/ha."
    )
    gwp: str = _one(COMPARING, "The IPCC report for CO2-equivalents: AR6 (default), AR5, AR4 or SAR.")

    @classmethod
    def of(cls, given: Mapping[str, Any], source: str = "The options") -> Self:
        defaults = {option.name: option.default for option in fields(cls)}
        values: dict[str, Any] = {}
        for key, value in given.items():
            name = key.strip("- ").replace("-", "_").lower()
            name = f"{name}_" if keyword.iskeyword(name) else name
            if name not in defaults:
                near = difflib.get_close_matches(name, defaults, 1)
                cure = f"Did you mean {flag(near[0])[2:]}?" if near else "See chamberflux flux --help."
                raise UserError(f'{source}: there is no option "{key}". {cure}')
            if name in values:
                raise UserError(f"{source}: {key} is given twice. Keep one.")
            values[name] = _value(value, defaults[name], f"{source}: {key}", name)
        return cls(**values)

    def given(self) -> dict[str, Any]:
        return {option.name: value for option in fields(self) if (value := getattr(self, option.name))}

    def overridden(self, others: Self, file: object) -> tuple[Self, list[str]]:
        """These options of a file with the `others` in their place, and a notice for each that is lost."""
        given = others.given()
        lost = [name for name, value in self.given().items() if given.get(name, value) != value]
        return replace(self, **given), [
            f"The {flag(name)} that you gave takes the place of the one in {file}." for name in lost
        ]

    def among(self, names: Collection[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}


def _value(value: Any, default: Any, where: str, name: str) -> Any:
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, each in value.items()]
    texts = [str(each).strip() for each in (value if isinstance(value, list | tuple) else [value])]
    texts = [text for text in texts if not is_unknown(text)]
    if isinstance(default, bool):
        if texts not in (["True"], ["False"], ["yes"], ["no"]):
            raise UserError(f"{where} must be true or false.")
        return texts[0] in ("True", "yes")
    if isinstance(default, tuple):
        return tuple(texts)
    if name == "times" and not any("," in text for text in texts):
        return ",".join(texts)
    if len(set(texts)) > 1:
        cure = f' To add them, write "{" + ".join(texts)}".' if name in ("height", "volume") else ""
        raise UserError(f"{where} takes one value, but has {' and '.join(texts)}. Keep one.{cure}")
    return texts[0] if texts else ""


def is_unknown(value: str) -> bool:
    return value == UNKNOWN or value in (f"{gas}={UNKNOWN}" for gas in ("N2O", "CO2", "CH4"))


def needs(name: str) -> str:
    """What a table must have for the option to be of use. Empty if it is always used, or refused."""
    return next((need for need, names in _NEEDS.items() if name in names.split()), "")


def flag(name: str) -> str:
    return "--" + name.rstrip("_").replace("_", "-")


def from_toml(path: Path) -> Options:
    try:
        return Options.of(tomllib.loads(path.read_text(encoding="utf-8-sig")), str(path))
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the name.") from error
    except UnicodeDecodeError as error:
        raise UserError(f"{path} is not in UTF-8, as TOML must be. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f'{path} is not valid TOML: {error}. Write lines such as time-unit = "min".'
        ) from error


def word(value: str, name: str, words: Mapping[str, Any] | tuple[str, ...], default: str = "") -> str:
    """One of `words`, in any letter case."""
    for candidate in words:
        if candidate.casefold() == (value or default).casefold():
            return candidate
    raise UserError(f'{flag(name)} "{value}" is not known. Use one of {", ".join(words)}.')
