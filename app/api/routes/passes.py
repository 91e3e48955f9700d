"""The route for passes."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.files import unvalidated
from app.api.parameters import Service
from app.schemas.common import Page
from app.schemas.passes import Pass, PassQuery
from app.services.paging import Paging

router = APIRouter(prefix="/passes", tags=["Passes"])


@router.get("", response_model=Page[Pass])
def list_passes(service: Service, query: Annotated[PassQuery, Query()]) -> Response:
    """The passes of one object or of all, in the order in which they begin."""
    return unvalidated(service.passes.page(query, Paging.of(query)))
