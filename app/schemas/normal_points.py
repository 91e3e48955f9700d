"""Normal points from full-rate laser returns."""

from typing import Literal

from pydantic import Field

from app.compute.measurements.observations import TimeTag
from app.formats.records import BareObservation, Name, Record, Time
from app.schemas.common import Answer, Id, Omitted, Span, Warned
from app.schemas.uploads import ObjectReceipt, Rejection

MOST_RETURNS = 500_000


class Reducing(Record):
    use_prediction: bool = True
    """Compare each pass with the object's current orbit, if there is one that reaches it."""
    orbit: Id | None = None
    """Or with this orbit."""
    bin_s: float | None = Field(None, ge=0.1, le=3600)
    """Default: the ILRS's for the satellite."""
    clip_sigmas: float = Field(3, ge=2, le=10)
    """The ILRS advises 2.5 for single-photon detectors."""
    min_returns: int = Field(1, ge=1, le=10_000)
    """In a normal point."""
    store: bool = False
    """Store the normal points as observations."""
    store_as: Name | None = None
    """Store them under this name instead: a fit of an object with both returns and normal points would use both."""
    list_signal: bool = False
    """Give the places of the returns that were taken as signal."""
    list_returns: bool = False
    """Give each return's residual from the trend."""
    format: Literal["json", "crd"] = "json"


class FileReduction(Reducing):
    object: Name | None = None
    """Overrides the file's."""
    station: Name | None = None


class ReturnsReduction(Reducing, Span):
    """The returns are those posted, or else the object's stored ranges within `start`, `stop` and `station`."""

    object: Name
    station: Name | None = None
    observations: list[BareObservation] = Field([], max_length=MOST_RETURNS)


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


class ReducedPass(Warned):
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


class NormalPoints(Warned):
    passes: list[ReducedPass]
    rejected: list[Rejection]
    """Lines of the file that could not be read."""
    stored: ObjectReceipt | None
