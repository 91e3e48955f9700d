"""The comets that a request means, and their original and future orbits."""

import math
import re
from dataclasses import dataclass

import numpy as np

from app.compute.comets.original_orbits import barycentric_inverse_axis
from app.compute.comets.statistics import Comets
from app.compute.constants import AU, YEAR
from app.compute.earth.instant import Instant
from app.compute.motion.solar import SolarOrbit, ecliptic_elements
from app.compute.motion.trajectory import Trajectory
from app.formats.orbits.solar_elements import Catalogued
from app.formats.small_body_names import is_asteroid
from app.notices import Notice, listed
from app.schemas.comets import DistantOrbit, DistantOrbits, Population, PostedComet
from app.services.clock import now
from app.services.errors import ClientError
from app.services.sky.catalogue import chosen_orbit
from app.store import orbits
from app.store.database import Database
from app.store.orbits import OrbitRow

_SUNGRAZING = 0.1  # au; this takes in SOHO's other groups as well as Kreutz's


@dataclass(frozen=True)
class Member:
    name: str
    orbit_id: int | None
    orbit: SolarOrbit | None
    values: tuple[float, ...]  # the columns of `Comets`


def members_of(database: Database, population: Population) -> list[Member]:
    members = [_posted(each) for each in population.comets] or [_stored(*each) for each in _rows(database, population)]
    if not (members := [each for each in members if population.sungrazers or each.values[0] >= _SUNGRAZING]):
        raise ClientError("there are no such comets: import a catalogue, or post one as `comets`", "comets")
    return members


def _rows(database: Database, population: Population) -> list[tuple[OrbitRow, Trajectory]]:
    today = Instant(now())
    with database.read() as connection:
        if not (population.objects or population.orbits):
            ids = list(orbits.serving(connection, today, today, center="sun"))
            return [each for each in orbits.with_trajectories(connection, ids) if not is_asteroid(each[0].object)]
        named = [*((None, name) for name in population.objects), *((each, None) for each in population.orbits)]
        return list(
            orbits.with_trajectories(
                connection, [chosen_orbit(connection, *k, today, today, "sun")[0].id for k in named]
            )
        )


def _year(name: str, perihelion: float) -> float:
    """That in the designation, which is of the discovery; else that of perihelion."""
    return float(match[1]) if (match := re.match(r"[A-Z]/(-?\d+) ", name)) else perihelion


def _posted(comet: PostedComet) -> Member:
    shape = comet.perihelion_au, comet.eccentricity, comet.inclination_deg
    angles, orbit, year = (comet.node_deg % 360, comet.periapsis_argument_deg % 360), None, math.nan
    if (passage := comet.periapsis_time) is not None:
        dates = (float(sum(each.tt)) for each in (passage, passage if comet.epoch is None else comet.epoch))
        try:
            trajectory = Catalogued([comet.name], *shape, *angles, next(dates), next(dates)).record().trajectory
        except ValueError as error:
            raise ClientError(f"{comet.name}: {error}", "comets") from None
        orbit, year = trajectory if isinstance(trajectory, SolarOrbit) else None, int(str(passage)[:4])
    magnitude = math.nan if comet.h10 is None else comet.h10
    return Member(comet.name, None, orbit, (*shape, *angles, magnitude, _year(comet.name, year)))


def _stored(row: OrbitRow, trajectory: Trajectory) -> Member:
    carried = row.source != "fit" and "warnings" in row.report  # on a conic, from before 1750
    orbit = None
    if isinstance(trajectory, SolarOrbit) and not carried:
        orbit = SolarOrbit(Instant(row.epoch), np.array(row.state), trajectory.parameters, trajectory.law)
    elements, magnitude = ecliptic_elements(np.array(row.state)), math.nan
    q, angles = elements.periapsis / AU, (elements.inclination, elements.node, elements.periapsis_argument)
    if (brightness := row.report.get("brightness")) and brightness["law"] == "comet":
        magnitude = brightness["absolute_magnitude"] + (brightness["slope"] - 10) * math.log10(q)
    year = _year(row.object, 2000 + (row.epoch / 1e9 - elements.since_periapsis) / YEAR)
    return Member(row.object, row.id, orbit, (q, elements.eccentricity, *map(math.degrees, angles), magnitude, year))


def columns(members: list[Member]) -> Comets:
    """Rounded, so that a catalogue's value on the edge of a bin stays there."""
    return Comets(*np.array([each.values for each in members]).T.round(8))


def distant_orbits(database: Database, request: Population) -> DistantOrbits:
    items = [_distant_orbit(member) for member in members_of(database, request)]
    lacking = [each.object for each in items if None in (each.original_per_au, each.future_per_au)]
    reason = "it stays among the planets, ends in the Sun, or has no date after 1750"
    warnings = [Notice("no_distant_orbit", f"A value is missing where {reason}: {listed(lacking)}.")] if lacking else []
    return DistantOrbits(items=items, warnings=warnings)


def _distant_orbit(member: Member) -> DistantOrbit:
    original, future = (
        barycentric_inverse_axis(member.orbit, later) if member.orbit else None for later in (False, True)
    )
    q, e = member.values[:2]
    return DistantOrbit(
        object=member.name,
        orbit=member.orbit_id,
        osculating_per_au=round((1 - e) / q, 12),
        original_per_au=original and original * AU,
        future_per_au=future and future * AU,
    )
