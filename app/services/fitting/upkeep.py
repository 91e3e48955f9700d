"""The refit that new observations start, for an object whose orbit is kept current.

A stale orbit misses good tracks too. So a new track disagrees only if no fit can take it in beside the old ones.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.compute.arrays import Floats, Ints
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.measurements.model import MeasurementModel
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice
from app.schemas.fits import FitRequest
from app.services.fitting.outcome import Outcome, Watch, attempt
from app.services.observing.observations import Tracking
from app.store import observations, orbits, residuals
from app.store.database import Database
from app.store.observations import Selection

_WORSE = 2.0  # the growth of the old residuals at which a fit counts as spoiled
_LEAST_MISS = 0.5  # sigmas; residuals that were smaller than their noise may grow to it
_MOST_TRIES = 4  # each is a whole fit, with one more of the worst tracks left out


def refit(database: Database, request: FitRequest, object_id: int, watch: Watch) -> Outcome:
    with database.read() as connection:
        rows = observations.selected(
            connection, Selection(object_id, None, request.start, request.stop, with_noise=False)
        )
        flagged, rows = [row.id for row in rows if row.flag], [row for row in rows if not row.flag]
        last = Instant(rows[-1].time if rows else 0)
        orbit_id = orbits.current_id(connection, object_id, last, last)
        if orbit := rows and orbit_id and orbits.get(connection, orbit_id):
            tracking, current = Tracking.of(connection, object_id, rows), orbits.trajectory(connection, orbit.id)
            fitted = {row.id: row.used for row in residuals.page(connection, orbit.id, None, None)}
    request = request.model_copy(update={"leave_out": [*request.leave_out, *flagged]})
    if not orbit:
        return attempt(database, request, object_id, watch)
    ids, seen = np.array(tracking.ids), tracking.columns
    old, new = np.isin(ids, [key for key, used in fitted.items() if used]), ids > max(fitted, default=0)
    new &= bool(fitted) | (seen.time.ticks > orbit.data_until)
    passes = seen.passes()
    tracks = [np.flatnonzero(new & (passes == number)) for number in np.unique(passes[new])]
    if not tracks:
        return attempt(database, request, object_id, watch)
    watched = old | new
    model, misses = MeasurementModel(seen[watched]), np.full(ids.size, np.nan)
    misses[watched] = _misses(model, current)
    suspects = sorted(tracks, key=lambda rows: -np.median(misses[rows]))  # the worst first
    for count in range(min(len(tracks), _MOST_TRIES)):
        left_out = [int(each) for rows in suspects[:count] for each in ids[rows]]
        try:
            outcome = attempt(
                database, request.model_copy(update={"leave_out": request.leave_out + left_out}), object_id, watch
            )
        except ComputeError:
            continue
        if outcome.fitted is None or outcome.tracking is None or outcome.fitted.judgement.verdict == "rejected":
            continue
        judged = (old & np.isin(ids, outcome.tracking.ids))[watched]
        before, after = misses[watched][judged], _misses(model, outcome.fitted.orbit)[judged]
        if not judged.any() or np.median(after) <= _WORSE * max(np.median(before), _LEAST_MISS):
            unused = np.array(outcome.tracking.ids)[~outcome.fitted.used]
            refused = [rows for rows in suspects[count:] if np.isin(ids[rows], unused).mean() > 0.5]
            return _flagged(outcome, suspects[:count] + refused, tracking, orbit.id)
    reason = Notice("new_tracks_disagree", f"The new observations disagree with orbit {orbit.id}, which stays current.")
    return _flagged(Outcome("rejected", [reason], []), tracks, tracking, orbit.id)


def _misses(model: MeasurementModel, trajectory: Trajectory) -> Floats:
    """Each observation's worst residual, in sigmas."""
    try:
        misses = model.compare(trajectory.over(*model.span)).residuals
    except ComputeError:
        return np.full(len(model.observations), np.inf)
    return np.nan_to_num(np.fmax.reduce(np.abs(misses / model.sigmas), axis=1), nan=np.inf)


def _flagged(outcome: Outcome, tracks: Sequence[Ints], tracking: Tracking, orbit_id: int) -> Outcome:
    seen, flags = tracking.columns, {}
    for rows in tracks:
        track = f"The track of {seen.sites[seen.site[rows[0]]].code} from {seen.time[rows[0]]}"
        flags[f"{track} disagrees with orbit {orbit_id}."] = [tracking.ids[row] for row in rows]
    return replace(outcome, warnings=outcome.warnings + [Notice("track_flagged", text) for text in flags], flags=flags)
