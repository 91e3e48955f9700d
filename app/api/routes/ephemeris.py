"""The route for ephemerides."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.files import download, unvalidated
from app.api.parameters import Service
from app.schemas.ephemeris import Ephemeris, EphemerisRequest
from app.services.sky import ephemeris

router = APIRouter(prefix="/ephemeris", tags=["Ephemerides"])


@router.get("", response_model=Ephemeris, responses={200: {"content": {"text/csv": {}}}})
def get_ephemeris(service: Service, query: Annotated[EphemerisRequest, Query()]) -> Response:
    """Positions and velocities at even steps and, for a station, where to point."""
    found = ephemeris.compute(service.database, query)
    return download(ephemeris.as_csv(found), "ephemeris") if query.format == "csv" else unvalidated(found)
