"""What a column's header says it holds.

A measurement is recognised only if every word of its header is known, so that "collar height" or
"vial volume" is never taken for the chamber's.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_GASES = {
    "N2O": r"n ?2 ?o|n20(?!\d)|nitrous[ _.]?oxide",
    "CO2": r"co ?2(?!\d)|c02(?!\d)|c2o|carbon[ _.]?dioxide",
    "CH4": r"ch ?4(?!\d)|methane?",
}
_FILLERS = "in of the mean avg average value"
_CHAMBER = "chamber cham ch box headspace effective eff total kammer"
_LENGTHS = "m dm cm mm inch inches ft feet"
_DEGREES = "deg degrees degree degc c d dc oc celsius k kelvin f degf fahrenheit"
_TIME_UNITS = "h hr hrs hour hours min mins minute minutes s sec secs second seconds"
_SHARES = "% pct percent perc fraction frac g kg cm3 cm m3 m v w vol"
_FORMATS = "hh mm ss hhmm hhmmss dd yy yyyy d m y iso utc local"
_SAMPLE = "sample sampling sampled vial measurement"
# Each role's possible cores (words that must all be there), and the other words allowed.
_ROLES = {
    "soil_temp": (
        "soil+temp soil+temperature soil+t tsoil soiltemp bodentemperatur",
        f"{_DEGREES} cm depth at",
    ),
    "temp": (
        "temp temperature temperatur tair ta tcham tchamber airtemp t+c t+k t+degc t+air t+chamber",
        f"{_CHAMBER} {_DEGREES} {_SAMPLE} air inside",
    ),
    "pressure": (
        "pressure press pres druck luftdruck patm pcham bp baro barometer p+kpa p+hpa p+mbar p+pa",
        f"{_CHAMBER} air atm atmospheric barometric baro ambient kpa hpa pa mbar mb bar mmhg torr mm hg inhg psi",
    ),
    "band_width": ("band+width bandwidth", _LENGTHS),
    "band_spacing": ("band+spacing", _LENGTHS),
    "chamber_width": ("chamber+width chamber+diameter", f"{_LENGTHS} inside inner"),
    "shape": ("shape", _CHAMBER),
    "bulk_density": ("bulk+density bulkdensity bd rho", "soil dry b g kg mg cm cm3 m m3 cc"),
    "particle_density": ("particle+density", "soil g kg mg cm cm3 m m3 cc"),
    "campbell_b": ("campbell campbells", "s b soil"),
    "water_content": (
        "vwc gwc wfps swc theta moisture water+content vol+water grav+water volumetric+water gravimetric+water",
        f"{_SHARES} soil water content volumetric gravimetric grav",
    ),
    "clay": ("clay", f"{_SHARES} soil content"),
    "ph": ("ph p+h", "soil h2 o cacl2 kcl water"),
    "time": (
        "time times t timepoint zeit zeitpunkt tiempo tijd elapsed etime timestamp datetime clock uhrzeit "
        "min mins minute minutes seconds sec hours hour",
        f"{_TIME_UNITS} {_SAMPLE} {_FORMATS} chamber since after from closure "
        "closing closed deployment date day incubation point",
    ),
    "height": ("height ht h hohe hoehe", f"{_CHAMBER} {_LENGTHS}"),
    "volume": (
        "volume vol v vtot vtotal volumen",
        f"{_CHAMBER} m3 ft3 l ml cm3 dm3 cc liter liters litre litres",
    ),
    "area": ("area a flache flaeche", f"{_CHAMBER} collar base basal soil surface m2 cm2 dm2 ft2 in2"),
    "date": ("date datum day", f"{_SAMPLE} {_FORMATS}"),
    "gas": ("gas species analyte compound component", "name type"),
    "unit": ("unit units", "conc concentration"),
}
_NAMING = "id no nr num number name code label"
# In the order in which they are trusted to name a closure.
NAME_ROLES = {
    "closure": "closure series serie deployment run",
    "plot": "plot plots parzelle",
    "chamber": "chamber collar kammer ring spot frame",
    "site": "site field location block rep replicate position subplot",
    "treatment": "treatment trt trmt treat variante",
    "sample": "sample id name",
}
_ROLES |= {role: (cores, _NAMING) for role, cores in NAME_ROLES.items()}
_ROLES["remark"] = (
    "year month week doy depth comment comments note notes vial rack",
    f"{_NAMING} {_LENGTHS}",
)
_KNOWN = {
    role: (
        [frozenset(core.split("+")) for core in cores.split()],
        frozenset(re.split("[ +]", f"{cores} {others} {_FILLERS}")),
    )
    for role, (cores, others) in _ROLES.items()
}
_ANY_WORD_ROLES = {
    "choice": {"scheme", "choice"},
    "exclude": {"exclude", "excluded", "omit", "discard", "reject", "drop"},
    "flag": {"flag", "use", "keep", "valid", "include", "qc"},
}
NO_CONCENTRATION = frozenset(
    "area peak code flux sd se cv std standard rt retention slope r2 height ambient rate applied treatment trt "
    "nitrate nitrite ammonium".split()
)
_CONCENTRATION = frozenset("conc concentration concentrations konz konzentration c ppm ppmv ppb ppbv".split())

# A digit belongs to a word only in a unit or a formula. Elsewhere it numbers a column, as in Height2.
_WORD = re.compile(r"(?:[cd]?m|ft|in|cacl)[23](?!\d)|h2(?=o)|[a-z]+|%")
# An amount on so much soil is a result, and no concentration.
_PER_AREA = re.compile(r"(?<![a-z])(m-?2|ha)(?![a-z\d])")
# Words that order a closure's samples, as numbers do.
_STAGE_WORDS = ("start initial init begin first closed", "mid middle", "end final stop last opened")
STAGES = {word: order for order, words in enumerate(_STAGE_WORDS) for word in words.split()}
# Ends the name of a column that was a line above the table.
ABOVE = " above the table"
# The name of a vial that is no sample from a chamber.
STANDARD = re.compile(
    r"(?<![a-z])(std|stds|standard|blank|blk|air|amb|ambient|cal|calibration|qc|check|ref)(?![a-z])",
    re.IGNORECASE,
)
# Of those, what only a vial of certified gas is called.
FROM_A_TANK = re.compile(r"(?<![a-z])(stds?|standards?|cal|calibration|tank)(?![a-z])", re.IGNORECASE)
# The parts of an analyser, which keeps them at a temperature and pressure of its own.
_ANALYSER_PART = re.compile(
    r"(?<![a-z])(?:[tp]?(?:cavity|cav|cell|bench|irga|laser|etalon|detector|interferometer|electronics|board)"
    r"(?:[tp]|temp[a-z]*|pres[a-z]*)?|gas[tp]|[tp]gas|dastemp|warmboxtemp|thermal.enclosure)(?![a-z])"
)


@dataclass(frozen=True)
class Meaning:
    gas: str
    words: tuple[str, ...]
    role: str

    def has(self, words: str) -> bool:
        """Any of them."""
        return not set(words.split()).isdisjoint(self.words)


def plain(text: str) -> str:
    """Lower case, with raised and lowered digits as plain ones, and without accents."""
    text = unicodedata.normalize("NFKD", text.replace("°", " deg ").replace("º", " deg ")).casefold()
    text = text.replace("μ", "u").replace("−", "-").replace("^", "")
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def key(text: str) -> str:
    """What two spellings of one header share."""
    return re.sub(r"[^\w%]|_", "", plain(text))


def spelling(name: str) -> str:
    """The same for P1, p 1 and P01, but not for 1-1 and 11."""
    joined = re.sub(r"(?<!\d)[\s_.-]+|[\s_.-]+(?!\d)", "", plain(name))
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", joined)


def standards_among(names: list[str]) -> set[str]:
    """Those that plainly are. A word that most names have is the site's, whatever it looks like."""
    words = {name: {word.casefold() for word in STANDARD.findall(name)} for name in set(names)}
    marks = {"std", "stds", "standard", "blank", "cal", "calibration", "qc"}
    marks = {word for word in marks if sum(word in own for own in words.values()) <= 0.75 * len(words)}
    return {name for name, own in words.items() if own & marks}


def gas_in(text: str) -> str:
    found = [gas for gas, pattern in _GASES.items() if re.search(pattern, plain(text))]
    return found[0] if len(found) == 1 else ""


def is_inside_analyser(header: str) -> bool:
    """Whether a temperature or a pressure under this header is an analyser's own, such as CAVITY_P."""
    return any(_ANALYSER_PART.search(plain(text)) for text in (header, _in_words(header)))


def _in_words(header: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)


def without_gases(text: str) -> str:
    return re.sub("|".join(_GASES.values()), " ", plain(text))


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    gas, text = gas_in(header), plain(_in_words(header))
    words = tuple(_WORD.findall(without_gases(text)))
    role = _role(gas, frozenset(words))
    return Meaning(gas, words, "" if role == "conc" and _PER_AREA.search(text) else role)


def _role(gas: str, words: frozenset[str]) -> str:
    for role, markers in _ANY_WORD_ROLES.items():
        if words & markers and (role != "flag" or len(words) < 3):
            return role
    if not gas:
        for role, (cores, allowed) in _KNOWN.items():
            if words <= allowed and any(core <= words for core in cores):
                return role
    if words & NO_CONCENTRATION:
        return ""
    named = words & _CONCENTRATION - {"c"} or ("c" in words and words <= set("c ug mg ng g n m m3 l".split()))
    return "conc" if gas or named else ""
