"""Manoeuvres. Each is an impulse, with its components radial, along-track and cross-track."""

from typing import Annotated

from pydantic import Field

from app.formats.records import Number, Record, Time
from app.schemas.common import Answer

DeltaV = Annotated[list[Annotated[Number, Field(ge=-5000, le=5000)]], Field(min_length=3, max_length=3)]
Sigma = Annotated[Number, Field(ge=0, le=5000)]
MOST_MANOEUVRES = 50


class PlannedManoeuvre(Record):
    time: Time
    delta_v_m_s: DeltaV
    """Radial, along-track and cross-track."""


class DeclaredManoeuvre(Record):
    """One that is known to have taken place, or is planned. Its time is held, and its delta-v estimated."""

    time: Time
    delta_v_m_s: DeltaV | None = None
    """What is expected: radial, along-track and cross-track."""
    sigma_m_s: Sigma | Annotated[list[Sigma], Field(min_length=3, max_length=3)] | None = None
    """0 holds it. Default: a tenth of the delta-v, or 10 if none is given."""


class Manoeuvre(Answer):
    time: Time
    """The likeliest."""
    earliest: Time
    latest: Time
    """With `earliest`, bounds that hold the time with a probability of 99%."""
    delta_v_m_s: list[float]
    """Radial, along-track and cross-track."""
    sigma_m_s: list[float]
    declared: bool
    """By a user or in a file, and not found in the observations."""
