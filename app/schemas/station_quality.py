"""How each station's ranges agree with the accepted fits."""

from app.formats.records import Name, Time
from app.schemas.common import Answer, Span
from app.schemas.normal_points import PassBiases


class QualityRequest(Span):
    station: Name | None = None
    """Default: every station."""
    object: Name | None = None


class PassQuality(PassBiases):
    object: str
    start: Time
    stop: Time
    points: int
    used: int
    rms_m: float
    """Of the used points; of all, if most were rejected. The biases go by the same points."""


class StationQuality(Answer):
    station: str
    points: int
    used: int
    rms_m: float | None
    """Of the used points."""
    range_bias_m: float
    """The median over the passes, as is the time bias."""
    time_bias_s: float | None
    passes: list[PassQuality]
