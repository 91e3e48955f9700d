"""What the pointing methods give. Directions are geometric: without light time or refraction."""

from typing import Literal

from pydantic import Field

from app.api.routes.passes import PassShape
from app.compute.sky.closest_approach import Kind
from app.formats.records import Time
from app.schemas.common import Answer, Omitted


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


class Approach(Answer):
    kind: Kind
    """The greatest elevation, the least range, the least horizontal offset, the greatest height over the horizon's
    plane, and the least angle at the Earth's centre; all with a geocentric vertical."""
    published: PublishedMoment | None
    true: Moment | None
    warnings: list[str]


class Approaches(Answer):
    items: list[Approach]
    warnings: list[str]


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


class VisibleTrajectory(Answer):
    axes: list[list[float]]
    """In GCRF: towards perigee, a quarter turn ahead of it, and the normal."""
    observer_m: list[float]
    """In those axes."""
    coefficients: dict[str, float]
    """Of (1 - b² - d²) T² + 2 (a b cos L + c d sin L) T = a² cos² L + c² sin² L, with T the tangent of the latitude."""
    curve: list[CurvePoint]
    circular_points: list[CircularPoint]
    warnings: list[str]


class TrackPoint(Direction):
    time: Time
    angle_deg: float
    """About the pole, from the first point; anticlockwise as seen from the station."""
    residual_arcmin: float
    """Outwards from the circle."""


class SmallCircle(Answer):
    pole: Direction
    radius_deg: float
    largest_residual_arcmin: float
    great_circle_residual_arcmin: float
    """The largest that a three-axis mount would have."""
    track: list[TrackPoint]
    warnings: list[str]


class ShiftedDirection(Direction):
    tau_shift_deg: float


class BandPoint(ShiftedDirection):
    delay_s: float
    """That alone would shift tau so far."""


class Corrected(Answer):
    delay_s: float
    node_shift_deg: float
    first_order: ShiftedDirection
    """The paper's correction."""
    approach: Moment
    """Of the shifted orbit, computed anew."""
    pass_: PassShape | None = Field(alias="pass")


class EphemerisCorrection(Answer):
    predicted: Moment
    """The closest angular approach."""
    azimuth_by_tau: float
    """In degrees for each degree of tau, the local sidereal time less the node."""
    elevation_by_tau: float
    time_by_tau_s_deg: float
    search_band: list[BandPoint]
    corrected: Corrected | None
    warnings: list[str]


class RampPoint(Answer):
    steps: int
    """Made so far."""
    frequency_hz: float


class Transit(Answer):
    apparent_dec_deg: float
    zenith_distance_deg: float
    """Positive to the south."""
    refracted_zenith_distance_deg: float
    target_steps: int
    rounding_arcsec: float
    move_steps: int
    direction: Literal["south", "north", "none"]
    peak_hz: float
    ramp: list[RampPoint]
    slew_s: float
    transit_time: Time | None
    reachable: bool | None
    """The slew and the settling end before the transit."""
    warnings: list[str]


class KeplerTerm(Answer):
    position_m: list[float]
    velocity_m_s: list[float]
    gm_m3_s2: float
    """Negative if its centre repels."""


class IntermediatePoint(Answer):
    offset_s: float
    position_m: list[float]
    velocity_m_s: list[float]
    deviation_m: Omitted[float] = None
    """From the orbit given."""
    kepler_deviation_m: Omitted[float] = None
    """That of the osculating conic, which is Encke's reference."""


class Intermediate(Answer):
    terms: list[KeplerTerm]
    polynomial: list[list[float]]
    """A vector for each power of the time, from 0."""
    contact_order: int
    """The highest derivative that is matched."""
    matching_residual: float
    points: list[IntermediatePoint]
    orbit: int | None
    """Its id, if it was stored."""
    warnings: list[str]
