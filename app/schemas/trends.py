"""Trends in a series, or in an orbit's residuals."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.formats.records import Name, Number, Time
from app.schemas.common import Answer, Id, Omitted, Span, Warned

MOST_POINTS = 200_000
Series = Annotated[list[Annotated[Number, Field(ge=-1e30, le=1e30)]], Field(max_length=MOST_POINTS)]


class TrendRequest(Span):
    """Give `times_s` and `values`; or an `orbit`, whose residuals are taken within `start`, `stop` and `station`."""

    times_s: Series = []
    values: Series = []
    orbit: Id | None = None
    station: Name | None = None
    max_degree: int = Field(20, ge=2, le=20)
    check_stride: int = Field(5, ge=2, le=100)
    """Every so many points, one is kept out of the training to score it."""
    survivors: int = Field(8, ge=2, le=20)
    """Of each layer."""

    @model_validator(mode="after")
    def _has_one_series(self) -> Self:
        if (self.orbit is None) != bool(self.values):
            raise ValueError("give either times_s and values, or orbit")
        if len(self.times_s) != len(self.values):
            raise ValueError(f"there are {len(self.times_s)} times and {len(self.values)} values")
        return self


class Polynomial(Answer):
    degree: int
    coefficients: list[float]
    """From the constant up, in (time - center_s) / half_span_s. They hold only within the span."""
    trend: list[float]
    detrended: list[float]
    rms: float
    normality: float | None
    """Of what is left."""
    training_rms: Omitted[float] = None
    check_rms: Omitted[float] = None


class Trend(Warned):
    """Values are in the unit of the series, and in order of time."""

    station: Omitted[str] = None
    of: Omitted[str] = None
    """Which residual, with its unit."""
    origin: Omitted[Time] = None
    """Of `times_s`."""
    times_s: list[float]
    values: list[float]
    center_s: float
    half_span_s: float
    rms: float
    normality: float | None
    """The p-value of the Shapiro-Wilk test: small if the values are not Gaussian."""
    gmdh: Polynomial
    least_squares: Polynomial


class Trends(Warned):
    items: list[Trend]
