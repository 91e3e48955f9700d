"""Two-line element sets, moved by SGP4."""

import numpy as np
from sgp4.api import WGS72, Satrec

from app.compute.arrays import Floats, norms
from app.compute.constants import DAY
from app.compute.earth.frames import EarthFrame, turn_states_back
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import DAY_TICKS, ticks_of
from app.compute.motion.trajectory import Trajectory

_STALE_DAYS = 14
_PROBE_DAYS = 0.25 * 1.1 ** np.arange(130)


class MeanElements(Trajectory):
    def __init__(self, first_line: str, second_line: str) -> None:
        self.lines = (first_line, second_line)
        self._satellite = satellite = Satrec.twoline2rv(first_line, second_line, WGS72)
        mjd, fraction = divmod(satellite.jdsatepoch - 2_400_000.5, 1)
        microseconds = round((fraction + satellite.jdsatepochF) * DAY_TICKS / 1000)
        self.epoch = Instant(ticks_of(int(mjd), 0) + 1000 * microseconds)

    def teme_states(self, days: Floats) -> Floats:
        """SGP4's own answer at days from the epoch; NaN where it fails or is implausible."""
        satellite = self._satellite
        whole = np.full(days.shape, satellite.jdsatepoch)
        errors, positions, velocities = satellite.sgp4_array(whole, satellite.jdsatepochF + days)
        plausible = (errors == 0) & (norms(positions) < 2 * (1 + satellite.alta) * satellite.radiusearthkm)
        return np.where(plausible[:, None], 1000 * np.hstack([positions, velocities]), np.nan)

    def states(self, times: Instant) -> Floats:
        days = (times - self.epoch) / DAY
        teme = self.teme_states(days)
        # Some time after a decay SGP4 gives states again, with no error: nothing past a failure counts.
        for sign in (-1, 1):
            probes = _PROBE_DAYS[(sign * days).max() > _PROBE_DAYS]
            failed = probes[np.isnan(self.teme_states(sign * probes)[:, 0])]
            teme[sign * days >= failed.min(initial=np.inf)] = np.nan
        return turn_states_back(EarthFrame(times).gcrf_to_teme(), teme)

    def limits(self) -> str:
        return f"by SGP4 the object has decayed, or its elements of {self.epoch} do not hold that far"

    def warnings(self, times: Instant) -> list[str]:
        age = np.abs(times - self.epoch).max() / DAY
        return [f"The element set is used {age:.0f} days from its epoch."] if age > _STALE_DAYS else []


def epoch_states(element_sets: list[MeanElements]) -> Floats:
    """The GCRF state of each set at its own epoch, with one frame computation for a whole catalogue."""
    teme = np.vstack([elements.teme_states(np.zeros(1)) for elements in element_sets])
    frame = EarthFrame(Instant([elements.epoch.ticks for elements in element_sets]))
    return turn_states_back(frame.gcrf_to_teme(), teme)
