"""Following a satellite over one station. Directions are geometric: without light time or refraction."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.compute.sky.closest_approach import Kind
from app.compute.sky.correction import LONGEST_DELAY
from app.formats.records import BareObservation, Name, Number, Record, StationRecord, Time
from app.schemas.common import Answer, Id, TimeText, Warned
from app.schemas.passes import PassShape
from app.schemas.states import PostedState


class Orbiting(Record):
    object: Name | None = None
    """Use this object's current orbit."""
    orbit: Id | None = None
    """Or this stored orbit."""
    state: PostedState | None = None
    """Or this state or these elements."""
    two_body: bool = False
    """Move a posted state on its conic, as the papers do, and not under the default forces."""


class Placed(Record):
    station: Name | StationRecord
    """The code of a stored station, or a station that is not stored."""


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


class Correcting(Record):
    search_tau_deg: Number = Field(3, gt=0, le=30)
    """The half width of the band. The Earth turns a degree in four minutes."""
    tau_shift_deg: Number | None = Field(None, ge=-30, le=30)
    """A known change of the local sidereal time less the node."""
    observed_elevation_deg: Number | None = Field(None, ge=0, le=180)
    """Of this approach, as seen; above 90 if it passed on the other side of the zenith."""
    observed_azimuth_deg: Number | None = Field(None, ge=-360, le=360)
    """Of this approach, as seen. It is much harder to observe than the elevation."""
    delay_s: Number | None = Field(None, ge=-LONGEST_DELAY, le=LONGEST_DELAY)
    """How late the object is known to run. With a shift or an observed angle, the rest is a turn of the plane."""

    @model_validator(mode="after")
    def _has_one_shift(self) -> Self:
        if sum(each is not None for each in self._shifts()) > 1:
            raise ValueError("give only one of tau_shift_deg, observed_elevation_deg and observed_azimuth_deg")
        return self

    def _shifts(self) -> tuple[float | None, ...]:
        return self.tau_shift_deg, self.observed_elevation_deg, self.observed_azimuth_deg


class CorrectionRequest(Correcting, Aimed):
    """With no shift, delay or observation, there is only the search band."""

    sighting: BareObservation | None = None
    """One timed direction, of this pass or of another, from any station."""
    min_elevation_deg: Number = Field(0, ge=-5, le=89)

    @model_validator(mode="after")
    def _has_one_correction(self) -> Self:
        if self.sighting and any(each is not None for each in (*self._shifts(), self.delay_s)):
            raise ValueError("give only one of a sighting and a shift, delay or observed angle: it fixes them all")
        if self.sighting and self.sighting.ra_deg is self.sighting.azimuth_deg is None:
            raise ValueError("the sighting needs a direction")
        return self


class PrintedCorrectionRequest(Correcting, Placed):
    """A closest angular approach as an ephemeris prints it, with one of `radius_m`, `range_m` and `period_s`."""

    azimuth_deg: Number = Field(ge=-360, le=360)
    """From north through east."""
    elevation_deg: Number = Field(ge=0, le=90)
    radius_m: Number | None = Field(None, gt=0, le=1e9)
    """From the Earth's centre."""
    range_m: Number | None = Field(None, gt=0, le=1e9)
    """From the station, at the approach."""
    period_s: Number | None = Field(None, gt=0, le=1e7)

    @model_validator(mode="after")
    def _has_one_distance(self) -> Self:
        if sum(each is not None for each in (self.radius_m, self.range_m, self.period_s)) != 1:
            raise ValueError("give one of radius_m, range_m and period_s")
        return self


class Direction(Answer):
    azimuth_deg: float
    elevation_deg: float


class Moment(Direction):
    time: Time
    range_m: float
    position_m: list[float]
    """GCRF."""


class PublishedMoment(Moment):
    eccentric_anomaly_deg: float
    iterations: int


class Approach(Warned):
    kind: Kind
    """The greatest elevation, the least range, the least horizontal offset, the greatest height over the horizon's
    plane, and the least angle at the Earth's centre; all with a geocentric vertical."""
    published: PublishedMoment | None
    true: Moment | None


class Approaches(Warned):
    items: list[Approach]


class CurvePoint(Direction):
    longitude_deg: float
    """In the orbital axes, as is the latitude."""
    latitude_deg: float
    roots_deg: list[float]
    """The latitudes that the equation gives at this longitude."""


class CircularPoint(Answer):
    """A place, as far from the Earth's centre as the station, from which the orbit is a small circle."""

    side: Literal["perigee", "apogee"]
    position_m: list[float]
    """In the orbital axes, as is the pole."""
    latitude_deg: float
    """Geocentric."""
    longitude_deg: float
    """Of the ground that is under it at the time."""
    sidereal_time_deg: float
    pole: list[float]
    radius_deg: float
    greatest_elevation_deg: float
    visible: bool


class VisibleTrajectory(Warned):
    axes: list[list[float]]
    """In GCRF: towards perigee, a quarter turn ahead of it, and the normal."""
    observer_m: list[float]
    """In those axes."""
    coefficients: dict[str, float]
    """Of (1 - b² - d²) T² + 2 (a b cos L + c d sin L) T = a² cos² L + c² sin² L, with T the tangent of the latitude."""
    curve: list[CurvePoint]
    circular_points: list[CircularPoint]


class TrackPoint(Direction):
    time: TimeText
    angle_deg: float
    """About the pole, from the first point; anticlockwise as seen from the station."""
    residual_arcmin: float
    """Outwards from the circle."""


class SmallCircle(Warned):
    pole: Direction
    radius_deg: float
    largest_residual_arcmin: float
    great_circle_residual_arcmin: float
    """The largest that a three-axis mount would have."""
    track: list[TrackPoint]


class ShiftedDirection(Direction):
    tau_shift_deg: float


class BandPoint(ShiftedDirection):
    delay_s: float
    """That alone would shift tau so far."""
    recomputed: Direction | None
    """With the plane turned so far, and no first-order error. Null if that orbit has no such approach."""


class Corrected(Answer):
    model_config = ConfigDict(validate_by_name=True)

    delay_s: float
    node_shift_deg: float
    first_order: ShiftedDirection
    """The paper's correction."""
    approach: Moment
    """Of the shifted orbit, computed anew."""
    pass_: PassShape | None = Field(alias="pass")


class EphemerisCorrection(Warned):
    predicted: Moment
    """The closest angular approach."""
    azimuth_by_tau: float
    """In degrees for each degree of tau, the local sidereal time less the node."""
    elevation_by_tau: float
    time_by_tau_s_deg: float
    search_band: list[BandPoint]
    corrected: Corrected | None


class PrintedCorrected(Answer):
    delay_s: float
    node_shift_deg: float
    first_order: ShiftedDirection
    """The paper's correction."""
    recomputed: ShiftedDirection
    """From the circular orbit that has the printed approach."""


class PrintedCorrection(Warned):
    radius_m: float
    azimuth_by_tau: float
    """In degrees for each degree of tau, the local sidereal time less the node."""
    elevation_by_tau: float
    search_band: list[BandPoint]
    corrected: PrintedCorrected | None
