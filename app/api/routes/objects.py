"""Routes for objects."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query

from app.api.parameters import NO_QUERY, Service
from app.formats.records import Name, Time
from app.schemas.common import Answer, ObjectPageQuery, Omitted, Page
from app.services import object_list
from app.services.object_list import Upkeep
from app.services.paging import Paging

router = APIRouter(prefix="/objects", tags=["Objects"])


class TrackedObject(Answer):
    object: str
    names: list[str]
    orbit: int | None
    """The current one."""
    last_observed: Time | None
    keep_current: bool
    debounce_s: Omitted[float] = None
    fit: Omitted[dict[str, Any]] = None


class ObjectQuery(ObjectPageQuery):
    search: Name | None = None
    """Part of any of its names."""
    observed: bool | None = None
    """Whether it has observations."""


@router.get("", response_model=Page[TrackedObject])
def list_objects(service: Service, query: Annotated[ObjectQuery, Query()]) -> Any:
    """Objects, the newest first."""
    return object_list.listing(service.database, query.object, query.search, query.observed, Paging.of(query))


@router.put("/upkeep", response_model=TrackedObject, dependencies=NO_QUERY)
def set_upkeep(
    service: Service, request: Annotated[Upkeep, Body(examples=[{"object": "simulated-leo", "keep_current": True}])]
) -> Any:
    """Have new observations of an object start a refit. A track that disagrees is flagged, and left out."""
    return object_list.set_upkeep(service.database, request)
