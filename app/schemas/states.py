"""States and elements as clients write them."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, WrapValidator, model_validator

from app.compute.arrays import Floats
from app.compute.constants import AU, GM_EARTH, GM_SUN
from app.compute.earth.frames import Frame, in_gcrf
from app.compute.earth.instant import Instant
from app.compute.fitting.problem.priors import default_orbit
from app.compute.motion.elements import Elements
from app.compute.motion.numerical import HILL_RADIUS, NumericalOrbit, require_in_flight
from app.compute.motion.solar import SolarOrbit, require_solar, state_of_elements
from app.compute.satellites import Sphere
from app.formats.records import Number, Record, Time

Triple = Annotated[list[Annotated[Number, Field(ge=-1e12, le=1e12)]], Field(min_length=3, max_length=3)]
Angle = Annotated[Number, Field(ge=-360, le=360)]


class PostedElements(Record):
    """Osculating elements. Give the size and the place along the orbit in either of their two forms."""

    semi_major_axis_m: Number | None = Field(None, ge=-1e15, le=1e15)
    """Negative for a hyperbola."""
    periapsis_m: Number | None = None
    """From the Earth's centre."""
    eccentricity: Number = Field(ge=0, le=1e4)
    inclination_deg: Number = Field(ge=0, le=180)
    node_deg: Angle
    periapsis_argument_deg: Angle
    periapsis_time: Time | None = None
    mean_anomaly_deg: Angle | None = None
    period_s: Number | None = None
    """Not read. It is allowed so that an orbit's own elements can be posted."""

    def at(self, epoch: Instant) -> Elements:
        e, axis = self.eccentricity, self.semi_major_axis_m
        periapsis = self.periapsis_m if self.periapsis_m is not None else (axis or 0.0) * (1 - e)
        if not 1e3 < periapsis < HILL_RADIUS:
            raise ValueError("give periapsis_m or semi_major_axis_m, in metres, for an orbit about the Earth")
        if axis is not None and not math.isclose(axis * (1 - e), periapsis, rel_tol=1e-6):
            raise ValueError("periapsis_m and semi_major_axis_m disagree: give one of them")
        motion = math.sqrt(GM_EARTH * (abs(1 - e) / periapsis) ** 3)
        if self.periapsis_time is not None:
            since = float(epoch - self.periapsis_time)
        elif self.mean_anomaly_deg is not None and e != 1:
            since = math.radians(self.mean_anomaly_deg) / motion
        else:
            raise ValueError("give periapsis_time or, unless the orbit is a parabola, mean_anomaly_deg")
        if (
            self.mean_anomaly_deg is not None
            and abs(math.remainder(math.degrees(since * motion) - self.mean_anomaly_deg, 360)) > 1e-4
        ):
            raise ValueError("periapsis_time and mean_anomaly_deg disagree: give one of them")
        angles = (self.inclination_deg, self.node_deg, self.periapsis_argument_deg)
        inclination, node, argument = map(math.radians, angles)
        return Elements(periapsis, e, inclination, node, argument, since)


class PostedState(Record):
    """A position and a velocity, or elements."""

    center: Literal["earth"] = "earth"
    epoch: Time
    frame: Frame = "GCRF"
    position_m: Triple | None = None
    velocity_m_s: Triple | None = None
    elements: PostedElements | None = None

    @model_validator(mode="after")
    def _is_in_flight(self) -> Self:
        require_in_flight(self.gcrf())
        return self

    def gcrf(self) -> Floats:
        if self.position_m and self.velocity_m_s and not self.elements:
            state = np.array([self.position_m + self.velocity_m_s])
        elif self.elements and not (self.position_m or self.velocity_m_s) and self.frame != "ITRF":
            state = self.elements.at(self.epoch).state()[None]
        else:
            raise ValueError("give position_m and velocity_m_s, or else elements in a celestial frame")
        return in_gcrf(self.frame, self.epoch.as_array(), state)[0]

    def orbit(self, sphere: Sphere | None) -> NumericalOrbit:
        return default_orbit(self.epoch, self.gcrf(), sphere)


class SolarConic(Record):
    perihelion_au: Number = Field(gt=1e-3, lt=1e4)
    eccentricity: Number = Field(ge=0, lt=1e3)
    inclination_deg: Number = Field(ge=0, le=180)
    node_deg: Angle
    periapsis_argument_deg: Angle


class SolarElements(SolarConic):
    """Osculating, on the ecliptic of J2000."""

    periapsis_time: Time


class SolarState(Record):
    """A heliocentric position and velocity on the axes of the ICRF, or elements."""

    center: Literal["sun"]
    epoch: Time
    position_m: (
        Annotated[list[Annotated[Number, Field(ge=-1e16, le=1e16)]], Field(min_length=3, max_length=3)] | None
    ) = None
    velocity_m_s: Triple | None = None
    elements: SolarElements | None = None
    parameters: dict[
        Literal["a1_au_day2", "a2_au_day2", "a3_au_day2"], Annotated[Number, Field(ge=-0.01, le=0.01)]
    ] = {}

    @model_validator(mode="after")
    def _is_in_flight(self) -> Self:
        require_solar(self.orbit(None).initial)
        return self

    def orbit(self, sphere: Sphere | None) -> SolarOrbit:
        if self.position_m and self.velocity_m_s and not self.elements:
            state = np.array(self.position_m + self.velocity_m_s, dtype=float)
        elif (given := self.elements) and not (self.position_m or self.velocity_m_s):
            i, node, argument = map(math.radians, (given.inclination_deg, given.node_deg, given.periapsis_argument_deg))
            since = float(self.epoch - given.periapsis_time)
            state = state_of_elements(
                Elements(AU * given.perihelion_au, given.eccentricity, i, node, argument, since, GM_SUN)
            )
        else:
            raise ValueError("give position_m and velocity_m_s, or else elements")
        return SolarOrbit(self.epoch, state, {str(name): size for name, size in self.parameters.items()})


def by_center(about_earth: type[Record], about_sun: type[Record]) -> WrapValidator:
    """Chooses between two models, so that an error names the field and not the model."""

    def validate(value: Any, _: Any) -> Record:
        if isinstance(value, about_earth | about_sun):
            return value
        is_solar = isinstance(value, dict) and value.get("center") == "sun"
        return (about_sun if is_solar else about_earth).model_validate(value)

    return WrapValidator(validate)


AnyState = Annotated[PostedState | SolarState, by_center(PostedState, SolarState)]
