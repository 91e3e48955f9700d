"""Intermediate orbits: sums of Kepler motions that follow a perturbed one."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.formats.records import Name, Number, Time
from app.schemas.common import Answer, Omitted, Warned
from app.schemas.pointing import Orbiting
from app.schemas.states import Triple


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


class Intermediate(Warned):
    terms: list[KeplerTerm]
    polynomial: list[list[float]]
    """A vector for each power of the time, from 0."""
    contact_order: int
    """The highest derivative that is matched."""
    matching_residual: float
    points: list[IntermediatePoint]
    orbit: int | None
    """Its id, if it was stored."""
