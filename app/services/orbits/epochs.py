"""Noticing an orbit that is dated far ahead. A slip in its year would keep it current for ever."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from app.compute.constants import DAY
from app.compute.earth.timescales import SECOND
from app.notices import Notice, listed
from app.services.clock import now
from app.store import orbits

# Days, by the orbit's centre. Elements are issued some weeks before a launch, and a comet's for its next perihelion.
_AHEAD_OF_TODAY = {"earth": 30, "sun": 3653}
# A satellite that is followed gets a new orbit far more often than this, and most periodic comets return sooner.
_AHEAD_OF_OTHERS = {"earth": 90, "sun": 7305}
_ADVICE = "If that is a slip, withdraw the orbit."


def epoch_warnings(connection: Connection, given: Sequence[orbits.NewOrbit], names: Mapping[int, str]) -> list[Notice]:
    """For orbits that have just been stored. `names` are those of their objects, by id."""
    today, latest = now(), orbits.two_latest_dates(connection, names.keys())
    future, lone = {}, {}
    for orbit in given:
        date, center, dates = int(orbit.data_until), orbit.trajectory.center, latest.get(orbit.object_id, [])
        if _days(date - today) > _AHEAD_OF_TODAY[center]:
            future[orbit.object_id] = orbit
        elif len(dates) == 2 and date == dates[0] and _days(date - dates[1]) > _AHEAD_OF_OTHERS[center]:
            lone[orbit.object_id] = orbit

    def told(found: dict[int, orbits.NewOrbit]) -> str:
        return listed([f"{names[key]} ({str(orbit.data_until)[:10]})" for key, orbit in found.items()])

    warnings = []
    if future:
        warnings.append(Notice("epoch_far_ahead", f"Dated far ahead of today: {told(future)}. {_ADVICE}"))
    if lone:
        text = f"Dated far ahead of every other orbit of the object: {told(lone)}. {_ADVICE}"
        warnings.append(Notice("epoch_far_ahead", text))
    return warnings


def _days(ticks: int) -> float:
    return ticks / SECOND / DAY
