"""One attempt at a fit, from its claim to its end. No lock is held while it computes."""

import logging
import time
from dataclasses import astuple
from typing import Any

import numpy as np
from sqlalchemy import Connection

from app.compute.earth.timescales import SECOND
from app.compute.errors import ComputeError
from app.compute.fitting.fit import FittedOrbit
from app.notices import Notice
from app.schemas.fits import FitRequest
from app.schemas.orbits import OrbitReport
from app.services.clock import now
from app.services.fitting.outcome import Outcome, attempt
from app.services.fitting.review import Review, review
from app.services.observing.observations import Tracking
from app.settings import Settings
from app.store import fits, observations, orbits, residuals, uncertainties
from app.store.database import Database, Unavailable
from app.store.fits import Claim
from app.store.orbits import NewOrbit
from app.store.uncertainties import StationErrorRow

MOST_ATTEMPTS = 3  # so that a fit which brings its worker down is not tried for ever
_RENEWAL = 0.4  # seconds: a fit that ends sooner is spared the write

logger = logging.getLogger(__name__)


class _Stopped(Exception):
    """The fit is no longer this attempt's."""


class Job:
    def __init__(self, database: Database, claimed: Claim, settings: Settings) -> None:
        self._database, self._claimed, self._settings = database, claimed, settings
        self._began, self._progress, self._stopped = time.monotonic(), 0.0, False
        self._limit_s = min(claimed.request.get("time_limit_s") or settings.fit_time_limit_s, settings.fit_time_limit_s)

    @classmethod
    def claim(cls, database: Database, fit_id: int, settings: Settings) -> "Job | None":
        with database.write(alone=False) as connection:
            claimed = fits.claim(connection, fit_id, now(), _lease(settings))
        return cls(database, claimed, settings) if claimed else None

    def run(self) -> None:
        fit_id = self._claimed.id
        try:
            if self._claimed.attempts > MOST_ATTEMPTS:
                text = f"The service stopped during each of {MOST_ATTEMPTS} attempts at this fit."
                return self._end("failed", [Notice("too_many_attempts", text)])
            request, automatic = FitRequest.model_validate(self._claimed.request), self._claimed.due_at is not None
            outcome = self._attempt(request)
            self._store(outcome, review(self._database, request, self._claimed.object_id, outcome, automatic))
        except _Stopped:
            logger.info("fit %d was stopped", fit_id)
        except Unavailable as error:
            logger.warning("fit %d lost the store, and is left for its lease to lapse: %s", fit_id, error)
        except Exception:
            logger.exception("fit %d failed", fit_id)
            self._end(
                "failed", [Notice("service_fault", "A fault in the service stopped the fit; its log has the details.")]
            )

    def _attempt(self, request: FitRequest) -> Outcome:
        try:
            return attempt(self._database, request, self._claimed.object_id, self._watch)
        except ComputeError as error:
            return Outcome("rejected", [Notice("no_orbit_found", f"No orbit was found: {error}.")], [])

    def renew(self) -> None:
        """From another thread: keep the lease, tell the progress, and learn whether to stop."""
        if not self._is_overdue() and time.monotonic() - self._began > _RENEWAL:
            with self._database.write(alone=False) as connection:
                renewed = {"lease_until": _lease(self._settings), "progress": round(self._progress, 3)}
                self._stopped |= not fits.update_claimed(connection, self._claimed, **renewed)

    def give_back(self) -> None:
        """The attempt does not count."""
        self._stopped = True
        with self._database.write(alone=False) as connection:
            fits.update_claimed(
                connection, self._claimed, status="queued", progress=0.0, attempts=self._claimed.attempts - 1
            )

    def _is_overdue(self) -> bool:
        if overdue := time.monotonic() - self._began > self._limit_s:
            self._end("cancelled", [Notice("time_limit", f"The fit reached its time limit of {self._limit_s:g} s.")])
            self._stopped = True
        return overdue

    def _watch(self, share_done: float) -> None:
        self._progress = max(self._progress, share_done)
        if self._stopped or self._is_overdue():
            raise _Stopped

    def _finish(self, connection: Connection, status: str, reasons: list[Notice], **values: Any) -> bool:
        ended = {"status": status, "reasons": reasons, "progress": 1.0, "finished_at": now()}
        if finished := not self._stopped and fits.update_claimed(connection, self._claimed, **ended, **values):
            details = {
                "fit": self._claimed.id,
                "verdict": values.get("verdict"),
                "seconds": time.monotonic() - self._began,
            }
            logger.info("fit %s", status, extra={"details": details})
        return finished

    def _end(self, status: str, reasons: list[Notice], **values: Any) -> None:
        with self._database.write(alone=False) as connection:
            self._finish(connection, status, reasons, **values)

    def _store(self, outcome: Outcome, reviewed: Review) -> None:
        found = {"verdict": outcome.verdict, "warnings": outcome.warnings + reviewed.warnings}
        compared = {"orbit_id": outcome.compared_with, "comparison": outcome.comparison}
        with self._database.write() as connection:
            if not self._finish(connection, "done", outcome.reasons + reviewed.reasons, **found, **compared):
                return
            checked = reviewed.checked
            if outcome.fitted and outcome.report and outcome.tracking:
                orbit_id = self._store_orbit(connection, outcome.fitted, outcome.report, outcome.tracking, reviewed)
                checked = checked or orbit_id
            if checked:
                orbits.change(connection, [checked], custody=reviewed.custody, custody_reason=reviewed.custody_reason)
            for flag, ids in reviewed.flags.items():
                observations.change(connection, ids, flag=flag)

    def _store_orbit(
        self, connection: Connection, fitted: FittedOrbit, report: OrbitReport, tracking: Tracking, reviewed: Review
    ) -> int:
        fit_id, object_id, verdict = self._claimed.id, self._claimed.object_id, fitted.judgement.verdict
        stored = report.model_copy(update={"fit": fit_id}).stored()
        orbit = NewOrbit(object_id, "fit", fitted.orbit, fitted.epoch, fitted.state, fitted.data_until, stored, verdict)
        orbit_id = orbits.add(connection, orbit, now())
        rows, ids = fitted.in_the_arc, np.array(tracking.ids)[fitted.in_the_arc].tolist()
        residuals.add(
            connection, orbit_id, ids, fitted.residuals[rows], fitted.used[rows], fitted.time_corrections[rows]
        )
        uncertainties.add(connection, orbit_id, fitted.uncertainty)
        fits.update(connection, fit_id, orbit_id=orbit_id)
        if reviewed.outdone_by:
            orbits.change(connection, [orbit_id], outdone_by=reviewed.outdone_by)
        elif verdict == "accepted":
            observations.clear_flags(connection, orbit_id)
            errors = [
                StationErrorRow(tracking.stations[each.site].id, *astuple(each)[1:]) for each in fitted.station_errors
            ]
            uncertainties.replace_station_errors(connection, object_id, orbit_id, errors)
        return orbit_id


def _lease(settings: Settings) -> int:
    return now() + round(settings.lease_s * SECOND)
