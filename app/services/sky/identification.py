"""Naming the object that made a track."""

import numpy as np
from pydantic import Field

from app.compute.constants import ARCSEC
from app.compute.earth.instant import Instant
from app.compute.initial.sightings import Sightings
from app.compute.sky.identification import LONGEST_OFFSET, Match, identify
from app.formats.records import Number
from app.schemas.common import Id
from app.schemas.observations import Observed
from app.services.errors import ClientError
from app.services.observing import tracks
from app.services.observing.selection import read_observed
from app.services.paging import Document
from app.services.sky.catalogue import Catalogue, Member, made_ready
from app.store import orbits
from app.store.database import Database

_MOST_MATCHES = 20


class IdentificationRequest(Observed):
    track: Id | None = None
    """Or a stored track."""
    max_time_offset_s: Number | None = Field(None, ge=0, le=LONGEST_OFFSET)
    """How early or late an object may run. Default: 10 s for a fresh orbit, 16 s after a day, 94 s after a week."""
    max_rms_arcsec: Number | None = Field(None, gt=0, le=36_000)
    """Default: five sigmas, plus what an orbit of that age may stray across its track."""


def identify_track(database: Database, catalogue: Catalogue, request: IdentificationRequest) -> Document:
    if request.track is not None and (request.observations or request.object):
        raise ClientError("give one of observations, object and track", "track")
    observations, own = (
        (read_observed(database, request), None) if request.track is None else tracks.columns(database, request.track)
    )
    seen, start, stop = Sightings.of(observations), observations.time.min(), observations.time.max()
    with database.read() as connection:
        members = catalogue.current(connection, start, stop, orbits.newest_id(connection))
    others = [each for each in members if each.object != own]  # an orbit fitted to the track itself says nothing
    members, warnings = made_ready(others, start + -2 * LONGEST_OFFSET, stop + 2 * LONGEST_OFFSET)
    ages = start - Instant(np.array([each.data_until for each in members], dtype=np.int64))
    limits = request.max_time_offset_s, request.max_rms_arcsec and request.max_rms_arcsec * ARCSEC
    found = identify([each.trajectory for each in members], ages, seen, *limits)
    matches = [each for each in found if each.plausible][:_MOST_MATCHES]
    if not matches:
        warnings.append(f"None of the {len(members):,} objects that have an orbit matches this track.")
    elif len(matches) > 1 and matches[1].misfit < 2 * matches[0].misfit:
        warnings.append("The best two match about equally well.")
    if np.unique(seen.seconds[seen.directed]).size < 2:
        warnings.append("One direction shows no motion, so it identifies an object only weakly.")
    nearest = _show(found[0], members) if found and not matches else None
    return {
        "items": [_show(each, members) for each in matches],
        "matched": bool(matches),
        "nearest": nearest,
        "warnings": warnings,
    }


def _show(match: Match, members: list[Member]) -> Document:
    member = members[match.trajectory]
    return {
        "object": member.object,
        "orbit": member.orbit,
        "rms_arcsec": match.angle / ARCSEC,
        "rms_range_m": match.range,
        "time_offset_s": match.offset,
        "offset_of": "clock" if match.by_clock else "object",
        "max_rms_arcsec": match.tolerance / ARCSEC,
    }
