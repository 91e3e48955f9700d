"""Initial orbit determination by one named method."""

import math
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import Field, model_validator

from app.compute.earth.frames import Frame
from app.compute.initial.geostationary import DRIFTING, KEPT, RADIUS
from app.compute.initial.gibbs import Formula
from app.formats.records import Number, Record, Time
from app.schemas.common import Answer, Warned
from app.schemas.observations import Observed
from app.schemas.orbits import Elements, State
from app.schemas.states import Triple

MOST_REVOLUTIONS = 200

T = TypeVar("T")
Sense = Literal["prograde", "retrograde"]
AnglesMethod = Literal["series", "iteration"]
Weight = Annotated[Number, Field(ge=0, le=1e6)]


class PostedPosition(Record):
    time: Time | None = None
    position_m: Triple


class Located(Observed):
    """Give `positions`, or observations that have both a range and a direction."""

    positions: list[PostedPosition] = []
    """From the Earth's centre, in order of time."""
    frame: Frame = "GCRF"
    """Of the positions."""

    @model_validator(mode="after")
    def _has_positions_or_observations(self) -> Self:
        if self.positions and (self.observations or self.object):
            raise ValueError("give positions or observations, not both")
        if any(not 1e3 < math.hypot(*each.position_m) < 1e10 for each in self.positions):
            raise ValueError("a position lies between 1 km and 10 million km from the Earth's centre")
        return self


class ThreePositions(Located):
    """Of posted positions, only the middle one needs a time. Of observations, those of the fullest pass are used."""

    sigma_m: Number = Field(100, ge=0, le=1e7)
    """Of each coordinate of the posted positions."""


class TwoPositions(Located):
    """Of observations, the first and the last are used."""

    revolutions: int | None = Field(None, ge=0, le=MOST_REVOLUTIONS)
    """Whole ones between the positions. Default: every number that the time allows, up to 200."""
    sense: Sense | None = None
    """Default: both."""


class CircularRequest(Observed):
    radius_m: Number | None = Field(None, ge=6e6, le=1e9)
    """Default: from the time between two crossings of the celestial equator."""
    revolutions: int | None = Field(None, ge=1, le=100_000)
    """Between the first and the last of those crossings. Default: from the speed across the sky."""
    elevation_deg: Number | None = Field(None, gt=0, lt=90)
    """Whose rising and setting crossings are timed. Default: the lowest over 10 degrees seen at both ends."""


class PriorSigmas(Record):
    """About a circular orbit over the equator, of radius 42,165 km."""

    semi_major_axis_m: Number = Field(ge=1e-3, le=1e9)
    inclination_deg: Number = Field(ge=1e-9, le=180)
    """Of each of its two components; likewise for the eccentricity."""
    eccentricity: Number = Field(ge=1e-12, le=10)


class GeostationaryRequest(Observed):
    priors: Literal["drifting", "kept"] | PriorSigmas = "drifting"
    """`kept`: held on station."""
    weights: list[Weight] | None = Field(None, min_length=3, max_length=3)
    """The paper's b1 to b3, for residuals in radians, in place of `priors`. Zeros give plain least squares."""
    damping: list[Weight] = Field([0, 0, 0, 0], min_length=4, max_length=4)
    """The paper's b4 to b7. They slow the steps, and do not move the solution."""

    @model_validator(mode="after")
    def _has_one_prior(self) -> Self:
        if self.weights and self.priors != "drifting":
            raise ValueError("give priors or weights, not both")
        return self

    def prior_sigmas(self, noise: float) -> tuple[float, ...]:
        if self.weights:
            return tuple(noise / math.sqrt(weight) if weight else math.inf for weight in self.weights)
        if isinstance(priors := self.priors, PriorSigmas):
            return priors.semi_major_axis_m / RADIUS, math.radians(priors.inclination_deg) / 2, priors.eccentricity
        return KEPT if priors == "kept" else DRIFTING


class FirstOrbit(State, Warned):
    elements_of_date: Elements
    """On the equator of the epoch (TEME), as in the papers."""


class FirstOrbits(Warned, Generic[T]):
    items: list[T]


class AngleResidual(Answer):
    time: Time
    angle_arcsec: float


class SeenOrbit(FirstOrbit):
    residuals: list[AngleResidual]
    """Against two-body motion."""
    rms_arcsec: float


class ThreePositionOrbit(FirstOrbit):
    formula: Formula
    out_of_plane_deg: float


class Transfer(FirstOrbit):
    revolutions: int
    long_way: bool
    """Beyond the whole revolutions, it goes more than half way round."""
    sense: Sense


class ThreeDirectionOrbit(SeenOrbit):
    method: AnglesMethod
    """Gauss's, which is approximate, or Gooding's, which is exact."""


class CircularOrbit(SeenOrbit):
    """The epoch is the culmination, when the inertial velocity is level. The residuals are those of its pass."""

    node_time: Time
    nodal_period_s: float | None
    """Null if the radius was given."""
    elevation_deg: float


class RadarOrbit(FirstOrbit):
    """The state is an osculating one with the period of the mean elements."""

    mean_elements: Elements
    """Of date: an ellipse whose node and perigee turn at the rates given."""
    node_rate_deg_day: float
    periapsis_rate_deg_day: float
    revolutions: list[float]
    """From each pass to the next."""
    misfit_m: float
    """The mean distance from the measured positions."""


class GeostationaryOrbit(SeenOrbit):
    covariance: list[list[float]]
    """Of the position and velocity."""
    regular_elements: list[float]
    """Of date: ln(a in m); tan(i/2) times the sine and cosine of the node; e times those of the longitude of perigee;
    and the mean longitude in radians."""
    regular_covariance: list[list[float]]
    weights: list[float]
    """The b1 to b3 that were used."""
    iterations: int
