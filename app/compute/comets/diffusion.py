"""The diffusion of 1/a under random kicks (Steins and Salitis 1982), in any one unit of 1/a.

A kick table holds the weights of equal bins of the kick's size. Either sign is as likely.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtr

from app.compute.arrays import Floats

_CELLS, _MOST_WORK = 20_000, 20_000_000  # across the histogram; and cells times revolutions


@dataclass(frozen=True)
class Kicks:
    below: Callable[[Floats], Floats]  # the chance of a kick less than this
    reach: float  # the largest kick
    rms: float

    @classmethod
    def tabulated(cls, weights: Sequence[float], width: float) -> "Kicks":
        shares, edges = np.array(weights) / sum(weights), width * np.arange(len(weights) + 1)
        rms, summed = math.sqrt(shares @ np.diff(edges**3) / (3 * width)), np.append(0, np.cumsum(shares))
        return cls(lambda kick: (1 + np.sign(kick) * np.interp(np.abs(kick), edges, summed)) / 2, edges[-1], rms)

    @classmethod
    def gaussian(cls, rms: float) -> "Kicks":
        """As in Oort's equation, whose h is 1 / (rms sqrt 2)."""
        return cls(lambda kick: ndtr(kick / rms), 7 * rms, rms)


@dataclass(frozen=True)
class Diffused:
    """As shares of the comets at the start."""

    histogram: Floats
    bound: float
    above: float  # bound, but past the top bin
    ejected: float
    disrupted: float


def diffuse(
    edges: Floats, weights: Floats, kicks: Sequence[Kicks], disruption: float, scale: float, revolutions: int
) -> Diffused:
    """The kicks act in turn, and after each the comets with 1/a <= 0 are gone."""
    rms, reach = math.hypot(*(each.rms for each in kicks)), sum(each.reach for each in kicks)
    top = edges[-1] + reach + 7 * rms * math.sqrt(revolutions)  # what wanders further does not come back
    cell = max(edges[-1] / _CELLS, (top + 2 * reach) * max(revolutions, 40) / _MOST_WORK)
    grid = cell * np.arange(math.ceil(top / cell) + 1)
    masses = np.diff(np.interp(grid, edges, np.append(0, np.cumsum(weights)) / weights.sum()))
    half = math.ceil(max(each.reach for each in kicks) / cell) + 1
    size = next_fast_len(masses.size + 2 * half)
    spectra = [rfft(np.diff(each.below(cell * (np.arange(-half, half + 2) - 0.5))), size) for each in kicks]
    ejected = disrupted = beyond = 0.0
    for _ in range(revolutions):
        for spectrum in spectra:
            lost, masses, far = np.split(irfft(rfft(masses, size) * spectrum, size), [half, half + masses.size])
            ejected, beyond = ejected + float(lost.sum()), beyond + float(far.sum())
        disrupted += disruption * (float(masses.sum()) + beyond)
        masses, beyond = masses * (1 - disruption) * scale, beyond * (1 - disruption) * scale
    summed = np.append(0, np.cumsum(np.maximum(masses, 0)))
    binned = np.interp(np.append(0, edges[1:]), grid, summed)  # the first bin reaches down to zero
    bound = float(summed[-1]) + max(beyond, 0.0)
    return Diffused(np.diff(binned), bound, bound - float(binned[-1]), max(ejected, 0.0), disrupted)
