"""The route of the log of changes."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api.parameters import Service
from app.schemas.changes import Change, ChangeQuery
from app.schemas.common import Page
from app.services import changes

router = APIRouter(prefix="/changes", tags=["Administration"])


@router.get("")
def list_changes(service: Service, query: Annotated[ChangeQuery, Query()]) -> Page[Change]:
    """What has been withdrawn, restored, renamed or corrected, by which key and when. The newest first."""
    return changes.listing(service.database, query)
