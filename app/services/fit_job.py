"""Carrying out one fit. No lock is held while it computes."""

import logging
import math
import time
from typing import Any

from sqlalchemy import Connection

from app.compute.errors import ComputeError
from app.compute.fitting.fit import FittedOrbit, fit_orbit
from app.compute.fitting.verdict import judge_comparison
from app.compute.measurements.model import MeasurementModel
from app.compute.motion.trajectory import Trajectory
from app.services.fit_inputs import Inputs, gather
from app.services.fit_report import report, statistics
from app.services.fit_request import FitRequest
from app.services.uploads import now
from app.store import fits, orbits
from app.store.database import AnyRow, Database

MOST_ATTEMPTS = 3
_PROGRESS_INTERVAL = 0.5

logger = logging.getLogger(__name__)


def run(database: Database, fit_id: int) -> None:
    with database.write() as connection:
        claimed = fits.claim(connection, fit_id)
    if claimed is not None:
        _Job(database, claimed).run()


class _Job:
    def __init__(self, database: Database, claimed: AnyRow) -> None:
        self.database, self.claimed = database, claimed
        self._reported = time.monotonic()

    def run(self) -> None:
        try:
            if self.claimed.attempts > MOST_ATTEMPTS:
                self._end("failed", [f"The service stopped during each of {MOST_ATTEMPTS} attempts at this fit."])
                return
            self._compute(FitRequest.model_validate(self.claimed.request))
        except ComputeError as error:
            self._end("done", [f"No orbit was found: {error}."], verdict="rejected")
        except Exception:
            logger.exception("fit %d failed", self.claimed.id)
            self._end("failed", ["A fault in the service stopped the fit; its log has the details."])

    def _compute(self, request: FitRequest) -> None:
        deadline = time.monotonic() + request.search_time_s if request.search else math.inf
        tried: list[tuple[Inputs, FittedOrbit]] = []
        errors = []
        for inputs in gather(self.database, request, self.claimed.object_id, deadline):
            if request.residuals_only and inputs.start:
                return self._compare(inputs, inputs.start.trajectory)
            seen, options = inputs.tracking.columns, request.options(inputs.tracking, inputs.center)
            try:
                fitted = fit_orbit(seen, inputs.candidates(deadline), options, self._progress, deadline)
            except ComputeError as error:
                errors.append(error)
                continue
            # The less likely centre must prove itself.
            tried = [(inputs, fitted)] if fitted.judgement.verdict == "accepted" or not (tried or errors) else tried
            if fitted.judgement.verdict != "rejected" or time.monotonic() > deadline:
                break
        if not tried:
            raise errors[0]
        return self._store(*tried[0])

    def _compare(self, inputs: Inputs, trajectory: Trajectory) -> None:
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
        outcome = {"verdict": judgement.verdict, "warnings": warnings, "orbit_id": inputs.start_id}
        self._end("done", judgement.reasons, comparison=record, **outcome)

    def _progress(self, share: float) -> None:
        if time.monotonic() - self._reported > _PROGRESS_INTERVAL:
            with self.database.write() as connection:
                fits.update_claimed(connection, self.claimed, progress=round(share, 3))
            self._reported = time.monotonic()

    def _finish(self, connection: Connection, status: str, reasons: list[str], **values: Any) -> bool:
        ended = {"status": status, "reasons": reasons, "progress": 1.0, "finished_at": now()}
        return fits.update_claimed(connection, self.claimed, **ended, **values)

    def _end(self, status: str, reasons: list[str], **values: Any) -> None:
        with self.database.write() as connection:
            self._finish(connection, status, reasons, **values)

    def _store(self, inputs: Inputs, fitted: FittedOrbit) -> None:
        tracking, judgement, orbit = inputs.tracking, fitted.judgement, fitted.orbit
        warnings = inputs.warnings + tracking.warnings + judgement.warnings
        row = orbits.row_of(self.claimed.object_id, "fit", orbit, fitted.state, fitted.data_until, now())
        row |= {
            "epoch": int(fitted.epoch),
            "verdict": judgement.verdict,
            "report": report(fitted, inputs, warnings) | {"fit": self.claimed.id},
        }
        results = fitted.residuals, fitted.used, fitted.time_corrections
        with self.database.write() as connection:
            if self._finish(connection, "done", judgement.reasons, verdict=judgement.verdict, warnings=warnings):
                orbit_id = orbits.add(connection, row)
                orbits.add_residuals(connection, orbit_id, tracking.ids, *results)
                fits.set_orbit(connection, self.claimed.id, orbit_id)
