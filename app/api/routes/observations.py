"""Routes for observations."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import SkipValidation

from app.api.examples import files as file_examples
from app.api.files import FILE, download
from app.api.parameters import NO_QUERY, Service
from app.api.uploads import file_body, uploaded
from app.compute.measurements.observations import Aberration, AirEffect
from app.formats.reading import TwoWayValues
from app.formats.records import Name, ObservationRecord, Record, Time
from app.schemas.common import Answer, Id, ObjectPageQuery, Page, Span
from app.schemas.uploads import ObjectReceipt
from app.services.observing import corrections, exports, intake, observations
from app.services.observing.corrections import Chosen, Reassignment, Withdrawal
from app.services.observing.exports import ObservationExport
from app.services.paging import Paging

router = APIRouter(prefix="/observations", tags=["Observations"])

_EXAMPLE = {"object": "my-satellite", "station": "simulated-telescope", "time": "2026-03-21T22:15:03.250Z"}
_EXAMPLE_ANGLES = {"ra_deg": 143.2071, "dec_deg": -4.6512, "sigma_arcsec": 1.5}


class Batch(Record):
    observations: list[SkipValidation[ObservationRecord]]  # checked one by one, so that a bad one spoils no other


class Observation(ObservationRecord):
    """An observation as it was sent. Fields that do not apply to it are left out."""

    id: int
    flag: str | None = None
    """Why automatic refits leave it out."""
    withdrawn_at: Time | None = None
    withdrawal_reason: str | None = None


class Changed(Answer):
    changed: int


class ObservationQuery(ObjectPageQuery, Span):
    station: Name | None = None
    upload: Id | None = None
    """Only those that this file added."""
    flagged: bool | None = None
    withdrawn: bool = False
    """True lists the withdrawn ones instead."""


class ObservationImport(Record):
    format: Name | None = None
    """`iod`, `crd`, `tdm`, `b3`, `obs80`, `ades` or `csv`."""
    object: Name | None = None
    """Overrides or supplies the object."""
    station: Name | None = None
    """Overrides or supplies the station."""
    two_way_values: TwoWayValues | None = None
    """Whether a TDM's two-way ranges and rates are `halved`, or for the `round_trip`. Its ranges need this."""
    aberration: Aberration | None = None
    """Overrides the convention of every record, as do `refraction` and `troposphere`."""
    refraction: AirEffect | None = None
    troposphere: AirEffect | None = None


@router.post("", response_model=ObjectReceipt, dependencies=NO_QUERY)
def post_observations(
    service: Service, batch: Annotated[Batch, Body(examples=[{"observations": [_EXAMPLE | _EXAMPLE_ANGLES]}])]
) -> Any:
    """Store a batch. Bad records are listed in `rejected` and the rest are kept; repeats add nothing."""
    return intake.post(service.database, batch.observations)


@router.post("/import", response_model=ObjectReceipt, openapi_extra=file_body(file_examples.OBSERVATIONS))
async def import_observations(service: Service, request: Request, query: Annotated[ObservationImport, Query()]) -> Any:
    """Store an IOD, CRD, TDM, B3, MPC, ADES or CSV file. Bad lines are listed; the rest are kept."""
    data, query = await uploaded(request, query)
    conventions = query.model_dump(include={"aberration", "refraction", "troposphere"}, exclude_none=True)
    overrides = (query.format, query.object, query.station, query.two_way_values, conventions)
    return await run_in_threadpool(intake.import_file, service.database, data, *overrides)


@router.get("", response_model=Page[Observation], response_model_exclude_unset=True)
def list_observations(service: Service, query: Annotated[ObservationQuery, Query()]) -> Any:
    """Observations in time order, as they were sent. `start` and `stop` are both inclusive."""
    conditions = {"upload_id": query.upload, "flagged": query.flagged, "withdrawn": query.withdrawn}
    return observations.listing(
        service.database, query.object, query.station, query.start, query.stop, Paging.of(query), **conditions
    )


@router.get("/export", response_class=Response, responses=FILE)
def export_observations(service: Service, query: Annotated[ObservationExport, Query()]) -> Response:
    """Observations as IOD, TDM, ADES or CSV. Only CSV keeps every field."""
    return download(exports.export_observations(service.database, query), "observations")


@router.post("/withdraw", response_model=Changed, dependencies=NO_QUERY)
def withdraw_observations(
    service: Service, request: Annotated[Withdrawal, Body(examples=[{"ids": [1], "reason": "The clock was unset."}])]
) -> Any:
    """Leave observations out of lists and later fits. They are kept, and sending them again changes nothing."""
    return corrections.withdraw(service.database, request)


@router.post("/restore", response_model=Changed, dependencies=NO_QUERY)
def restore_observations(service: Service, request: Annotated[Chosen, Body(examples=[{"ids": [1]}])]) -> Any:
    """Undo a withdrawal."""
    return corrections.restore(service.database, request)


@router.post("/reassign", response_model=Changed, dependencies=NO_QUERY)
def reassign_observations(
    service: Service, request: Annotated[Reassignment, Body(examples=[{"ids": [2], "to_object": "my-satellite"}])]
) -> Any:
    """Give observations to another object. They get new ids there, and are withdrawn from the old one."""
    return corrections.reassign(service.database, request)
