"""How far to trust each observation, beyond its sigmas."""

from dataclasses import dataclass, replace

import numpy as np

from app.compute.arrays import Floats, Ints, Mask
from app.compute.constants import ARCSEC, DAY
from app.compute.measurements.observations import DEC, RA, Observations

# The MJDs at which astrometry improved (1890, 1950, 1990 and 2005), and its sigmas in arcseconds around them. The
# first three are those of Veres et al. (2017); the others are for CCDs before and after the modern star catalogues.
_ERAS, _ERA_SIGMAS = (11_368, 33_282, 47_892, 53_371), np.array([10.0, 5.0, 2.5, 1.0, 0.7])
_A_NIGHTS_WORTH = 4  # observations (Veres et al. 2017)


@dataclass(frozen=True)
class Trust:
    peers: Ints  # observations of one number share a guessed sigma, which their scatter corrects; 0 if it is stated
    shares: Floats  # of its weight that each keeps, as those of one night share their errors
    # Tail probabilities. The gap between them stops a borderline point from going in and out.
    drop: float = 1e-4
    restore: float = 5e-4

    def __getitem__(self, rows: Ints) -> "Trust":
        return replace(self, peers=self.peers[rows], shares=self.shares[rows])

    @classmethod
    def as_stated(cls, count: int) -> "Trust":
        return cls(np.zeros(count, dtype=int), np.ones(count))


def for_astrometry(seen: Observations) -> tuple[Observations, Trust]:
    """Of comets and asteroids. Its errors have long tails, so it is cut at chi-squared 8 (Carpino et al. 2003)."""
    era, sigmas = np.searchsorted(_ERAS, seen.time.mjd), seen.sigmas.copy()
    guessed: Mask = np.isfinite(seen.values[:, RA]) & np.isnan(sigmas[:, RA])
    sigmas[guessed, RA : DEC + 1] = ARCSEC * _ERA_SIGMAS[era[guessed], None]
    peers, nights = guessed * (1 + era + _ERA_SIGMAS.size * seen.site), seen.passes(gap=DAY / 3)
    shares = np.sqrt(np.minimum(_A_NIGHTS_WORTH / np.bincount(nights)[nights], 1.0))
    return replace(seen, sigmas=sigmas), Trust(peers, shares, drop=0.018, restore=0.03)
