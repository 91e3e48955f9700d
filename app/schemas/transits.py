"""Setting a transit instrument on a star."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.formats.records import Number, Record, Time
from app.schemas.common import Answer, Warned
from app.schemas.pointing import Placed

Steps = Annotated[int, Field(ge=-(10**12), le=10**12)]
_FASTEST_START, _FASTEST = 2_000, 10_000  # hertz, as measured on the paper's drive


class DriveSettings(Record):
    """The defaults are those of the paper's drive, which gives no rate for its ramp."""

    steps_per_deg: Number = Field(360, gt=0, le=1e7)
    start_hz: Number = Field(1500, ge=1e-3, le=_FASTEST_START)
    top_hz: Number = Field(6000, gt=0, le=_FASTEST)
    acceleration_hz_s: Number = Field(1000, ge=1e-3, le=1e9)
    braking: bool = True
    """Ramp down as well as up."""
    reversed: bool = False
    """The instrument lies reversed in its bearings, so that its steps count northwards."""
    travel_steps: tuple[Steps, Steps] | None = None
    """The least and the greatest position."""
    settling_s: Number = Field(0, ge=0, le=3600)
    """Including any lead that the observer wants before the transit."""

    @model_validator(mode="after")
    def _ramps_up(self) -> Self:
        if self.top_hz < self.start_hz:
            raise ValueError("top_hz is below start_hz")
        return self


class TransitRequest(Placed):
    dec_deg: Number = Field(ge=-90, le=90)
    ra_deg: Number | None = Field(None, ge=-360, le=360)
    """With `time`, this gives the next transit."""
    place: Literal["catalogue", "apparent"]
    """`catalogue`: ICRS at J2000, which needs `ra_deg` and `time`. `apparent`: of date."""
    proper_motion_arcsec_year: tuple[
        Annotated[Number, Field(ge=-20, le=20)], Annotated[Number, Field(ge=-20, le=20)]
    ] = (0, 0)
    """Eastwards, on the sky, and northwards."""
    time: Time | None = None
    """When the slew would begin."""
    transit: Literal["upper", "lower"] = "upper"
    astronomical_latitude_deg: Number | None = Field(None, ge=-90, le=90)
    """Default: the station's geodetic latitude."""
    present_steps: Steps = 0
    """From the zenith."""
    refraction: bool = True
    pressure_hpa: Number | None = Field(None, ge=300, le=1200)
    """Missing weather is taken from the standard atmosphere."""
    temperature_k: Number | None = Field(None, ge=180, le=340)
    humidity_percent: Number | None = Field(None, ge=0, le=100)
    wavelength_nm: Number = Field(550, ge=200, le=11_000)
    drive: DriveSettings = DriveSettings()

    @model_validator(mode="after")
    def _can_be_reduced(self) -> Self:
        if self.place == "catalogue" and (self.ra_deg is None or self.time is None):
            raise ValueError("a catalogue place needs ra_deg and time, to be brought to date")
        return self


class RampPoint(Answer):
    steps: int
    """Made so far."""
    frequency_hz: float


class Transit(Warned):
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
