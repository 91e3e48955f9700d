"""Routes for a file of any kind, and for the files that are kept."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.examples import files as file_examples
from app.api.parameters import NO_QUERY, PathId, Service
from app.api.uploads import file_body, uploaded
from app.formats.records import Time
from app.schemas.common import Answer, Omitted, Page, PageQuery
from app.schemas.uploads import Receipt
from app.services import any_file, uploads
from app.services.any_file import AnyImport
from app.services.paging import Paging

router = APIRouter(tags=["Files"])

_BYTES: dict[int | str, dict[str, Any]] = {200: {"content": {"application/octet-stream": {}}}}


class Upload(Answer):
    id: int
    resource: str
    format: str
    sha256: str
    size_bytes: int
    options: dict[str, str]
    """Of the query with which it first came."""
    key_id: int | None
    received_at: Time


class AnyReceipt(Receipt):
    resource: Literal["observations", "orbits", "stations"]
    objects: Omitted[list[str]] = None
    updated: Omitted[int] = None


@router.post("/import", response_model=AnyReceipt, openapi_extra=file_body(file_examples.OBSERVATIONS))
async def import_any_file(service: Service, request: Request, query: Annotated[AnyImport, Query()]) -> Any:
    """Store a file of observations, orbits or stations, whichever it holds."""
    return await run_in_threadpool(any_file.import_file, service.database, *await uploaded(request, query))


@router.get("/uploads", response_model=Page[Upload])
def list_uploads(service: Service, query: Annotated[PageQuery, Query()]) -> Any:
    """The files that were imported, the newest first."""
    return uploads.listing(service.database, Paging.of(query))


@router.get("/uploads/{id}/file", response_class=Response, responses=_BYTES, dependencies=NO_QUERY)
def get_uploaded_file(service: Service, id: PathId) -> Response:
    """A file, byte for byte as it was sent."""
    headers = {"Content-Disposition": f'attachment; filename="upload-{id}"'}
    return Response(uploads.content(service.database, id), media_type="application/octet-stream", headers=headers)
