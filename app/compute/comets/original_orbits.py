"""Original and future orbits: about the barycentre, where a comet is far from the planets."""

import numpy as np

from app.compute.arrays import dots, norms
from app.compute.constants import AU, YEAR
from app.compute.earth.planets import GMS, SERIES_REACH, seconds_of
from app.compute.motion.integrators.barycentric import Care
from app.compute.motion.solar import SolarOrbit

FAR = 250 * AU  # the customary distance, at which the planets no longer change 1/a
_NEAREST_APHELION = 50 * AU  # beyond Neptune
_CARE = Care(tolerance=1e-10, widest_angle=0.3, farthest=FAR)


def barycentric_inverse_axis(orbit: SolarOrbit, future: bool) -> float | None:
    """1/a at 250 au, or at the aphelion of an orbit that ends sooner but beyond the planets; else None."""
    radius, side = float(norms(orbit.initial[:3])), 1 if future else -1
    inverse_axis = 2 / radius - float(orbit.initial[3:] @ orbit.initial[3:]) / orbit.gm
    if radius > FAR or inverse_axis > 3 / _NEAREST_APHELION:
        return None
    _, nodes = orbit.leg(side * (SERIES_REACH - YEAR) - float(seconds_of(orbit.epoch)), _CARE)
    radii = norms(nodes[:, 0])
    turned = np.append(False, (radii[1:-1] > radii[:-2]) & (radii[1:-1] > radii[2:]))
    ends = np.flatnonzero(np.append(turned & (radii[:-1] > _NEAREST_APHELION), radii[-1] >= FAR))
    return float((2 / radii - dots(nodes[:, 1], nodes[:, 1]) / GMS.sum())[ends[0]]) if ends.size else None
