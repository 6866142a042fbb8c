"""What each option is called on the sheet Setup, and what its list offers. A spreadsheet's user sees no flags."""

import re
from dataclasses import dataclass, fields, replace

from chamberflux_xl.core.schemes.catalogue import DENSE_SCHEMES, SCHEMES
from chamberflux_xl.readers.options import Options, flag

# Lists that are made from the user's workbook.
COLUMNS: tuple[str, ...] = ("their headers",)
SHEETS: tuple[str, ...] = ("their sheets",)
METHODS = ("LR", "QR", "rQR", "HMR", "NDFE", "Gold", "Pooled")
_YES, _SHARE = ("yes", "no"), ("fraction", "%")


@dataclass(frozen=True)
class Setting:
    """A `note` takes the place of the command's help, where that is written for a shell."""

    label: str
    choices: tuple[str, ...] = ()
    note: str = ""


SETTINGS = {
    "sheet": Setting(
        "Sheets with samples", SHEETS, "Name several to make them one season. May* takes all that begin so."
    ),
    "join": Setting(
        "Sheets to join", SHEETS, "A field sheet or a list of vials, joined by the columns that both have."
    ),
    "join_on": Setting("Columns to join by"),
    "split": Setting("Pattern of the labels"),
    "encoding": Setting("Encoding of text files"),
    "decimal": Setting("Decimal mark", ("point", "comma"), "Of numbers that are stored as text."),
    "id": Setting("Columns naming a closure", COLUMNS, "Together they tell each closure from all others."),
    "fill_down": Setting("Fill names down", _YES),
    "exclude": Setting("Samples to drop", COLUMNS),
    "time": Setting("Column of times", COLUMNS, "When each vial was drawn."),
    "time_unit": Setting(
        "Unit of time", ("min", "s", "h", "clock", "hh:mm", "mm:ss"), "clock is the time of day."
    ),
    "times": Setting("Fixed sampling times"),
    "closed_at": Setting("Column of closing times", COLUMNS),
    "from_first_sample": Setting("Count from first sample", _YES),
    "ambient_at_start": Setting("Ambient vial is time 0", _YES),
    "replicate_vials": Setting("Replicate vials", _YES),
    "conc": Setting("Columns of concentrations", COLUMNS, "One for each gas."),
    "conc_unit": Setting(
        "Unit of concentrations",
        ("ppm", "ppb", "mg N/m3", "ug N/m3", "mg C/m3", "ug C/m3", "umol/m3"),
        "One for all gases, or one for each, in their order.",
    ),
    "gas": Setting(
        "Gases", ("N2O", "CO2", "CH4"), "The gas of each column. Empty a cell to leave that gas out."
    ),
    "standards": Setting(
        "Sheets of standards", SHEETS, "For peak areas: the standards with their certified ppm."
    ),
    "peak_area": Setting("Columns of peak areas", COLUMNS),
    "calibration": Setting("Calibration curve", ("linear", "quadratic", "power")),
    "drift": Setting("Drift correction", ("auto", "none", "factor", "curves")),
    "drop_standard": Setting("Standards to drop"),
    "gc_run": Setting("Column of GC runs", COLUMNS),
    "closures": Setting(
        "Field sheets", SHEETS, "For an analyser: the sheet with a row for each closure and its start."
    ),
    "start": Setting("Column of starts", COLUMNS),
    "end": Setting("Column of ends", COLUMNS),
    "length": Setting("Length of a closure", COLUMNS),
    "dead_band": Setting("Dead band (s)", ("auto", "0", "10", "20", "30")),
    "clock_offset": Setting("Clock offset (s)"),
    "precision": Setting("Precision of a reading"),
    "analyser": Setting("Analyser to use"),
    "no_water_correction": Setting("No water correction", _YES),
    "height": Setting(
        "Chamber height", COLUMNS, "A column, a number such as 15 cm, or a sum such as lid + collar."
    ),
    "height_unit": Setting("Unit of height", ("cm", "m", "mm", "dm", "inch", "ft"), " "),
    "volume": Setting(
        "Chamber volume", COLUMNS, "With an area, in place of a height. A column, or such as 12 L."
    ),
    "volume_unit": Setting("Unit of volume", ("L", "m3", "cm3", "ft3"), " "),
    "area": Setting("Chamber area", COLUMNS),
    "area_unit": Setting("Unit of area", ("m2", "cm2", "dm2", "ft2", "in2"), " "),
    "temp": Setting("Air temperature", COLUMNS),
    "temp_unit": Setting("Unit of temperature", ("C", "K", "F"), " "),
    "temp_per_vial": Setting("Temperature of each vial", _YES),
    "pressure": Setting("Air pressure", COLUMNS),
    "pressure_unit": Setting(
        "Unit of pressure", ("kPa", "hPa", "Pa", "bar", "atm", "mmHg", "inHg", "psi"), " "
    ),
    "method": Setting("Method for the season", (*METHODS, "LR-CBC", "rQR-CBC", "HMR-CBC", "Gold-CBC")),
    "scheme": Setting("Gold standard's scheme", tuple(SCHEMES)),
    "choice": Setting("Column of schemes", COLUMNS),
    "cv": Setting(
        "Precision (CV in %)",
        ("auto",),
        "Of repeated ambient vials: such as 2, or auto. One for all gases, or one for each.",
    ),
    "ambient": Setting("Ambient concentration"),
    "screen": Setting("Screening test", ("VBF", "MDF", "both")),
    "detection_limit": Setting("Detection limit"),
    "below_threshold": Setting("Fluxes under the threshold", ("keep", "zero", "MDF", "omit")),
    "sat_pct": Setting("HMR saturation (%)"),
    "sat_time": Setting("HMR saturation time"),
    "ambient_var": Setting("HMR ambient variance"),
    "basis": Setting("Fluxes expressed as", ("element", "molecule", "mol")),
    "flux_unit": Setting(
        "Unit of fluxes",
        ("µg/m2/h", "mg/m2/h", "mg/m2/d", "g/m2/d", "g/ha/d", "kg/ha/d", "µmol/m2/s", "nmol/m2/s"),
    ),
    "bulk_density": Setting("Soil bulk density", COLUMNS),
    "water_content": Setting("Soil water content", COLUMNS),
    "water_content_unit": Setting("Unit of water content", _SHARE, " "),
    "water_basis": Setting(
        "Basis of water content", ("volumetric", "gravimetric", "wfps"), "wfps is water-filled pore space."
    ),
    "soil_temp": Setting("Soil temperature", COLUMNS),
    "clay": Setting("Clay content", COLUMNS),
    "clay_unit": Setting("Unit of clay content", _SHARE, " "),
    "ph": Setting("Soil pH", COLUMNS),
    "particle_density": Setting("Particle density", COLUMNS),
    "campbell_b": Setting("Campbell's b", COLUMNS),
    "date": Setting("Column of dates", COLUMNS, "The day of sampling."),
    "date_order": Setting(
        "Order within dates", ("dmy", "mdy", "ymd"), "d is the day, m the month and y the year."
    ),
    "year": Setting("Year"),
    "plot": Setting("Columns naming a plot", COLUMNS, "Each plot gets a total over the season."),
    "treatment": Setting("Columns of treatments", COLUMNS, "Each treatment gets the mean of its plots."),
    "band_width": Setting("Band width", COLUMNS),
    "band_spacing": Setting("Band spacing", COLUMNS),
    "chamber_width": Setting("Chamber width", COLUMNS),
    "shape": Setting("Chamber shape", ("circle", "rectangle")),
    "control": Setting("Closures between bands"),
    "pair_by": Setting("Pair bands by", COLUMNS),
    "period": Setting("Periods"),
    "baseline": Setting("Baseline treatment"),
    "block": Setting("Column of blocks", COLUMNS),
    "n_applied": Setting("N applied", COLUMNS),
    "yield_": Setting("Yield", COLUMNS),
    "gwp": Setting("Warming potentials", ("AR6", "AR5", "AR4", "SAR")),
}

# What differs in an analyser's run.
_DENSE_SETTINGS = {
    "sheet": replace(
        SETTINGS["sheet"], note="Those with the analyser's readings, if they are in this workbook."
    ),
    "join": replace(
        SETTINGS["join"], note="Such as a sheet of soil data, joined by the columns that both have."
    ),
    "closures": replace(
        SETTINGS["closures"],
        note="The sheet with a row for each closure and its start. Without one, the instrument's own closures "
        "are taken, or they are found from the concentrations.",
    ),
    "gas": replace(SETTINGS["gas"], note="Empty a cell to leave that gas out."),
    "height": replace(
        SETTINGS["height"], note="In place of a volume and an area. A column, or a number such as 15 cm."
    ),
    "volume": replace(
        SETTINGS["volume"],
        note="With collar and tubes. A column, such as 12 L, or a sum such as lid + collar.",
    ),
    "pressure": replace(
        SETTINGS["pressure"],
        note="In the chamber, never in the analyser's cell: a column or a number. "
        "Default: the chamber's own record, or else 101.325 kPa.",
    ),
    "method": replace(
        SETTINGS["method"],
        choices=(*DENSE_SCHEMES, "LR-CBC", "HMR-CBC"),
        note="One for all closures, or such as N2O=LR. Default: HMR where the readings level off, and else LR.",
    ),
    "scheme": Setting("Scheme of the column flux", DENSE_SCHEMES, "Default: as for the recommended flux."),
    "flux_unit": replace(
        SETTINGS["flux_unit"],
        note="One for all gases, or such as CO2=mg/m2/h. Default: µmol/m2/s for CO2, and nmol/m2/s for the others.",
    ),
}

_BY_FLAG = {flag(name): name for name in SETTINGS}
_HELP = {option.name: option.metadata["help"] for option in fields(Options)}
# A flag, and the word after it, which may be its value.
_FLAG = re.compile(
    r"""(?<![\w-])(?P<flag>--[a-z]+(?:-[a-z]+)*)(?: (?P<next>"[^"]*"|'[^']*'|(?!--)\S*[^\s.,:;)]))?"""
)
_OF_A_SHELL = {
    "See chamberflux flux --help.": "Delete that row, and use the sheet Setup.",
    "A field sheet goes after --join.": "A field sheet goes under --join.",
    ", once for each column": ", with a cell for each column",
    "leave that option out": "empty that setting",
    "once for each column": "a cell for each column",
}


def setting_for(name: str, is_dense: bool) -> Setting:
    return _DENSE_SETTINGS.get(name, SETTINGS[name]) if is_dense else SETTINGS[name]


def note_on(name: str, is_dense: bool = False) -> str:
    return (
        setting_for(name, is_dense).note or without_flags(_HELP[name].removesuffix(" Repeatable."), "")
    ).strip()


def options_in(text: str) -> list[str]:
    """Those that a message names."""
    return [_BY_FLAG[found["flag"]] for found in _FLAG.finditer(text) if found["flag"] in _BY_FLAG]


def without_flags(text: str, where: str = " on Setup") -> str:
    """A message of the readers, with the labels of Setup in place of the command's flags."""

    def worded(found: re.Match[str]) -> str:
        if found["flag"] not in _BY_FLAG:
            return found[0]
        setting, following = SETTINGS[_BY_FLAG[found["flag"]]], found["next"] or ""
        if following in setting.choices or re.search(r"""^["'\d]|=|^none$""", following):
            return f'"{setting.label}" = {following}{where}'
        return f'"{setting.label}"{where} {following}'.strip()

    for words, instead in _OF_A_SHELL.items():
        text = text.replace(words, instead)
    return _FLAG.sub(worded, text)
