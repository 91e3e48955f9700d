"""An answer that is a file."""

from dataclasses import dataclass, field

from app.notices import Notice

_MEDIA_TYPES = {"csv": "text/csv", "xml": "application/xml", "json": "application/json"}


@dataclass(frozen=True)
class File:
    text: str
    extension: str
    warnings: list[Notice]
    figures: dict[str, float] = field(default_factory=dict)

    @property
    def media_type(self) -> str:
        return _MEDIA_TYPES.get(self.extension, "text/plain")
