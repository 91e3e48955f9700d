"""Naming the object that made a track."""

from contextlib import suppress
from itertools import compress

import numpy as np

from app.compute.constants import ARCSEC, DAY
from app.compute.errors import ComputeError
from app.compute.initial.sightings import Sightings
from app.compute.motion.arc import Arc
from app.compute.sky.identification import LONGEST_OFFSET, Match, could_match, identify, own_limits
from app.notices import Notice
from app.schemas import identifications
from app.schemas.identifications import Identification, IdentificationRequest
from app.services.errors import ClientError
from app.services.observing import tracks
from app.services.observing.selection import read_observed
from app.services.orbits.stored import require_orbit
from app.services.orbits.uncertainty import state_covariances, uncertainty_of
from app.services.sky.catalogue import Catalogue, Member, custody_of, made_ready
from app.store import orbits
from app.store.database import Database

_MOST_MATCHES = 20
_CLEARLY_WORSE = 2.0  # times the best misfit


def identify_track(database: Database, catalogue: Catalogue, request: IdentificationRequest) -> Identification:
    if request.track is not None and (request.observations or request.object):
        raise ClientError("give one of observations, object and track", "track")
    observations, own = (
        (read_observed(database, request), None) if request.track is None else tracks.columns(database, request.track)
    )
    seen, start, stop = Sightings.of(observations), observations.time.min(), observations.time.max()
    with database.read() as connection:
        members, in_doubt = catalogue.current(connection, start, stop), orbits.in_doubt(connection)
    others = [each for each in members if each.object != own]  # an orbit fitted to the track itself says nothing
    members, warnings = made_ready(others, start + -2 * LONGEST_OFFSET, stop + 2 * LONGEST_OFFSET)
    ages = DAY * np.array([each.days_from_data(start) for each in members])
    limits = request.max_time_offset_s, request.max_rms_arcsec and request.max_rms_arcsec * ARCSEC
    found = identify([each.trajectory for each in members], ages, seen, *limits, _own_limits(database, members, seen))
    matches = [each for each in found if each.plausible][:_MOST_MATCHES]
    if not matches:
        text = f"None of the {len(members):,} objects that have an orbit matches this track."
        warnings.append(Notice("no_match", text))
    elif len(matches) > 1 and matches[1].misfit < _CLEARLY_WORSE * matches[0].misfit:
        warnings.append(Notice("ambiguous_match", "The best two match about equally well."))
    if np.unique(seen.seconds[seen.directed]).size < 2:
        text = "One direction shows no motion, so it identifies an object only weakly."
        warnings.append(Notice("single_direction", text))
    # A track that matches nothing may be of any object whose orbit has gone astray.
    warnings += custody_of([members[each.trajectory] for each in matches] or members, in_doubt)
    nearest = _show(found[0], members) if found and not matches else None
    return Identification(
        items=[_show(each, members) for each in matches],
        matched=bool(matches),
        nearest=nearest,
        warnings=warnings,
    )


def _own_limits(database: Database, members: list[Member], seen: Sightings) -> dict[int, tuple[float, float]]:
    """Of the fitted orbits near the track, by their places among the members."""
    arcs = {row: each.trajectory for row, each in enumerate(members) if isinstance(each.trajectory, Arc)}
    time, limits = seen.epoch + float(np.median(seen.seconds)), {}
    for row in compress(arcs, could_match(list(arcs.values()), seen)):
        with database.read() as connection:
            uncertainty = uncertainty_of(connection, require_orbit(connection, members[row].orbit))
        with suppress(ComputeError):  # too far for partials, so its age alone decides
            covariances = state_covariances(uncertainty, arcs[row].orbit, time.as_array())
            if covariances is not None and np.isfinite(covariances).all():
                limits[row] = own_limits(arcs[row].state(time), covariances[0])
    return limits


def _show(match: Match, members: list[Member]) -> identifications.Match:
    member = members[match.trajectory]
    return identifications.Match(
        object=member.object,
        orbit=member.orbit,
        rms_arcsec=match.angle / ARCSEC,
        rms_range_m=match.range,
        time_offset_s=match.offset,
        offset_of="clock" if match.by_clock else "object",
        max_rms_arcsec=match.tolerance / ARCSEC,
    )
