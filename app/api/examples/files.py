"""Small files for the OpenAPI page, which suit the demo."""

import math

from app.compute.constants import LIGHT_SPEED
from app.compute.earth.orientation import latest_bulletin_lines

STATIONS_FILE = "code,latitude_deg,longitude_deg,height_m\ndome,56.7848,24.4049,75\n"
OBSERVATIONS_FILE = """\
object,station,time,ra_deg,dec_deg,sigma_arcsec
my-satellite,simulated-telescope,2026-03-21T22:16:03.25Z,145.3158,-2.1407,1.5
my-satellite,simulated-telescope,2026-03-21T22:17:03.25Z,147.4012,0.3725,1.5
"""
# Set 00005 of the SGP4 verification file (Vallado et al. 2006).
ORBITS_FILE = """\
1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
"""
# An object that passes at 7 km/s, with a centimetre of scatter and one false return.
RANGES = {k: math.hypot(1e6, 7e3 * (k - 30)) + 0.01 * math.sin(k * k) + 80 * (k == 20) for k in range(0, 60, 2)}
FULL_RATE_FILE = "\n".join(
    [
        "H1 CRD 2 2026 03 21 23",
        "H2 SIML 9999 99 99 7 na",
        "H3 simulated 9999999 9999 99999 0 1 1",
        "H4 0 2026 03 21 22 00 00 2026 03 21 22 01 00 0 1 1 0 1 0 2 0",
        "C0 0 532.000 std",
        *(f"10 {79_200 + k} {2 * metres / LIGHT_SPEED:.12f} std 2 0 0 0 na na" for k, metres in RANGES.items()),
        "H8",
    ]
)
REFERENCE_DATA_FILE = latest_bulletin_lines(3)  # what is in use already, so that trying it changes nothing
