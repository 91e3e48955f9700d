"""States and elements as clients write them."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from app.compute.arrays import Floats
from app.compute.constants import GM_EARTH, YEAR
from app.compute.earth.frames import Frame, in_gcrf
from app.compute.earth.instant import Instant
from app.compute.fitting.priors import default_orbit
from app.compute.motion.elements import Elements
from app.compute.motion.numerical import HILL_RADIUS, NumericalOrbit, require_in_flight
from app.compute.satellites import Sphere
from app.formats.records import Number, Record, Time
from app.services.paging import Document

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


def show_state(epoch: Instant, state: Floats) -> Document:
    vectors = {"position_m": state[:3].tolist(), "velocity_m_s": state[3:].tolist()}
    return {"epoch": str(epoch), **vectors, "elements": show_elements(epoch, state)}


def show_elements(epoch: Instant, state: Floats) -> Document:
    elements = Elements.of(state)
    since, period, closed = elements.since_periapsis, elements.period, elements.eccentricity < 1
    return {
        "semi_major_axis_m": elements.semi_major_axis if elements.eccentricity != 1 else None,
        "periapsis_m": elements.periapsis,
        "eccentricity": elements.eccentricity,
        "inclination_deg": math.degrees(elements.inclination),
        "node_deg": math.degrees(elements.node),
        "periapsis_argument_deg": math.degrees(elements.periapsis_argument),
        "periapsis_time": str(epoch + -since) if abs(since) < 30 * YEAR else None,
        "mean_anomaly_deg": 360 * since / period % 360 if closed else None,
        "period_s": period if closed else None,
    }
