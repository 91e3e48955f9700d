"""Sightings grouped into tracks, thinned, and weighted for the secular model."""

import numpy as np

from app.compute.arrays import Floats, Ints, norms
from app.compute.constants import DAY
from app.compute.initial.secular_fit import RATE_STEP, Points
from app.compute.initial.sightings import Sightings, evenly, runs

_GAP, _LONGEST = 900.0, 1500.0  # seconds
_MOST_POINTS = 8  # of each kind, from one track
_NEAREST, _SPACING = 6, 1.3  # past so many tracks, each one linked is this much further off than the last

# What the secular model leaves out: some hundreds of metres in a low orbit, kilometres in a high one.
_ANGLE_ERROR, _TIME_ERROR, _DISTANCE_ERROR = 4e-5, 0.04, 300.0
_DOUBLING = 1.5 * DAY  # the time in which those errors double
_USUAL_ANGULAR_SPEED = 5e-3  # radians a second, where no two directions show it


def split(seconds: Floats) -> list[Ints]:
    """Rows in time order, split at gaps and cut to a length over which any orbit is smooth."""
    tracks: list[Ints] = []
    for run in runs(seconds, _GAP):
        since = seconds[run] - seconds[run[0]]
        pieces = np.floor(since / (since[-1] + 1) * (since[-1] // _LONGEST + 1))
        tracks += np.split(run, np.flatnonzero(np.diff(pieces)) + 1)
    return tracks


def thinned(tracks: list[Ints], kinds: Ints) -> Ints:
    """A few rows of each kind of measurement from each track."""
    chosen = [evenly(rows[kinds[rows] == kind], _MOST_POINTS) for rows in tracks for kind in np.unique(kinds[rows])]
    return np.sort(np.concatenate(chosen))


class Tracks:
    def __init__(self, sightings: Sightings, least_time_sigma: float = 0.0) -> None:
        self.sightings, self.rows = sightings, split(sightings.seconds)
        self.middles = np.array([sightings.seconds[rows[rows.size // 2]] for rows in self.rows])
        angular_speeds = np.array([self._angular_speed(rows) for rows in self.rows])
        usual = np.nanmedian(angular_speeds) if np.isfinite(angular_speeds).any() else _USUAL_ANGULAR_SPEED
        angular_speed = np.repeat(np.nan_to_num(angular_speeds, nan=usual), [rows.size for rows in self.rows])
        # How fast each measurement changes, about.
        speed = np.minimum(angular_speed * np.nan_to_num(sightings.range, nan=1e9), 8e3)
        rates = np.column_stack([angular_speed, angular_speed, speed, angular_speed * speed])
        time_sigma = np.maximum(sightings.time_sigma, least_time_sigma)
        self._noise = np.hypot(sightings.sigmas, rates * time_sigma[:, None])
        distance_error = _DISTANCE_ERROR + _ANGLE_ERROR * np.nan_to_num(sightings.range)
        angle_error = _ANGLE_ERROR + _TIME_ERROR * angular_speed
        self._model_error = np.column_stack(
            [angle_error, angle_error, distance_error, distance_error * angular_speed + 0.05]
        )

    def _angular_speed(self, rows: Ints) -> float:
        track = self.sightings[rows[self.sightings.directed[rows]]]
        pairs = (np.diff(track.site) == 0) & (np.diff(track.seconds) > 0)
        if not pairs.any():
            return np.nan
        return float(np.median(norms(np.diff(track.direction, axis=0))[pairs] / np.diff(track.seconds)[pairs]))

    def outwards_from(self, seconds: float) -> list[int]:
        """Tracks by their distance from a time. Past the nearest few, only enough to keep the count of revolutions."""
        away, last = self.middles - seconds, {False: 0.0, True: 0.0}
        chosen: list[int] = []
        for index in np.argsort(np.abs(away), kind="stable"):
            side, distance = away[index] > 0, abs(away[index])
            if len(chosen) < _NEAREST or distance > _SPACING * last[side]:
                chosen.append(int(index))
                last[side] = distance
        return chosen

    def points(self, rows: Ints, epoch: float, best_at: float) -> Points:
        """The model's error is taken to grow with the time from `best_at`."""
        seen = self.sightings[rows]
        growth = 1 + np.abs(seen.seconds - best_at) / _DOUBLING
        measured = np.isfinite(np.column_stack([seen.direction[:, :2], seen.range, seen.range_rate]))
        weights = np.where(measured, 1 / np.hypot(self._noise[rows], self._model_error[rows] * growth[:, None]), 0.0)
        columns = [seen.station, seen.station_velocity, seen.axes.reshape(-1, 9), seen.range, seen.range_rate]
        seconds = seen.bounce_seconds - epoch
        seconds = np.concatenate([seconds, seconds + RATE_STEP]) if measured[:, 3].any() else seconds
        geometry = np.ascontiguousarray(np.nan_to_num(np.column_stack(columns)))
        return Points(seconds, geometry, np.ascontiguousarray(weights), measured.sum(axis=1).astype(float))
