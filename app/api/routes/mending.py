"""Routes for mending names, objects, stations and uploads, and for the log of changes."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from app.api.parameters import NO_QUERY, PathId, Service, Why
from app.schemas.changes import Change, ChangeQuery
from app.schemas.common import Page
from app.schemas.mending import Correction, Merger, NameDrop, NameMove, Renaming, Split, StationChoice, Undone
from app.schemas.objects import TrackedObject
from app.schemas.observations import Changed
from app.schemas.stations import Station
from app.services import changes
from app.services.mending import objects, stations, uploads
from app.services.observing import corrections

router = APIRouter(tags=["Mending"])

_FIRST, _SECOND = "simulated-fleet-1", "simulated-fleet-2"
_CORRECTION = {"object": "simulated-geo", "to": {"sigma_arcsec": 2}, "reason": "The mount is worse than we thought."}
_STATION = Annotated[StationChoice, Body(examples=[{"code": "simulated-radar"}])]


@router.get("/changes")
def list_changes(service: Service, query: Annotated[ChangeQuery, Query()]) -> Page[Change]:
    """What has been withdrawn, restored, renamed or corrected, by which key and when. The newest first."""
    return changes.listing(service.database, query)


@router.post("/objects/rename", dependencies=NO_QUERY)
def rename_object(
    service: Service, request: Annotated[Renaming, Body(examples=[{"object": _FIRST, "name": "Leader"}])]
) -> TrackedObject:
    """Show an object under another name. It still answers to the old one."""
    return objects.rename(service.database, request)


@router.post("/objects/merge", dependencies=NO_QUERY)
def merge_objects(
    service: Service, request: Annotated[Merger, Body(examples=[{"object": _SECOND, "into": _FIRST}])]
) -> TrackedObject:
    """Give all the names, observations, orbits and fits of one object to another."""
    return objects.merge(service.database, request)


@router.post("/objects/split", dependencies=NO_QUERY)
def split_object(
    service: Service, request: Annotated[Split, Body(examples=[{"object": _FIRST, "to_object": _SECOND}])]
) -> TrackedObject:
    """Give some of an object's names, observations and orbits to another, which is made if it is new."""
    return objects.split(service.database, request)


@router.post("/objects/names/move", dependencies=NO_QUERY)
def move_name(
    service: Service, request: Annotated[NameMove, Body(examples=[{"name": "Follower", "to_object": _SECOND}])]
) -> TrackedObject:
    """Give an object a name, new or taken from another. No record moves with it."""
    return objects.move_name(service.database, request)


@router.post("/objects/names/drop", dependencies=NO_QUERY)
def drop_name(service: Service, request: Annotated[NameDrop, Body(examples=[{"name": "Follower"}])]) -> TrackedObject:
    """Take a name from its object. No file gives it back."""
    return objects.drop_name(service.database, request)


@router.post("/observations/correct", dependencies=NO_QUERY)
def correct_observations(service: Service, request: Annotated[Correction, Body(examples=[_CORRECTION])]) -> Changed:
    """Set the station, conventions or sigmas of observations. They get new ids, and the old ones are withdrawn."""
    return corrections.correct(service.database, request)


@router.post("/stations/retire", dependencies=NO_QUERY)
def retire_station(service: Service, request: _STATION) -> Station:
    """Take a station out of the list, and reject its new records. Its stored ones stay in use."""
    return stations.retire(service.database, request)


@router.post("/stations/restore", dependencies=NO_QUERY)
def restore_station(service: Service, request: _STATION) -> Station:
    """Undo a retirement."""
    return stations.restore(service.database, request)


@router.post("/uploads/{id}/undo", dependencies=NO_QUERY)
def undo_upload(service: Service, id: PathId, why: Why = None) -> Undone:
    """Take back the observations, orbits, names and stations that a file brought. It can then be sent anew."""
    return uploads.undo(service.database, id, why.reason if why else None)
