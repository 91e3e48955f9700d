"""What the pointing methods take."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.earth.sites import Site
from app.compute.motion.numerical import NumericalOrbit
from app.compute.motion.trajectory import Trajectory
from app.formats.records import BareObservation, Name, Number, Record, StationRecord, Time
from app.schemas.common import Id
from app.schemas.states import PostedState, Triple
from app.services.errors import ClientError
from app.services.observing.stations import require_site
from app.services.sky.catalogue import chosen_orbit, doubts

Steps = Annotated[int, Field(ge=-(10**12), le=10**12)]
_FASTEST_START, _FASTEST = 2_000, 10_000  # hertz, as measured on the paper's drive


class Orbiting(Record):
    object: Name | None = None
    """Use this object's current orbit."""
    orbit: Id | None = None
    """Or this stored orbit."""
    state: PostedState | None = None
    """Or this state or these elements."""
    two_body: bool = False
    """Move a posted state on its conic, as the papers do, and not under the default forces."""

    def trajectory(self, connection: Connection, time: Instant) -> tuple[Trajectory, list[str]]:
        if sum(each is not None for each in (self.object, self.orbit, self.state)) != 1:
            raise ClientError("give one of object, orbit and state", "object")
        if self.state:
            return NumericalOrbit(self.state.epoch, self.state.gcrf()) if self.two_body else self.state.orbit(None), []
        if self.two_body:
            raise ClientError("two_body is for a posted state", "two_body")
        row, trajectory = chosen_orbit(connection, self.orbit, self.object, time, time)
        return trajectory, doubts(row) + trajectory.warnings(time.as_array())


class Placed(Record):
    station: Name | StationRecord
    """The code of a stored station, or a station that is not stored."""

    def site(self, connection: Connection) -> Site:
        return require_site(connection, self.station) if isinstance(self.station, str) else self.station.site()


class Aimed(Orbiting, Placed):
    time: Time
    """The approach or the pass that is nearest to it is meant."""


class VisibleTrajectoryRequest(Aimed):
    time: Time
    """At which the station and the orbit are held still."""
    points: int = Field(72, ge=4, le=3600)


class SmallCircleRequest(Aimed):
    min_elevation_deg: Number = Field(20, ge=-5, le=89)
    points: int = Field(101, ge=3, le=10_000)
    field_of_view_arcmin: Number | None = Field(None, gt=0)
    """A residual of more than half of it gives a warning."""


class CorrectionRequest(Aimed):
    """With none of `tau_shift_deg`, `observed_elevation_deg` and `sighting`, there is only the search band."""

    search_tau_deg: Number = Field(3, gt=0, le=30)
    """The half width of the band. The Earth turns a degree in four minutes."""
    tau_shift_deg: Number | None = Field(None, ge=-30, le=30)
    """A known change of the local sidereal time less the node."""
    observed_elevation_deg: Number | None = Field(None, ge=0, le=180)
    """Of this approach, as seen; above 90 if it passed on the other side of the zenith."""
    sighting: BareObservation | None = None
    """One timed direction, of this pass or of another, from any station."""
    min_elevation_deg: Number = Field(0, ge=-5, le=89)

    @model_validator(mode="after")
    def _has_one_correction(self) -> Self:
        if sum(each is not None for each in (self.tau_shift_deg, self.observed_elevation_deg, self.sighting)) > 1:
            raise ValueError("give only one of tau_shift_deg, observed_elevation_deg and sighting")
        if self.sighting and self.sighting.ra_deg is self.sighting.azimuth_deg is None:
            raise ValueError("the sighting needs a direction")
        return self


class DriveSettings(Record):
    """The defaults are those of the paper's drive, which gives no rate for its ramp."""

    steps_per_deg: Number = Field(360, gt=0, le=1e7)
    start_hz: Number = Field(1500, ge=1e-3, le=_FASTEST_START)
    top_hz: Number = Field(6000, gt=0, le=_FASTEST)
    acceleration_hz_s: Number = Field(1000, ge=1e-3, le=1e9)
    braking: bool = True
    """Ramp down as well as up."""
    reversed: bool = False
    """The instrument lies reversed in its bearings, so that its steps count northwards."""
    travel_steps: tuple[Steps, Steps] | None = None
    """The least and the greatest position."""
    settling_s: Number = Field(0, ge=0, le=3600)
    """Including any lead that the observer wants before the transit."""

    @model_validator(mode="after")
    def _ramps_up(self) -> Self:
        if self.top_hz < self.start_hz:
            raise ValueError("top_hz is below start_hz")
        return self


class TransitRequest(Placed):
    dec_deg: Number = Field(ge=-90, le=90)
    ra_deg: Number | None = Field(None, ge=-360, le=360)
    """With `time`, this gives the next transit."""
    place: Literal["catalogue", "apparent"]
    """`catalogue`: ICRS at J2000, which needs `ra_deg` and `time`. `apparent`: of date."""
    proper_motion_arcsec_year: tuple[
        Annotated[Number, Field(ge=-20, le=20)], Annotated[Number, Field(ge=-20, le=20)]
    ] = (0, 0)
    """Eastwards, on the sky, and northwards."""
    time: Time | None = None
    """When the slew would begin."""
    transit: Literal["upper", "lower"] = "upper"
    astronomical_latitude_deg: Number | None = Field(None, ge=-90, le=90)
    """Default: the station's geodetic latitude."""
    present_steps: Steps = 0
    """From the zenith."""
    refraction: bool = True
    pressure_hpa: Number | None = Field(None, ge=300, le=1200)
    """Missing weather is taken from the standard atmosphere."""
    temperature_k: Number | None = Field(None, ge=180, le=340)
    humidity_percent: Number | None = Field(None, ge=0, le=100)
    wavelength_nm: Number = Field(550, ge=200, le=11_000)
    drive: DriveSettings = DriveSettings()

    @model_validator(mode="after")
    def _can_be_reduced(self) -> Self:
        if self.place == "catalogue" and (self.ra_deg is None or self.time is None):
            raise ValueError("a catalogue place needs ra_deg and time, to be brought to date")
        return self


class IntermediateRequest(Orbiting):
    """Give an orbit, or `derivatives`."""

    epoch: Time
    derivatives: list[Triple] = Field([], max_length=20)
    """The position and its derivatives in turn, in SI or any other consistent units."""
    kepler_terms: int = Field(2, ge=1, le=3)
    """The paper's N."""
    polynomial_degree: int | None = Field(None, ge=0, le=3)
    """The paper's M. Default: no polynomial."""
    offsets_s: list[Annotated[Number, Field(ge=-1e6, le=1e6)]] = Field([60, 120, 300], min_length=1, max_length=10_000)
    """Times from the epoch at which to give positions."""
    store_as: Name | None = None
    """Store it as an orbit of this object, that holds as far to each side as the largest offset."""

    @model_validator(mode="after")
    def _has_one_motion(self) -> Self:
        if self.derivatives and any(each is not None for each in (self.object, self.orbit, self.state)):
            raise ValueError("give derivatives or an orbit, not both")
        return self
