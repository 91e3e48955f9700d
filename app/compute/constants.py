"""Physical constants, in SI units."""

import math

LIGHT_SPEED = 299_792_458.0
AU = 149_597_870_700.0  # IAU 2012 resolution B2
ARCSEC = math.pi / 648_000
DAY = 86_400.0
YEAR = 365.25 * DAY

GM_EARTH = 3.986004415e14  # EGM2008
FIELD_RADIUS = 6_378_136.3  # EGM2008
J2, J3, J4 = 1.0826262e-3, -2.5324105e-6, -1.6198976e-6  # EGM2008, not normalised
GM_SUN = 1.32712440041e20  # DE440
GM_MOON = 4.902800118e12  # DE440

EARTH_RADIUS = 6_378_137.0  # WGS84
FLATTENING = 1 / 298.257223563  # WGS84
EARTH_SPIN = 2 * math.pi * 1.00273781191135448 / DAY  # IERS Conventions 2010, eq. 5.15

SUN_RADIUS = 6.957e8  # IAU 2015 resolution B3
SOLAR_PRESSURE = 4.56e-6  # N/m2 at 1 au; the customary value, to which published Cr refer
