"""Routes for fits."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Path, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from app.api.parameters import NO_QUERY, PathId, Service, examples
from app.compute.fitting.verdict import Verdict
from app.formats.records import Record, Time
from app.schemas.common import Answer, ObjectPageQuery, Page, PageQuery
from app.schemas.orbits import Orbit, Residual, Rival, Statistics
from app.services.fitting import fits, residuals
from app.services.fitting.request import FitRequest
from app.services.paging import Paging

router = APIRouter(prefix="/fits", tags=["Fits"])

_GUESS = {"semi_major_axis_m": 7_078_050, "eccentricity": 0.002, "inclination_deg": 98.2, "node_deg": 80}
_GUESS |= {"periapsis_argument_deg": 40, "mean_anomaly_deg": 10}
_FROM_GUESS = {"object": "simulated-leo", "initial": {"epoch": "2026-03-20T00:00:00Z", "elements": _GUESS}}
_EXAMPLES = examples(
    {
        "Only the object": {"object": "simulated-leo"},
        "Biases and an empirical acceleration": {
            "object": "simulated-leo",
            "biases": [{"of": "range_m"}, {"of": "azimuth_deg", "per": "pass"}],
            "accelerations": [{"term": "constant", "axes": ["cross_track"]}],
        },
        "Time-free equations": {"object": "simulated-sphere", "time_free": True},
        "Frozen transpose": _FROM_GUESS | {"step_rule": "frozen_transpose", "search": False},
        "Continuation": _FROM_GUESS | {"step_rule": "continuation", "search": False},
        "A comet, with the axis of scatter": {"object": "simulated-comet", "scatter_axis": {"reference": "antisolar"}},
        "Residuals only": {"object": "simulated-geo", "residuals_only": True},
    }
)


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
    """With `residuals_only`, the stored orbit that was compared."""
    statistics: Statistics | None
    """The orbit's; with `residuals_only`, those of the comparison."""
    rivals: list[Rival]
    automatic: bool
    """New observations started it, as its object is kept current."""
    created_at: Time
    finished_at: Time | None


class Waiting(Record):
    wait_s: float = Field(0, ge=0, le=300)
    """How long to wait for the fit to end. The answer comes as soon as it does."""


@router.post("", response_model=Fit, responses={202: {"model": Fit, "description": "The fit has not ended yet"}})
async def post_fit(
    service: Service,
    request: Annotated[FitRequest, Body(openapi_examples=_EXAMPLES)],
    query: Annotated[Waiting, Query()],
    response: Response,
) -> Any:
    """Fit an orbit to an object's observations. It needs no first guess; a stored orbit is one candidate."""
    fit = await service.fits.wait(await run_in_threadpool(service.fits.submit, request), query.wait_s)
    response.status_code = 200 if fits.is_finished(fit) else 202
    response.headers["Location"] = f"/v1/fits/{fit['id']}"
    return fit


@router.get("", response_model=Page[Fit])
def list_fits(service: Service, query: Annotated[ObjectPageQuery, Query()]) -> Any:
    """Fits, the newest first."""
    return fits.listing(service.database, query.object, Paging.of(query))


@router.get("/{id}", response_model=Fit)
async def get_fit(service: Service, id: PathId, query: Annotated[Waiting, Query()]) -> Any:
    """A fit's status, and its orbit when it is done."""
    return await service.fits.wait(id, query.wait_s)


@router.post("/{id}/cancel", response_model=Fit, dependencies=NO_QUERY)
def cancel_fit(service: Service, id: Annotated[PathId, Path(examples=[5])]) -> Any:
    """Stop a queued or running fit. One that has ended otherwise is a 409."""
    return fits.cancel(service.database, id)


@router.get("/{id}/residuals", response_model=Page[Residual])
def list_fit_residuals(service: Service, id: PathId, query: Annotated[PageQuery, Query()]) -> Any:
    """The residuals of a fit, or of a comparison, in time order."""
    return residuals.of_fit(service.database, id, Paging.of(query))
