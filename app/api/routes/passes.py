"""The route for passes."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic_core import to_json

from app.api.parameters import Service
from app.formats.records import Time
from app.schemas.common import Answer, Page, PageQuery
from app.services.paging import Paging
from app.services.sky.passes import PassSearch

router = APIRouter(prefix="/passes", tags=["Passes"])


class PassQuery(PassSearch, PageQuery):
    pass


class PassEvent(Answer):
    """Geometric: without light time or refraction."""

    time: Time
    azimuth_deg: float
    elevation_deg: float
    range_m: float
    sun_elevation_deg: float


class Interval(Answer):
    start: Time
    stop: Time


class PassShape(Answer):
    rise: PassEvent | None
    """Null where the window, or the start of the orbit, cuts the pass."""
    culmination: PassEvent
    """The highest point within the window."""
    set: PassEvent | None
    visible: bool
    sunlit_intervals: list[Interval]
    visible_intervals: list[Interval]
    """Sunlit under a dark sky."""


class Pass(PassShape):
    object: str
    orbit: int
    orbit_age_days: float
    """From the orbit's latest data to the start of the window."""


@router.get("", response_model=Page[Pass])
def list_passes(service: Service, query: Annotated[PassQuery, Query()]) -> Response:
    """The passes of one object or of all, in the order in which they begin."""
    # Checking each of many thousand passes against the model would take longer than finding them.
    return Response(to_json(service.passes.page(query, Paging.of(query))), media_type="application/json")
