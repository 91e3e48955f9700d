"""The geodetic satellites whose build is known.

The centre-of-mass offsets are single older values, from the ILRS mission pages. The ILRS's analyses use tables by
station (Rodriguez et al. 2019), which for LAGEOS are about 6 mm smaller; a user may import those.
"""

from collections.abc import Iterable
from dataclasses import dataclass

_DRAG_COEFFICIENT = 2.2  # the customary value for a sphere


@dataclass(frozen=True)
class Sphere:
    names: tuple[str, ...]  # ILRS name, catalogue number, COSPAR designation, SP3 code
    sic: str  # the satellite identification code of ILRS files
    mass_kg: float
    area_m2: float
    reflectivity: float
    center_of_mass_offset_m: float

    @property
    def parameters(self) -> dict[str, float]:
        ratio = self.area_m2 / self.mass_kg
        return {"light_pressure_m2_kg": self.reflectivity * ratio, "drag_m2_kg": _DRAG_COEFFICIENT * ratio}


SPHERES = (
    Sphere(("lageos1", "8820", "1976-039A", "L51"), "1155", 406.965, 0.2827, 1.134, 0.251),
    Sphere(("lageos2", "22195", "1992-070B", "L52"), "5986", 405.38, 0.2827, 1.134, 0.251),
    Sphere(("etalon1", "19751", "1989-001C", "L53"), "0525", 1415.0, 1.315, 1.25, 0.576),
    Sphere(("etalon2", "20026", "1989-039C", "L54"), "4146", 1415.0, 1.315, 1.25, 0.576),
    Sphere(("lares", "38077", "2012-006A", "L60"), "5987", 386.8, 0.1041, 1.07, 0.133),
    Sphere(("lares2", "53105", "2022-080A", "L67"), "5988", 294.8, 0.1412, 1.07, 0.174),
    Sphere(("starlette", "7646", "1975-010A", "L55"), "1134", 47.295, 0.0452, 1.134, 0.078),
    Sphere(("stella", "22824", "1993-061B", "L56"), "0643", 48.0, 0.0452, 1.134, 0.078),
    Sphere(("ajisai", "16908", "1986-061A", "L50"), "1500", 685.0, 3.63, 1.04, 1.010),
    Sphere(("larets", "27944", "2003-042F", "L59"), "5557", 23.28, 0.0452, 1.1, 0.0625),
    Sphere(("blits", "35871", "2009-049G"), "5558", 7.53, 0.0228, 1.1, -0.2096),  # light is delayed in its glass
)
_BY_NAME = {name.casefold(): sphere for sphere in SPHERES for name in sphere.names}


def known_sphere(names: Iterable[str]) -> Sphere | None:
    return next((_BY_NAME[name.casefold()] for name in names if name.casefold() in _BY_NAME), None)
