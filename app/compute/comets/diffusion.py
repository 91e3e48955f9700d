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

_CELLS, _CELLS_IN_KICK = 20_000, 50  # the grid has at least so many across the histogram, and in a kick's RMS
_MOST_WORK, _LEAST_ROUNDS = 20_000_000, 40  # cells times revolutions, counted as at least so many to bound the memory
_FAR = 7.0  # sigmas, beyond which a Gaussian holds 1e-12
_COARSE = 0.5  # a cell of this share of a kick's RMS adds 2% to its variance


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
        return cls(lambda kick: ndtr(kick / rms), _FAR * rms, rms)


@dataclass(frozen=True)
class Diffused:
    """As shares of the comets at the start."""

    histogram: Floats
    bound: float
    above: float  # bound, but past the top bin
    ejected: float
    disrupted: float
    coarse: bool  # the limit on work left the grid too coarse for the kicks


def diffuse(
    edges: Floats, weights: Floats, kicks: Sequence[Kicks], disruption: float, scale: float, revolutions: int
) -> Diffused:
    """The kicks act in turn, and after each the comets with 1/a <= 0 are gone."""
    rms, reach = math.hypot(*(each.rms for each in kicks)), sum(each.reach for each in kicks)
    spread = reach + _FAR * rms * math.sqrt(revolutions)  # no comet wanders further
    # Kicks leave an even density as it is. So the middle of a wide bin is kept off the grid, which can then be fine.
    widths, shares = np.diff(edges, prepend=0), np.append(0, weights / weights.sum())
    kept = np.minimum(widths, 2 * spread)
    middles = shares * (1 - np.divide(kept, widths, out=np.ones_like(kept), where=widths > 0))
    edges, middles, summed = np.cumsum(kept), middles[1:], np.cumsum(shares - middles)
    top, finest = edges[-1] + spread, min(each.rms for each in kicks)
    wanted = min(edges[-1] / _CELLS, finest / _CELLS_IN_KICK)
    cell = max(wanted, (top + 2 * reach) * max(revolutions, _LEAST_ROUNDS) / _MOST_WORK)
    grid = cell * np.arange(math.ceil(top / cell) + 1)
    masses = np.diff(np.interp(grid, edges, summed))
    half = math.ceil(max(each.reach for each in kicks) / cell) + 1
    size = next_fast_len(masses.size + 2 * half)
    spectra = [rfft(np.diff(each.below(cell * (np.arange(-half, half + 2) - 0.5))), size) for each in kicks]
    ejected = disrupted = beyond = 0.0
    for _ in range(revolutions):
        for spectrum in spectra:
            lost, masses, far = np.split(irfft(rfft(masses, size) * spectrum, size), [half, half + masses.size])
            ejected, beyond = ejected + float(lost.sum()), beyond + float(far.sum())
        disrupted += disruption * (float(masses.sum() + middles.sum()) + beyond)
        surviving = (1 - disruption) * scale
        masses, middles, beyond = masses * surviving, middles * surviving, beyond * surviving
    summed = np.append(0, np.cumsum(np.maximum(masses, 0)))
    binned = np.interp(np.append(0, edges[1:]), grid, summed)  # the first bin reaches down to zero
    bound, above = float(summed[-1]) + max(beyond, 0.0), float(summed[-1] - binned[-1]) + max(beyond, 0.0)
    # Kicks too small for the grid do no harm if larger ones swamp them, and no bin is narrow enough to show them.
    coarse = cell > _COARSE * min(rms, max(finest, float(np.diff(edges).min())))
    return Diffused(
        np.diff(binned) + middles, bound + float(middles.sum()), above, max(ejected, 0.0), disrupted, coarse
    )
