"""What the reductions give."""

from typing import Literal

from app.compute.measurements.observations import TimeTag
from app.formats.records import Time
from app.schemas.common import Answer, Omitted
from app.schemas.uploads import ObjectReceipt, Rejection


class ReducedShot(Answer):
    index: Omitted[int] = None
    line: Omitted[int] = None
    time: Time
    flight_ns: float
    """From middle to middle, less the delay."""
    range_m: float
    correction_m: float
    """What was added to the range of the leading edges."""
    status: Literal["reduced", "wide"]


class ReducedSet(Answer):
    reduced: int
    shots: list[ReducedShot] = []
    skipped: list[Rejection]
    scatter_before_m: float | None = None
    """About the curve of the pass, if there are 15 shots or more."""
    scatter_after_m: float | None = None
    stored: ObjectReceipt | None = None
    warnings: list[str]


class PulseWidths(Answer):
    data_sets: list[ReducedSet]


class PassBiases(Answer):
    """What was recorded, less what the orbit gives. The time bias takes three points and a changing range rate."""

    orbit: int
    range_bias_m: float
    sigma_range_bias_m: float | None
    time_bias_s: float | None
    """Positive if the station's clock is ahead, or the object late."""
    sigma_time_bias_s: float | None
    unexplained_m: float
    """The RMS that the two biases leave."""


class NormalPoint(Answer):
    time: Time
    time_tag: TimeTag
    range_m: float
    """In the conventions of the returns."""
    residual_m: float
    """From the trend."""
    error_m: float
    """The scatter of the pass over the root of the number of returns."""
    returns: int
    rms_m: float
    skew: float | None
    kurtosis: float | None
    """Less 3."""


class Returns(Answer):
    seconds: list[float]
    """From the start of the pass."""
    residuals_m: list[float]
    signal: list[bool]


class ReducedPass(Answer):
    object: str
    station: str
    start: Time
    stop: Time
    returns: int
    signal: int
    signal_places: Omitted[list[int]] = None
    """Lines of the file, indices of the posted returns, or ids of the stored ones."""
    residuals: Omitted[Returns] = None
    scatter_m: float | None = None
    bin_s: float | None = None
    normal_points: list[NormalPoint] = []
    prediction: PassBiases | None = None
    warnings: list[str]


class NormalPoints(Answer):
    passes: list[ReducedPass]
    rejected: list[Rejection]
    """Lines of the file that could not be read."""
    stored: ObjectReceipt | None
    warnings: list[str]


class Moments(Answer):
    start_s: float
    end_s: float
    middle_s: float
    duration_s: float


class Exposure(Answer):
    constant_speed: Moments
    smoothed_speed: Moments | None = None
    """The better of the two; it takes four strokes."""
    difference_s: float | None = None


class Suspect(Answer):
    kind: Literal["stroke", "stop"]
    number: int
    """Of the stroke, or of the one before the stop, from 1."""
    reason: str


class Exposures(Answer):
    exposures: list[Exposure]
    speed_residuals_mm_s: list[float] | None
    suspects: list[Suspect]
    warnings: list[str]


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


class Trend(Answer):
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
    warnings: list[str]


class Trends(Answer):
    items: list[Trend]
    warnings: list[str]
