"""A fitted orbit's covariance at other times."""

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.motion.solar import IntegratedOrbit


def carried_roots(
    orbit: IntegratedOrbit, epoch: Instant, covariance: Floats, estimated: list[str], times: Instant
) -> Floats:
    """For each time, R with R R^T the covariance of the state. The one given, at `epoch`, includes the parameters."""
    both = Instant(np.append(times.ticks, epoch.ticks))
    partials = orbit.over(both.min(), both.max(), partials=True).partials(both, estimated)
    transition = np.eye(len(covariance))
    transition[:6] = partials[-1]
    sigmas = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sigmas, sigmas))
    return partials[:-1] @ np.linalg.solve(transition, sigmas[:, None] * vectors * np.sqrt(np.maximum(values, 0.0)))
