"""Routes for keys and reference data."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.examples import files as file_examples
from app.api.middleware.monitoring import DataAges
from app.api.parameters import NO_QUERY, PathId, Service
from app.api.uploads import file_body, uploaded
from app.formats.records import Record, Time
from app.schemas.common import Answer, Page, PageQuery
from app.services.callers import Role
from app.services.keys import KeyRequest
from app.services.paging import Paging

router = APIRouter(tags=["Administration"])

_EXAMPLE = {"name": "The radar's uploader", "role": "station", "stations": ["simulated-radar"]}


class Key(Answer):
    id: int
    name: str
    role: Role
    stations: list[str]
    created_at: Time
    revoked_at: Time | None


class NewKey(Key):
    key: str
    """It is shown only this once."""
    warnings: list[str]


@router.post("/keys", status_code=201, response_model=NewKey, dependencies=NO_QUERY)
def create_key(service: Service, request: Annotated[KeyRequest, Body(examples=[_EXAMPLE])], response: Response) -> Any:
    """Make a key. Only its digest is stored."""
    response.headers["Cache-Control"] = "no-store"
    return service.keys.create(request)


@router.get("/keys", response_model=Page[Key])
def list_keys(service: Service, query: Annotated[PageQuery, Query()]) -> Any:
    """Keys, the newest first."""
    return service.keys.listing(Paging.of(query))


@router.delete("/keys/{id}", response_model=Key, dependencies=NO_QUERY)
def revoke_key(service: Service, id: PathId) -> Any:
    """Revoke a key, at once and on every server."""
    return service.keys.revoke(id)


@router.post("/reference-data/import", response_model=DataAges, openapi_extra=file_body(file_examples.REFERENCE_DATA))
async def import_reference_data(service: Service, request: Request, query: Annotated[Record, Query()]) -> Any:
    """Load a newer finals2000A of the IERS, or CelesTrak's space weather as text or CSV, on every server and worker."""
    return await run_in_threadpool(service.reference_data.import_file, (await uploaded(request, query))[0])
