"""The units that a table may state, and the unit that each field's name ends in."""

import math

from app.compute.constants import AU

_FOOT = 0.3048

# For each kind of quantity, the size of its units in the first of them.
_SIZES: list[dict[str, float]] = [
    {"deg": 1, "h": 15, "arcmin": 1 / 60, "arcsec": 1 / 3600, "mas": 1 / 3.6e6, "gon": 0.9}
    | {"rad": 180 / math.pi, "mrad": 0.18 / math.pi, "urad": 0.00018 / math.pi},
    {"m": 1, "km": 1000, "cm": 0.01, "mm": 0.001, "ft": _FOOT, "mi": 5280 * _FOOT, "nmi": 1852, "au": AU},
    {"m_s": 1, "km_s": 1000, "cm_s": 0.01, "mm_s": 0.001, "km_h": 1 / 3.6},
    {"s": 1, "ms": 1e-3, "us": 1e-6},
    {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    {"nm": 1, "um": 1000},
    {"hpa": 1, "pa": 0.01, "kpa": 10, "mmhg": 1.333224, "inhg": 33.86389},
    {"k": 1, "c": 1, "f": 5 / 9},
    {"percent": 1},
]
_ZEROS = {"c": 273.15, "f": 459.67 * 5 / 9}  # in kelvins

# Patterns over a title's words, the longer first.
SPELLINGS = {
    "hms": r"hh? ?mm? ?ss?(?: s+)?|h min s(?:ec)?",
    "dms": r"d{1,3} ?mm? ?ss?(?: s+)?|deg (?:arc)?min (?:arc)?sec",
    "km_s": r"km (?:per )?s(?:ec)?(?: 1)?|kmps|kms",
    "km_h": r"km (?:per )?h",
    "cm_s": r"cm s",
    "mm_s": r"mm s",
    "m_s": r"m (?:per )?s(?:ec)?(?: 1)?|mps",
    "arcmin": r"arc ?min(?:ute)?s?|amin|minutes of arc",
    "arcsec": r"arc ?sec(?:ond)?s?|asec|seconds of arc",
    "c": r"(?:deg )?(?:c|celsius)|degc",
    "f": r"(?:deg )?(?:f|fahrenheit)|degf",
    "deg": r"deg(?:ree)?s?|dd?",
    "h": r"h(?:ou)?rs?|hh?",
    "min": r"min(?:ute)?s?",
    "s": r"sec(?:ond)?s?|ss?",
    "rad": r"rad(?:ian)?s?",
    "km": r"kilomet(?:er|re)s?|km",
    "m": r"met(?:er|re)s?|m",
    "ft": r"feet|foot|ft",
    "mi": r"miles?|mi",
    "hpa": r"h ?pa|mbar|mb",
    "kpa": r"k ?pa",
    "khz": r"k ?hz",
    "mmhg": r"mm ?hg",
    "inhg": r"in ?hg",
    "k": r"kelvins?|k",
}
SPELLINGS |= {unit: unit for sizes in _SIZES for unit in sizes if unit not in SPELLINGS}


def unit_of(field: str) -> str | None:
    return next((unit for unit in ("m_s", *SPELLINGS) if field.endswith(f"_{unit}")), None)


def fits(unit: str | None, field: str) -> bool:
    """Whether the field can be given in this unit. Of the angles, only right ascension is ever in hours."""
    if unit in ("h", "hms"):
        return field == "ra_deg"
    if unit == "dms":
        return field.endswith("_deg")
    return any(unit in sizes and unit_of(field) in sizes for sizes in _SIZES)


def converted(values: list[float], unit: str, field: str) -> list[float]:
    """To the field's unit. Rounded to 15 digits, so that 1.001 km is 1001 m and not 1000.9999999999999."""
    if unit == (own := unit_of(field) or unit):
        return values
    sizes = next(each for each in _SIZES if unit in each)
    factor, zero = sizes[unit] / sizes[own], _ZEROS.get(unit, 0)
    return [float(f"{value * factor + zero:.15g}") for value in values]
