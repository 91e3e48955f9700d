"""The packed angles and equinox codes that the formats of visual observers share."""

import math
import re
from typing import Any

from app.compute.measurements.observations import NEAR_ZENITH
from app.formats.reading import FieldError, columns

DIGITS = r"\d+ *"  # digits that are not significant are left blank
EQUINOXES = {"1": "B1855", "2": "B1875", "3": "B1900", "4": "B1950", "5": "ICRF", "6": "J2050"}


def packed_angle(line: str, column: int, layout: str) -> float:
    """Hours or degrees. In a layout, capitals are sexagesimal parts and small letters the last one's decimals."""
    digits = columns(line, column, column + len(layout) - 1, f"the angle {layout}", DIGITS).replace(" ", "0")
    value, unit = 0.0, 60.0
    for run in re.finditer(r"(.)\1*", layout):
        part = int(digits[run.start() : run.end()])
        unit /= 10 ** len(run[0]) if run[0].islower() else 60
        if (run[1] in "MS" and part >= 60) or (run[1] == "H" and part >= 24):
            raise FieldError(f"the angle {digits} has {part} for {run[0]} in {layout}", column + run.start())
        value += part * unit
    return round(value, 12)


def signed_angle(line: str, column: int, layout: str) -> float:
    """Its sign stands in `column`."""
    return packed_angle(line, column + 1, layout) * (
        -1 if columns(line, column, column, "the sign", "[-+ ]") == "-" else 1
    )


def direction_fields(first: float, second: float, sigma_arcsec: float | None, frame: str | None) -> dict[str, Any]:
    """Right ascension in hours and declination; or, with no frame, azimuth and elevation. The sigma is on the sky."""
    if frame:
        return {"ra_deg": round(15 * first, 10), "dec_deg": second, "sigma_arcsec": sigma_arcsec, "frame": frame}
    sigma = sigma_arcsec and sigma_arcsec / 3600
    return {
        "azimuth_deg": first,
        "elevation_deg": second,
        "sigma_azimuth_deg": sigma and azimuth_sigma(sigma, second),
        "sigma_elevation_deg": sigma,
    }


def azimuth_sigma(on_sky: float, elevation_deg: float) -> float:
    return on_sky / max(math.cos(math.radians(elevation_deg)), NEAR_ZENITH)
