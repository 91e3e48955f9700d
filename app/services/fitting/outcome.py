"""From a request to what is to be stored of it: a fitted orbit, or a comparison."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from app.compute.errors import ComputeError
from app.compute.fitting.fit import FittedOrbit, fit_orbit
from app.compute.fitting.verdict import Verdict, judge_comparison
from app.compute.measurements.model import MeasurementModel
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice, as_notices
from app.schemas.fits import FitRequest
from app.schemas.orbits import OrbitReport
from app.services.fitting.inputs import Inputs, gather
from app.services.fitting.options import fit_options
from app.services.fitting.report import report, statistics
from app.store.database import Database
from app.store.fits import Comparison

Watch = Callable[[float], None]  # is told the share done, and may raise to stop the work


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    reasons: list[Notice]
    warnings: list[Notice]
    fitted: FittedOrbit | None = None
    report: OrbitReport | None = None
    observation_ids: list[int] = field(default_factory=list)  # one for each of the fitted orbit's residuals
    compared_with: int | None = None  # the stored orbit, if nothing was fitted
    comparison: Comparison | None = None
    flags: dict[str, list[int]] = field(default_factory=dict)  # the observations to flag, by the reason


def attempt(database: Database, request: FitRequest, object_id: int, watch: Watch) -> Outcome:
    """Raises ComputeError if there is no orbit at all."""
    deadline = time.monotonic() + request.search_time_s if request.search else math.inf
    kept, errors = None, []
    for inputs in gather(database, request, object_id, deadline):
        if request.residuals_only and inputs.start:
            return _compared(inputs, inputs.start.trajectory)
        seen, options = inputs.tracking.columns, fit_options(request, inputs.tracking, inputs.center)
        try:
            fitted = fit_orbit(seen, inputs.candidates(deadline), options, watch, deadline)
        except ComputeError as error:
            errors.append(error)
            continue
        if fitted.judgement.verdict == "accepted" or not (kept or errors):  # the less likely centre must prove itself
            kept = inputs, fitted
        if fitted.judgement.verdict != "rejected" or time.monotonic() > deadline:
            break
    if kept is None:
        raise errors[0]
    return _fitted(*kept)


def _fitted(inputs: Inputs, fitted: FittedOrbit) -> Outcome:
    reasons = as_notices(fitted.judgement.reasons)
    warnings = inputs.warnings + inputs.tracking.warnings + as_notices(fitted.judgement.warnings)
    explained = report(fitted, inputs, reasons, warnings)
    return Outcome(fitted.judgement.verdict, reasons, warnings, fitted, explained, inputs.tracking.ids)


def _compared(inputs: Inputs, trajectory: Trajectory) -> Outcome:
    tracking, model = inputs.tracking, MeasurementModel(inputs.tracking.columns)
    comparison, times = model.compare(trajectory.over(*model.span)), tracking.columns.time
    judgement = judge_comparison(model, comparison)
    kept = Comparison(
        start=int(times[0]),
        stop=int(times[-1]),
        newest_observation=max(tracking.ids),
        statistics=statistics(comparison.residuals, comparison.reached, iterations=0).model_dump(),
    )
    warnings = tracking.warnings + as_notices([*trajectory.warnings(times), *judgement.warnings])
    return Outcome(
        judgement.verdict, as_notices(judgement.reasons), warnings, compared_with=inputs.start_id, comparison=kept
    )
