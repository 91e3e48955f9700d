"""The route for ephemerides."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from app.api.files import download
from app.api.parameters import Service
from app.formats.records import Time
from app.schemas.common import Answer, Omitted
from app.services.files import File
from app.services.sky import ephemeris
from app.services.sky.ephemeris import EphemerisRequest

router = APIRouter(prefix="/ephemeris", tags=["Ephemerides"])


class Point(Answer):
    """The state is that at `time`. A station's values are for reception at `time`."""

    time: Time
    position_m: list[float]
    velocity_m_s: list[float]
    ra_deg: Omitted[float] = None
    """In the `direction_frame`."""
    dec_deg: Omitted[float] = None
    azimuth_deg: Omitted[float] = None
    elevation_deg: Omitted[float] = None
    """Without refraction, unless it was asked for."""
    range_m: Omitted[float] = None
    """Half the round trip, without the troposphere."""
    range_rate_m_s: Omitted[float] = None
    sunlit: Omitted[bool] = None
    ra_rate_arcsec_s: Omitted[float] = None
    """On the sky: times the cosine of the declination."""
    dec_rate_arcsec_s: Omitted[float] = None
    azimuth_rate_deg_s: Omitted[float] = None
    """Of the coordinate."""
    elevation_rate_deg_s: Omitted[float] = None
    phase_angle_deg: Omitted[float] = None
    """At the object, between the Sun and the station: 0 is fully lit."""
    sun_elevation_deg: Omitted[float] = None
    distance_au: Omitted[float] = None
    """This and the next three are for a comet or an asteroid."""
    sun_distance_au: Omitted[float] = None
    elongation_deg: Omitted[float] = None
    magnitude: Omitted[float] = None
    sigma_position_m: Omitted[float] = None
    """Over all three axes."""
    sigma_along_arcsec: Omitted[float] = None
    """Along the track among the stars."""
    sigma_across_arcsec: Omitted[float] = None
    sigma_range_m: Omitted[float] = None


class Ephemeris(Answer):
    object: str
    orbit: int
    center: str
    frame: str
    direction_frame: Omitted[str] = None
    """`ICRF`, or `TOD`: the true equator and equinox of date."""
    points: list[Point]
    warnings: list[str]


@router.get("", response_model=Ephemeris, responses={200: {"content": {"text/csv": {}}}})
def get_ephemeris(service: Service, query: Annotated[EphemerisRequest, Query()]) -> Any:
    """Positions and velocities at even steps and, for a station, where to point."""
    found = ephemeris.compute(service.database, query)
    if query.format == "csv":
        return download(File(ephemeris.as_csv(found["points"]), "csv", found["warnings"]), "ephemeris")
    return found
