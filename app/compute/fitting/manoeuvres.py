"""What a fit knows of its manoeuvres, with the doubt about their times carried into its uncertainty."""

from dataclasses import dataclass, replace

import numpy as np

from app.compute.arrays import Floats, norms
from app.compute.constants import DAY
from app.compute.earth.instant import Instant
from app.compute.fitting.errors.solution import Solution
from app.compute.fitting.estimate import Estimate
from app.compute.fitting.hypotheses.burns import BurnScan
from app.compute.fitting.uncertainty import BurnHistory, Uncertainty

_BOUNDS = np.array([0.005, 0.995])  # of the posterior of the time
_SAMPLES = (np.arange(6) + 0.5) / 6
_STATION_KEEPING = np.array([0.0, 0.1, 0.0])  # m/s: a usual burn
_QUIET_TIME = 30 * DAY  # is added to the time that an object was watched, so that one early burn is no habit


@dataclass(frozen=True)
class Manoeuvre:
    time: Instant
    earliest: Instant
    latest: Instant
    delta_v: Floats  # radial, along-track and cross-track
    sigma: Floats
    declared: bool = False


def manoeuvres_of(estimate: Estimate) -> tuple[list[Manoeuvre], Uncertainty]:
    """By the law of total variance: the orbits of other likely times add their spread about this one."""
    solution, inside, found = estimate.solution, estimate.explanation.used_tracks, []
    columns = [estimate.physical(estimate.cautious, estimate.cautious.root)]
    own = estimate.physical(solution, solution.unknowns[:, None])
    for index, (burn, impulse) in enumerate(zip(estimate.hypothesis.burns, solution.step().manoeuvres, strict=True)):
        variances, bounds = (
            norms(estimate.cautious.root[solution.burn_places[index]] * burn.sigma[:, None]) ** 2,
            [burn.time] * 2,
        )
        before, after = estimate.hypothesis.burns[:index], estimate.hypothesis.burns[index + 1 :]
        scan = None if burn.declared else BurnScan(solution.but(burns=before + after), inside, estimate.period)
        if scan and (gap := scan.around(burn.time)):
            times = scan.quantiles(gap, burn.time, np.concatenate([_BOUNDS, _SAMPLES]))
            bounds = [min(times[0].rounded(1e-3), burn.time, key=int), max(times[1].rounded(1e-3), burn.time, key=int)]
            for place in range(_BOUNDS.size, len(times)):
                other = solution.but(burns=(*before, replace(burn, time=times[place]), *after))
                columns.append(_difference(estimate, other, own) / np.sqrt(_SAMPLES.size))
                variances += (other.step().manoeuvres[index].delta_v - impulse.delta_v) ** 2 / _SAMPLES.size
        elif scan and (track := estimate.problem.tracks.at(burn.time)) is not None:
            bounds = [estimate.problem.tracks.start[track], estimate.problem.tracks.stop[track]]
        delta_v = estimate.orbit.manoeuvres[index].delta_v if estimate.converged else impulse.delta_v
        found.append(Manoeuvre(burn.time, bounds[0], bounds[1], delta_v, np.sqrt(variances), burn.declared))
    return found, estimate.uncertainty_of(np.hstack(columns)) if len(columns) > 1 else estimate.uncertainty


def _difference(estimate: Estimate, other: Solution, own: Floats) -> Floats:
    return estimate.physical(other, other.unknowns[:, None]) - own


def burn_history(manoeuvres: list[Manoeuvre], first: Instant, last: Instant, suspected: bool) -> BurnHistory | None:
    """From those of an object that was watched from `first` to `last`, and one that is `suspected` before."""
    past = [each for each in manoeuvres if int(each.time) < int(last)]
    if not (sizes := [each.delta_v for each in past] or [_STATION_KEEPING] * suspected):
        return None
    watched = float(last - min([first, *(each.time for each in past)], key=int))
    return BurnHistory(last, len(sizes) / (watched + _QUIET_TIME), np.sqrt(np.mean(np.square(sizes), axis=0)))
