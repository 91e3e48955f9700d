"""From a request to what is to be stored of it: a fitted orbit, or a comparison."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from app.compute.errors import ComputeError
from app.compute.fitting.fit import FittedOrbit, fit_orbit
from app.compute.fitting.verdict import judge_comparison
from app.compute.measurements.model import MeasurementModel
from app.compute.motion.trajectory import Trajectory
from app.services.fitting.inputs import Inputs, gather
from app.services.fitting.report import report, statistics
from app.services.fitting.request import FitRequest
from app.services.paging import Document
from app.store import orbits
from app.store.database import Database

Watch = Callable[[float], None]  # is told the share done, and may raise to stop the work


@dataclass(frozen=True)
class Outcome:
    reasons: list[str]
    columns: Document  # of the fit
    row: Document | None = None  # of its orbit
    fitted: FittedOrbit | None = None
    observation_ids: list[int] = field(default_factory=list)
    flags: dict[str, list[int]] = field(default_factory=dict)


def attempt(database: Database, request: FitRequest, object_id: int, watch: Watch) -> Outcome:
    """Raises ComputeError if there is no orbit at all."""
    deadline = time.monotonic() + request.search_time_s if request.search else math.inf
    kept, errors = None, []
    for inputs in gather(database, request, object_id, deadline):
        if request.residuals_only and inputs.start:
            return _compared(inputs, inputs.start.trajectory)
        seen, options = inputs.tracking.columns, request.options(inputs.tracking, inputs.center)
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
    return _fitted(*kept, object_id)


def _fitted(inputs: Inputs, fitted: FittedOrbit, object_id: int) -> Outcome:
    verdict, warnings = fitted.judgement.verdict, inputs.warnings + inputs.tracking.warnings + fitted.judgement.warnings
    row = orbits.row_of(object_id, "fit", fitted.orbit, fitted.state, fitted.data_until, 0)
    row |= {"epoch": int(fitted.epoch), "verdict": verdict, "report": report(fitted, inputs, warnings)}
    return Outcome(
        fitted.judgement.reasons, {"verdict": verdict, "warnings": warnings}, row, fitted, inputs.tracking.ids
    )


def _compared(inputs: Inputs, trajectory: Trajectory) -> Outcome:
    tracking, model = inputs.tracking, MeasurementModel(inputs.tracking.columns)
    comparison, times = model.compare(trajectory.over(*model.span)), tracking.columns.time
    judgement = judge_comparison(model, comparison)
    record = {
        "start": int(times[0]),
        "stop": int(times[-1]),
        "newest_observation": max(tracking.ids),
        "statistics": statistics(comparison.residuals, comparison.reached, iterations=0),
    }
    warnings = tracking.warnings + trajectory.warnings(times) + judgement.warnings
    columns = {"verdict": judgement.verdict, "warnings": warnings, "orbit_id": inputs.start_id, "comparison": record}
    return Outcome(judgement.reasons, columns)
