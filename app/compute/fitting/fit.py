"""From observations and the orbits that might explain them to one judged orbit."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from app.compute.arrays import Floats, Mask
from app.compute.earth.instant import Instant
from app.compute.earth.orientation import orientation_warnings
from app.compute.errors import ComputeError
from app.compute.fitting.biases import Bias
from app.compute.fitting.contest import Candidate, Contest, Entry
from app.compute.fitting.descent import Descent
from app.compute.fitting.earth_approach import EarthApproach
from app.compute.fitting.options import FitOptions
from app.compute.fitting.priors import Prior
from app.compute.fitting.scatter_axis import ScatterAxis, recover
from app.compute.fitting.solar_approach import SolarApproach
from app.compute.fitting.verdict import Judgement, used_observations
from app.compute.measurements.observations import Observations
from app.compute.motion.arc import Arc
from app.compute.motion.solar import IntegratedOrbit


@dataclass(frozen=True)
class Rival:
    """Another orbit that the observations do not rule out."""

    epoch: Instant
    state: Floats
    residuals: Floats
    used: Mask
    iterations: int
    likelihood: float  # as a share of the chosen orbit's


@dataclass(frozen=True)
class FittedOrbit:
    orbit: IntegratedOrbit  # at the epoch of the iteration, so that it gives the very same residuals again
    epoch: Instant  # the one asked for
    state: Floats
    covariance: Floats  # of that state, then of the `estimated` parameters
    estimated: list[str]
    priors: dict[str, Prior]
    biases: list[tuple[Bias, float, float]]  # each with its value and sigma
    residuals: Floats  # less the biases, and at the corrected times
    time_corrections: Floats  # NaN unless the fit is time-free
    used: Mask
    data_until: Instant  # the last observation used
    judgement: Judgement
    rivals: list[Rival]
    source: str  # of the start that led here
    iterations: int
    steps: list[float]  # the weighted RMS at each step of a published step rule
    scatter_axis: tuple[ScatterAxis, Floats] | None  # with the state that it corrected


def fit_orbit(
    observations: Observations,
    candidates: Iterable[Candidate],
    options: FitOptions,
    report: Callable[[float], None] = lambda share_done: None,
    deadline: float = math.inf,
) -> FittedOrbit:
    """Past the `deadline`, on the monotonic clock, only the first fit goes on, and only if it is near success.

    Raises ComputeError when no orbit can be tried at all.
    """
    require_enough(observations, options.time_free)
    approach = (EarthApproach if options.center == "earth" else SolarApproach)(observations, options, report)
    contest = Contest(approach, candidates, deadline)
    descent, judgement = contest.winner.descent, contest.judgement()
    plain, axis = descent.trial.arc, None
    if options.scatter_axis and judgement.verdict != "rejected":
        descent, axis = recover(descent, options.scatter_axis)
    trial, used = descent.trial, used_observations(descent)
    used[axis.recovered if axis else []] = False
    last = observations.time[used].max() if used.any() else trial.orbit.epoch
    warnings = [*judgement.warnings, *(axis.warnings if axis else ()), *trial.orbit.warnings(observations.time)]
    warnings += orientation_warnings(observations.time) if options.center == "earth" else []
    if descent.problem.widened:
        warnings.append("The priors on drag and light pressure were widened: a very light object, or an unknown force.")
    epoch = last if options.epoch is None else options.epoch
    try:
        arc = _reaching(trial.arc, epoch)
    except ComputeError as error:
        warnings.append(f"The orbit is given at {last}, because it cannot be carried to {epoch}: {error}.")
        arc, epoch = trial.arc, last
    root = (trial.scale @ descent.solution.covariance_root)[: 6 + len(trial.estimated)]
    root[:6] = arc.partials(epoch.as_array(), trial.estimated)[0] @ root
    return FittedOrbit(
        orbit=trial.orbit,
        epoch=epoch,
        state=arc.central_state(epoch),
        covariance=_positive_definite(root),
        estimated=trial.estimated,
        priors=descent.problem.priors,
        biases=_biases(descent),
        residuals=trial.comparison.residuals,
        time_corrections=np.where(descent.problem.timing.free, trial.time_corrections, np.nan),
        used=used,
        data_until=last,
        judgement=replace(judgement, warnings=warnings),
        rivals=[_rival(entry, contest.winner, epoch) for entry in contest.rivals],
        source=contest.winner.candidate.source,
        iterations=approach.iterations,
        steps=contest.winner.steps,
        scatter_axis=(axis, _reaching(plain, epoch).central_state(epoch)) if axis else None,
    )


def require_enough(observations: Observations, time_free: bool = False) -> None:
    if (count := np.isfinite(observations.values).sum()) < 6:
        raise ComputeError(f"the observations hold {count} measured values, and an orbit takes at least 6")
    if time_free and (count := observations.directed.sum()) < 7:
        raise ComputeError(f"the observations hold {count} directions, and a time-free fit takes at least 7")


def _reaching(arc: Arc, epoch: Instant) -> Arc:
    if not np.isfinite(arc.state(epoch)).all():
        arc = arc.orbit.over(epoch, epoch, partials=True)
    if not np.isfinite(arc.state(epoch)).all():
        raise ComputeError(arc.limits())
    return arc


def _biases(descent: Descent) -> list[tuple[Bias, float, float]]:
    trial, biases = descent.trial, descent.problem.biases
    root = (trial.scale @ descent.solution.covariance_root)[6 + len(trial.estimated) :]
    sigmas = np.zeros(len(biases.each))
    sigmas[biases.free] = np.linalg.norm(root, axis=1)
    return list(zip(biases.each, trial.biases.tolist(), sigmas.tolist(), strict=True))


def _rival(entry: Entry, winner: Entry, epoch: Instant) -> Rival:
    trial = entry.descent.trial
    if not np.isfinite(trial.arc.state(epoch)).all():
        epoch = trial.orbit.epoch
    likelihood = math.exp(winner.unlikelihood - entry.unlikelihood)
    used = used_observations(entry.descent)
    return Rival(
        epoch, trial.arc.central_state(epoch), trial.comparison.residuals, used, entry.descent.iterations, likelihood
    )


def _positive_definite(root: Floats) -> Floats:
    """R R^T, with the diagonal raised just past the rounding error that could hide its smallest axis."""
    covariance = root @ root.T
    return covariance + 1e-14 * np.diag(np.diag(covariance))
