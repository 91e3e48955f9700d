"""Parts that many requests share."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.formats.records import Record, Time

Id = Annotated[int, Field(ge=0, lt=2**63)]


class Span(Record):
    start: Time | None = None
    stop: Time | None = None

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.start is not None and self.stop is not None and int(self.stop) < int(self.start):
            raise ValueError("stop is before start")
        return self
