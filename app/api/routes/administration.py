"""Routes for keys and reference data."""

from typing import Annotated

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.examples.files import REFERENCE_DATA_FILE
from app.api.parameters import NO_QUERY, PathId, Service
from app.api.uploads import file_body, uploaded
from app.formats.records import Record
from app.schemas.common import Page, PageQuery
from app.schemas.keys import Key, KeyRequest, NewKey
from app.schemas.service import DataAges

router = APIRouter(tags=["Administration"])

_EXAMPLE = {"name": "The radar's uploader", "role": "station", "stations": ["simulated-radar"]}


@router.post("/keys", status_code=201, dependencies=NO_QUERY)
def create_key(
    service: Service, request: Annotated[KeyRequest, Body(examples=[_EXAMPLE])], response: Response
) -> NewKey:
    """Make a key. Only its digest is stored."""
    response.headers["Cache-Control"] = "no-store"
    return service.keys.create(request)


@router.get("/keys")
def list_keys(service: Service, query: Annotated[PageQuery, Query()]) -> Page[Key]:
    """Keys, the newest first."""
    return service.keys.listing(query)


@router.delete("/keys/{id}", dependencies=NO_QUERY)
def revoke_key(service: Service, id: PathId) -> Key:
    """Revoke a key, at once and on every server."""
    return service.keys.revoke(id)


@router.post("/reference-data/import", openapi_extra=file_body(REFERENCE_DATA_FILE))
async def import_reference_data(service: Service, request: Request, query: Annotated[Record, Query()]) -> DataAges:
    """Load a newer finals2000A of the IERS, or CelesTrak's space weather as text or CSV, on every server and worker."""
    return await run_in_threadpool(service.reference_data.import_file, (await uploaded(request, query))[0])
