"""Routes for fits."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from app.api.orbits import Orbit
from app.api.wire import Answer, ObjectPageQuery, Page, PathId, Service
from app.compute.fitting.verdict import Verdict
from app.formats.records import Record, Time
from app.services import fits
from app.services.fit_request import FitRequest

router = APIRouter(prefix="/fits", tags=["Fits"])


class Fit(Answer):
    id: int
    object: str
    status: Literal["queued", "running", "done", "failed", "cancelled"]
    """Finding no orbit is `done`, with the verdict `rejected`; `failed` is for faults of the service."""
    progress: float
    """From 0 to 1."""
    verdict: Verdict | None
    reasons: list[str]
    warnings: list[str]
    orbit: Orbit | None
    created_at: Time
    finished_at: Time | None


class Waiting(Record):
    wait_s: float = Field(0, ge=0, le=300)
    """How long to wait for the fit to end. The answer comes as soon as it does."""


@router.post("", response_model=Fit, responses={202: {"model": Fit, "description": "The fit has not ended yet"}})
async def post_fit(
    service: Service,
    request: Annotated[FitRequest, Body(examples=[{"object": "simulated-leo"}])],
    query: Annotated[Waiting, Query()],
    response: Response,
) -> Any:
    """Fit an orbit to an object's observations, starting from its stored orbit or from `initial`."""
    fit = await service.fits.wait(await run_in_threadpool(service.fits.submit, request), query.wait_s)
    response.status_code = 200 if fits.is_finished(fit) else 202
    response.headers["Location"] = f"/v1/fits/{fit['id']}"
    return fit


@router.get("", response_model=Page[Fit])
def list_fits(service: Service, query: Annotated[ObjectPageQuery, Query()]) -> Any:
    """Fits, the newest first."""
    return fits.listing(service.database, query.object, query.paging)


@router.get("/{id}", response_model=Fit)
async def get_fit(service: Service, id: PathId, query: Annotated[Waiting, Query()]) -> Any:
    """A fit's status, and its orbit when it is done."""
    return await service.fits.wait(id, query.wait_s)
