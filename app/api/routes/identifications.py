"""Routes for tracks whose object is not known."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query
from pydantic import Field

from app.api.parameters import NO_QUERY, PathId, Service
from app.formats.records import BareObservation, Name, Record, Time
from app.schemas.common import Answer, Page, PageQuery
from app.schemas.identifications import Identification, IdentificationRequest
from app.schemas.observations import MOST_OBSERVATIONS
from app.services.observing import tracks
from app.services.paging import Paging
from app.services.sky import identification

router = APIRouter(tags=["Identification"])

_EXAMPLE = {
    "observations": [
        {"station": "simulated-telescope", "time": "2026-03-22T01:00:00Z", "ra_deg": 188.5758, "dec_deg": -2.1623},
        {"station": "simulated-telescope", "time": "2026-03-22T01:00:10Z", "ra_deg": 188.6177, "dec_deg": -2.1632},
    ]
}


class NewTrack(Record):
    observations: list[BareObservation] = Field(min_length=1, max_length=MOST_OBSERVATIONS)


class Track(Answer):
    id: int
    object: str
    """A made-up name, under which the track can be listed and fitted, until it is assigned."""
    assigned: bool
    observations: int
    start: Time
    stop: Time
    created_at: Time


class AssignedTrack(Track):
    moved: int
    duplicates: int
    """Observations that the object had already."""


class TrackQuery(PageQuery):
    assigned: bool | None = None


class Assignment(Record):
    object: Name
    """An unknown name makes a new object."""


@router.post("/identifications", dependencies=NO_QUERY)
def identify(service: Service, request: Annotated[IdentificationRequest, Body(examples=[_EXAMPLE])]) -> Identification:
    """Which stored objects could have made a track of directions, allowing for them to run early or late."""
    return identification.identify_track(service.database, service.catalogue, request)


@router.post("/tracks", status_code=201, response_model=Track, dependencies=NO_QUERY)
def post_track(service: Service, track: Annotated[NewTrack, Body(examples=[_EXAMPLE])]) -> Any:
    """Store a track with no object, whole or not at all. Posting it again adds nothing."""
    return tracks.post(service.database, track.observations)


@router.get("/tracks", response_model=Page[Track])
def list_tracks(service: Service, query: Annotated[TrackQuery, Query()]) -> Any:
    """Tracks, the newest first."""
    return tracks.listing(service.database, query.assigned, Paging.of(query))


@router.get("/tracks/{id}", response_model=Track, dependencies=NO_QUERY)
def get_track(service: Service, id: PathId) -> Any:
    """One track."""
    return tracks.get(service.database, id)


@router.put("/tracks/{id}/object", response_model=AssignedTrack, dependencies=NO_QUERY)
def assign_track(
    service: Service, id: PathId, assignment: Annotated[Assignment, Body(examples=[{"object": "simulated-geo"}])]
) -> Any:
    """Give a track's observations to an object. It can be assigned again, and stored orbits do not change."""
    return tracks.assign(service.database, id, assignment.object)
