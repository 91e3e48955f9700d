"""What a client may ask of a fit. It is stored with the job as it was sent."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.compute.fitting.fit import FitOptions
from app.compute.fitting.priors import Prior
from app.compute.motion.gravity import MAX_DEGREE
from app.compute.motion.numerical import Method
from app.compute.satellites import Sphere
from app.formats.records import Name, Number, Record, Time
from app.services.states import PostedState

Id = Annotated[int, Field(ge=0, lt=2**63)]


class Span(Record):
    start: Time | None = None
    stop: Time | None = None

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.start is not None and self.stop is not None and int(self.stop) < int(self.start):
            raise ValueError("stop is before start")
        return self


class ForceChoices(Record):
    """Each force that is not named is chosen from the orbit and the precision of the data."""

    gravity_degree: int | None = Field(None, ge=0, le=MAX_DEGREE)
    """Degree and order of EGM2008; 0 is the point mass."""
    sun: bool | None = None
    moon: bool | None = None
    solid_tides: bool | None = None
    relativity: bool | None = None
    light_pressure: bool | None = None
    drag: bool | None = None


class PriorChoice(Record):
    value: Number = Field(ge=-100, le=100)
    sigma: Number = Field(ge=0, le=1000)
    """0 holds the parameter at its value."""


class IntegratorChoice(Record):
    method: Method | None = None
    step_s: Number | None = Field(None, ge=1, le=1800)
    """The fixed step of `gauss_jackson`."""

    @model_validator(mode="after")
    def _step_is_fixed(self) -> Self:
        if self.method == "dop853" and self.step_s:
            raise ValueError("dop853 chooses its own steps")
        return self


class FitRequest(Span):
    """Only `object` is needed. `start` and `stop` bound the observations, both inclusive."""

    object: Name
    epoch: Time | None = None
    """Of the fitted state. Default: the last observation used."""
    initial: PostedState | None = None
    """Where to start. Default: the object's stored orbit nearest to the observations."""
    initial_orbit: Id | None = None
    """Start from this stored orbit instead."""
    forces: ForceChoices = ForceChoices()
    priors: dict[Literal["light_pressure_m2_kg", "drag_m2_kg"], PriorChoice] = {}
    """On Cr A/m and Cd A/m."""
    integrator: IntegratorChoice = IntegratorChoice()
    reject_outliers: bool = True

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.initial and self.initial_orbit is not None:
            raise ValueError("give initial or initial_orbit, not both")
        return self

    def options(self, sphere: Sphere | None) -> FitOptions:
        return FitOptions(
            epoch=self.epoch,
            forces=self.forces.model_dump(exclude_none=True),
            priors={
                name: Prior(prior.value, prior.sigma if prior.sigma > 1e-12 else 0.0)
                for name, prior in self.priors.items()
            },
            sphere=sphere,
            method=self.integrator.method,
            step_s=self.integrator.step_s,
            reject_outliers=self.reject_outliers,
        )
