"""Carrying out one fit. No lock is held while it computes."""

import logging
import time
from dataclasses import dataclass
from itertools import compress
from typing import Any

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.fitting.fit import FittedOrbit, fit_orbit
from app.compute.fitting.window import MOST_REVOLUTIONS, default_window
from app.compute.motion.trajectory import Trajectory
from app.services.fit_report import report
from app.services.fit_request import FitRequest
from app.services.observations import Tracking
from app.services.uploads import now
from app.store import fits, observations, orbits
from app.store.database import AnyRow, Database
from app.store.observations import Selection

MOST_ATTEMPTS = 3
_PROGRESS_INTERVAL = 0.5

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Inputs:
    request: FitRequest
    tracking: Tracking
    start: Trajectory
    start_id: int | None
    warnings: list[str]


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
            with self.database.read() as connection:
                inputs = _gather(connection, self.claimed)
            options = inputs.request.options(inputs.tracking.sphere)
            self._store(inputs, fit_orbit(inputs.tracking.columns, inputs.start, options, self._progress))
        except ComputeError as error:
            self._end("done", [f"No orbit was found: {error}."], verdict="rejected")
        except Exception:
            logger.exception("fit %d failed", self.claimed.id)
            self._end("failed", ["A fault in the service stopped the fit; its log has the details."])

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

    def _store(self, inputs: _Inputs, fitted: FittedOrbit) -> None:
        tracking, judgement, orbit = inputs.tracking, fitted.judgement, fitted.orbit
        warnings = inputs.warnings + tracking.warnings + judgement.warnings
        choices = {"initial_orbit": inputs.start_id, "reject_outliers": inputs.request.reject_outliers}
        row = orbits.row_of(self.claimed.object_id, "fit", orbit, fitted.state, fitted.data_until, now())
        row |= {
            "epoch": int(fitted.epoch),
            "verdict": judgement.verdict,
            "report": report(fitted, tracking, choices, warnings) | {"fit": self.claimed.id},
        }
        with self.database.write() as connection:
            if self._finish(connection, "done", judgement.reasons, verdict=judgement.verdict, warnings=warnings):
                orbit_id = orbits.add(connection, row)
                orbits.add_residuals(connection, orbit_id, tracking.ids, fitted.residuals, fitted.used.tolist())
                fits.set_orbit(connection, self.claimed.id, orbit_id)


def _gather(connection: Connection, fit: AnyRow) -> _Inputs:
    request = FitRequest.model_validate(fit.request)
    rows = observations.selected(
        connection, Selection(fit.object_id, None, request.start, request.stop, with_noise=False)
    )
    if not rows:
        bounded = request.start is not None or request.stop is not None
        raise ComputeError(f"{request.object} has no observations" + " in that span" * bounded)
    start, start_id = _start(connection, fit, request, rows)
    warnings = []
    if request.start is None or request.stop is None:
        window = default_window(Instant([row.time for row in rows]), start)
        if not window.all():
            rows = list(compress(rows, window))
            start, start_id = _start(connection, fit, request, rows)
            warnings.append(
                f"The observations span more than {MOST_REVOLUTIONS} revolutions, so only the {len(rows)} from "
                f"{Instant(rows[0].time)} to {Instant(rows[-1].time)} were fitted. "
                "Give start and stop to choose others."
            )
    return _Inputs(request, Tracking.of(connection, fit.object_id, rows), start, start_id, warnings)


def _start(
    connection: Connection, fit: AnyRow, request: FitRequest, rows: list[AnyRow]
) -> tuple[Trajectory, int | None]:
    if request.initial:
        return request.initial.orbit(None), None
    orbit_id = request.initial_orbit or orbits.starting_id(
        connection, fit.object_id, Instant(rows[0].time), Instant(rows[-1].time)
    )
    if orbit_id is None:
        raise ComputeError(
            f"{request.object} has no orbit to start from; import one, or give a state or elements as `initial`"
        )
    return orbits.trajectory(connection, orbit_id), orbit_id
