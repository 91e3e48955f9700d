"""Routes for stations."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.api.examples import files as file_examples
from app.api.parameters import NO_QUERY, Service
from app.api.reduction_answers import PassBiases
from app.api.uploads import file_body, uploaded
from app.formats.records import HorizonMask, MaskPoint, Name, Record, StationRecord, Time
from app.schemas.common import Answer, Page, PageQuery
from app.schemas.uploads import Receipt
from app.services.observing import stations
from app.services.paging import Paging
from app.services.reduction import station_quality
from app.services.reduction.station_quality import QualityRequest

router = APIRouter(prefix="/stations", tags=["Stations"])

_EXAMPLE = {"code": "roof", "latitude_deg": 56.9486, "longitude_deg": 24.0591, "height_m": 31.3}
_CORRECTED = {"code": "simulated-telescope", "latitude_deg": 28.3, "longitude_deg": -16.5, "height_m": 2390}
_SKYLINE = [{"azimuth_deg": azimuth, "elevation_deg": elevation} for azimuth, elevation in ((0, 5), (90, 20), (180, 5))]


class Station(Answer):
    code: str
    name: str | None
    latitude_deg: float
    longitude_deg: float
    height_m: float
    network: str | None
    """The list that the code belongs to: `ilrs`, `cospar`, `ssn` or `mpc`; null for your own stations."""
    horizon_mask: list[MaskPoint] | None


class StationMask(Record):
    code: Name
    horizon_mask: HorizonMask
    """The skyline, joined by straight lines all the way round. An empty list removes it."""


class StationReceipt(Receipt):
    updated: int
    """Stations that were stored already, and that the file changes."""


class PassQuality(PassBiases):
    object: str
    start: Time
    stop: Time
    points: int
    used: int
    rms_m: float
    """Of the used points; of all, if most were rejected. The biases go by the same points."""


class StationQuality(Answer):
    station: str
    points: int
    used: int
    rms_m: float | None
    """Of the used points."""
    range_bias_m: float
    """The median over the passes, as is the time bias."""
    time_bias_s: float | None
    passes: list[PassQuality]


class StationQuery(PageQuery):
    code: Name | None = None


class StationImport(Record):
    format: Name | None = None
    """`sinex`, `cospar`, `sensors` or `csv`."""
    station: Name | None = None
    """Picks one station out of the file, or gives the code of its only one."""


@router.post("", status_code=201, response_model=Station, dependencies=NO_QUERY)
def create_station(service: Service, record: Annotated[StationRecord, Body(examples=[_EXAMPLE])]) -> Any:
    """Register a station. Posting it again is harmless; the same code at another place is a 409."""
    return stations.create(service.database, record)


@router.put("", response_model=Station, dependencies=NO_QUERY)
def correct_station(service: Service, record: Annotated[StationRecord, Body(examples=[_CORRECTED])]) -> Any:
    """Correct a stored station's place. Stored orbits and their residuals do not change."""
    return stations.correct(service.database, record)


@router.post("/import", response_model=StationReceipt, openapi_extra=file_body(file_examples.STATIONS))
async def import_stations(service: Service, request: Request, query: Annotated[StationImport, Query()]) -> Any:
    """Add or update stations from SINEX positions or eccentricities, a COSPAR site list, a sensor list or CSV."""
    data, query = await uploaded(request, query)
    return await run_in_threadpool(stations.import_file, service.database, data, query.format, query.station)


@router.get("", response_model=Page[Station])
def list_stations(service: Service, query: Annotated[StationQuery, Query()]) -> Any:
    """Stations, in the order in which they were added."""
    return stations.listing(service.database, query.code, Paging.of(query))


@router.put("/horizon-mask", response_model=Station, dependencies=NO_QUERY)
def set_horizon_mask(
    service: Service,
    mask: Annotated[StationMask, Body(examples=[{"code": "simulated-telescope", "horizon_mask": _SKYLINE}])],
) -> Any:
    """Set the skyline of any stored station. Passes lie above it."""
    return stations.set_mask(service.database, mask.code, mask.horizon_mask)


@router.get("/quality", response_model=Page[StationQuality])
def get_station_quality(service: Service, query: Annotated[QualityRequest, Query()]) -> Any:
    """How each station's ranges agree with the newest accepted fits, pass by pass."""
    return station_quality.report(service.database, query)
