"""Every method's guess at the orbit of one track."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from app.compute.arrays import Floats, Ints, crosses, norms
from app.compute.constants import EARTH_RADIUS, EARTH_SPIN, GM_EARTH
from app.compute.errors import ComputeError
from app.compute.initial import circular, geostationary, radar_passes, ranging, three_directions
from app.compute.initial.polish import MOST_ECCENTRIC
from app.compute.initial.secular import eccentricity_vectors
from app.compute.initial.sightings import Sightings, evenly
from app.compute.initial.three_positions import through_three
from app.compute.initial.two_positions import departures
from app.compute.motion.kepler import conic_states

_DEEPEST = 0.7 * EARTH_RADIUS

Found = Iterator[tuple[float, Floats]]  # a time, and one state or a stack of them


def _choices(count: int, size: int) -> list[Ints]:
    """The widest choice of rows, and others without its first, middle or last, of which one may be wrong."""
    rows = np.arange(count)
    subsets = [rows, rows[1:], rows[:-1]]
    return [evenly(subset, size) for subset in subsets if subset.size >= size]


def _three_positions(track: Sightings, around: Sightings) -> Found:
    located = track[track.located].at_distinct_times()
    for rows in _choices(len(located), 3):
        with suppress(ComputeError):
            seconds = located.bounce_seconds[rows]
            yield seconds[1], through_three(located.positions[rows], seconds, sigma=np.inf).state


def _two_positions(track: Sightings, around: Sightings) -> Found:
    located = track[track.located].at_distinct_times()
    for rows in _choices(len(located), 2):
        (first, second), seconds = located.positions[rows], located.bounce_seconds[rows]
        yield seconds[0], departures(first[None], second[None], seconds[1] - seconds[0])


def _three_directions(track: Sightings, around: Sightings) -> Found:
    seen = track[track.directed].at_distinct_times()
    if len(seen) < 3:
        seen = around[around.directed].at_distinct_times()
        seen = seen[np.sort(np.argsort(np.abs(seen.seconds - track.seconds.mean()))[:4])]
    for number, rows in enumerate(_choices(len(seen), 3) if track.located.sum() < 3 else []):
        states = three_directions.from_series(seen[rows])
        states += three_directions.by_iteration(seen[rows], states) if number == 0 else []
        yield from ((seen.seconds[rows[1]], state) for state in states)


def _ranging(track: Sightings, around: Sightings) -> Found:
    seen = track[track.directed].at_distinct_times()
    if len(seen) > 1 and track.located.sum() < 3:
        # With enough points to tell, from the pair whose speed is the median: a wrong point spoils it least.
        pairs = [seen[rows] for rows in _choices(len(seen), 2)]
        speeds = [norms(np.diff(pair.direction, axis=0))[0] / np.ptp(pair.seconds) for pair in pairs]
        pair = pairs[np.argsort(speeds)[len(pairs) // 2]]
        states = ranging.over_ranges(pair)
        yield pair.seconds[0], states[norms(eccentricity_vectors(states)) < MOST_ECCENTRIC]


def _ranges_alone(track: Sightings, around: Sightings) -> Found:
    ranged = track[np.isfinite(track.range)]
    if track.directed.sum() < 2 and len(ranged):
        ranged = ranged[ranged.site == np.bincount(ranged.site).argmax()].at_distinct_times()
        middle = ranged[[len(ranged) // 2]]
        rate = middle.range_rate[0] if len(ranged) < 2 else np.gradient(ranged.range, ranged.seconds)[len(ranged) // 2]
        yield middle.seconds[0], ranging.over_directions(middle, np.nan_to_num(rate))


def _geostationary(track: Sightings, around: Sightings) -> Found:
    seen = track[track.directed].at_distinct_times()
    if len(seen) > 1 and np.all(np.diff(seen.site) == 0):
        turn = crosses(seen.direction[0], seen.direction[-1])[2] / np.ptp(seen.seconds)
        if abs(turn / EARTH_SPIN - 1) < 0.3:
            orbit = geostationary.short_arc(seen, geostationary.DRIFTING)
            yield orbit.seconds, orbit.state


def _circular(track: Sightings, around: Sightings) -> Found:
    orbit = circular.from_one_station(around[around.site == track.site[0]])
    yield orbit.culmination, orbit.state


def _radar_passes(track: Sightings, around: Sightings) -> Found:
    middle = float(np.median(track.seconds))
    for joined in radar_passes.join_passes(around)[0]:
        state = joined.orbit.trajectory(around).state(around.epoch + middle)
        yield middle, (state.reshape(2, 3) @ around.from_gcrf.T).ravel()


_METHODS: dict[str, Callable[[Sightings, Sightings], Found]] = {
    "three_positions": _three_positions,
    "two_positions": _two_positions,
    "radar_passes": _radar_passes,
    "three_directions": _three_directions,
    "geostationary": _geostationary,
    "circular": _circular,
    "ranging": _ranging,
    "ranges_alone": _ranges_alone,
}


def seeds(track: Sightings, around: Sightings, seconds: float) -> tuple[Floats, list[str]]:
    """States at a time within the track, and the method of each. `around` holds the track and its neighbours."""
    states, methods = [], []
    for name, method in _METHODS.items():
        with suppress(ComputeError):  # the method does not suit these observations
            for time, found in method(track, around):
                for state in _plausible(np.atleast_2d(found)):
                    states.append(conic_states(state, np.array(seconds - time), GM_EARTH)[0])
                    methods.append(name)
    return np.reshape(states, (-1, 6)), methods


def _plausible(states: Floats) -> Floats:
    """Those that do not plunge far into the Earth. A near miss may still be fitted into a real orbit."""
    momentum, e = norms(crosses(states[:, :3], states[:, 3:])), norms(eccentricity_vectors(states))
    return states[momentum**2 / (GM_EARTH * (1 + e)) > _DEEPEST]
