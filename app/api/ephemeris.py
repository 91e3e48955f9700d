"""The route for ephemerides."""

from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, Query
from pydantic import Field, model_validator

from app.api.wire import Answer, Omitted, Service
from app.formats.records import Name, Time
from app.services import ephemeris
from app.services.fit_request import Id, Span

router = APIRouter(prefix="/ephemeris", tags=["Ephemerides"])


class EphemerisQuery(Span):
    object: Name | None = Field(None, examples=["simulated-leo"])
    """Use this object's current orbit."""
    orbit: Id | None = None
    """Or use this orbit."""
    start: Time = Field(examples=["2026-03-22T00:00:00Z"])
    stop: Time | None = None
    """Inclusive. Without it there is one point."""
    step_s: float = Field(60, ge=1e-6, le=1e9)
    station: Name | None = None
    """Add what this station would measure."""
    frame: Literal["GCRF", "ITRF"] = "GCRF"
    """Of the positions and velocities."""

    @model_validator(mode="after")
    def _names_one_orbit(self) -> Self:
        if (self.object is None) == (self.orbit is None):
            raise ValueError("give either object or orbit")
        return self


class Point(Answer):
    """The state is that at `time`. A station's values are for reception at `time`, in the default conventions."""

    time: Time
    position_m: list[float]
    velocity_m_s: list[float]
    ra_deg: Omitted[float] = None
    """ICRF, as measured against catalogue stars."""
    dec_deg: Omitted[float] = None
    azimuth_deg: Omitted[float] = None
    elevation_deg: Omitted[float] = None
    """Without refraction."""
    range_m: Omitted[float] = None
    """Half the round trip, without the troposphere."""
    range_rate_m_s: Omitted[float] = None
    sunlit: Omitted[bool] = None


class Ephemeris(Answer):
    object: str
    orbit: int
    center: str
    frame: str
    points: list[Point]
    warnings: list[str]


@router.get("", response_model=Ephemeris)
def get_ephemeris(service: Service, query: Annotated[EphemerisQuery, Query()]) -> Any:
    """Positions and velocities at even steps and, for a station, where to point."""
    times = (query.start, query.stop, query.step_s)
    return ephemeris.compute(service.database, query.orbit, query.object, *times, query.station, query.frame)
