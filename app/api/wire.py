"""Wire models and parameters that several resources share."""

from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Path, Query, Request
from fastapi.openapi.models import Example
from pydantic import BaseModel, ConfigDict, Field

from app.formats.records import Name, Record
from app.services.observatory import Observatory
from app.services.paging import Paging

T = TypeVar("T")

Omitted = Annotated[T | None, Field(exclude_if=lambda value: value is None)]  # left out where it does not apply
PathId = Annotated[int, Path(ge=0, lt=2**63, examples=[1])]


async def _observatory(request: Request) -> Observatory:
    return request.app.state.observatory


Service = Annotated[Observatory, Depends(_observatory)]


async def _no_query(query: Annotated[Record, Query()]) -> None:
    """Refuses query parameters on a route that takes none."""


NO_QUERY = [Depends(_no_query)]


def examples(bodies: dict[str, dict[str, Any]]) -> dict[str, Example]:
    """Request bodies by title, for the OpenAPI page to offer."""
    return {title: {"summary": title, "value": body} for title, body in bodies.items()}


class Answer(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class PageQuery(Record):
    limit: int = Field(1000, ge=1, le=50_000)
    """The most items to return."""
    cursor: str | None = None
    """The `next` of the page before."""

    @property
    def paging(self) -> Paging:
        return Paging(self.limit, self.cursor)


class ObjectPageQuery(PageQuery):
    object: Name | None = None
    """Any name of the object."""


class Page(Answer, Generic[T]):
    items: list[T]
    next: str | None
    """The `cursor` of the next page; null on the last."""
    warnings: Omitted[list[str]] = None


class Rejection(Answer):
    line: Omitted[int] = None
    """Of a file, from 1."""
    column: Omitted[int] = None
    index: Omitted[int] = None
    """In a JSON list, from 0."""
    reason: str


class PassedOver(Answer):
    kind: str
    count: int


class Receipt(Answer):
    format: Omitted[str] = None
    upload: Omitted[int] = None
    """Under which the file is kept."""
    created: int
    duplicates: int
    """Records that were stored already."""
    rejected: list[Rejection]
    passed_over: list[PassedOver]
    """Kinds of record that are valid, but of no use here."""
    warnings: list[str]


class ObjectReceipt(Receipt):
    objects: list[str]
