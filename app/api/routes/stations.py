"""Routes for stations."""

from typing import Annotated

from fastapi import APIRouter, Body, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.api.examples.files import STATIONS_FILE
from app.api.parameters import NO_QUERY, Service
from app.api.uploads import file_body, uploaded
from app.formats.records import StationRecord
from app.schemas.common import Page
from app.schemas.station_quality import QualityRequest, StationQuality
from app.schemas.stations import Station, StationImport, StationMask, StationQuery, StationReceipt
from app.services.observing import stations
from app.services.reduction import station_quality

router = APIRouter(prefix="/stations", tags=["Stations"])

_EXAMPLE = {"code": "roof", "latitude_deg": 56.9486, "longitude_deg": 24.0591, "height_m": 31.3}
_CORRECTED = {"code": "simulated-telescope", "latitude_deg": 28.3, "longitude_deg": -16.5, "height_m": 2390}
_SKYLINE = [{"azimuth_deg": azimuth, "elevation_deg": elevation} for azimuth, elevation in ((0, 5), (90, 20), (180, 5))]


@router.post("", status_code=201, dependencies=NO_QUERY)
def create_station(service: Service, record: Annotated[StationRecord, Body(examples=[_EXAMPLE])]) -> Station:
    """Register a station. Posting it again is harmless; the same code at another place is a 409."""
    return stations.create(service.database, record)


@router.put("", dependencies=NO_QUERY)
def correct_station(service: Service, record: Annotated[StationRecord, Body(examples=[_CORRECTED])]) -> Station:
    """Correct a stored station's place. Stored orbits and their residuals do not change."""
    return stations.correct(service.database, record)


@router.post("/import", openapi_extra=file_body(STATIONS_FILE))
async def import_stations(
    service: Service, request: Request, query: Annotated[StationImport, Query()]
) -> StationReceipt:
    """Add or update stations from SINEX positions or eccentricities, a COSPAR site list, a sensor list or CSV."""
    return await run_in_threadpool(stations.import_file, service.database, *await uploaded(request, query))


@router.get("")
def list_stations(service: Service, query: Annotated[StationQuery, Query()]) -> Page[Station]:
    """Stations, in the order in which they were added."""
    return stations.listing(service.database, query)


@router.put("/horizon-mask", dependencies=NO_QUERY)
def set_horizon_mask(
    service: Service,
    mask: Annotated[StationMask, Body(examples=[{"code": "simulated-telescope", "horizon_mask": _SKYLINE}])],
) -> Station:
    """Set the skyline of any stored station. Passes lie above it."""
    return stations.set_mask(service.database, mask)


@router.get("/quality")
def get_station_quality(service: Service, query: Annotated[QualityRequest, Query()]) -> Page[StationQuality]:
    """How each station's ranges agree with the newest accepted fits, pass by pass."""
    return station_quality.report(service.database, query)
