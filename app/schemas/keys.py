"""Keys, and what each may do."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.formats.records import Name, Record, Time
from app.schemas.common import Answer, Warned

Role = Literal["read", "station", "admin"]  # each may do what those before it may


class KeyRequest(Record):
    name: Name
    """Whose it is."""
    role: Role
    """A `station` key can also read, post its stations' observations, and ask for fits."""
    stations: list[Name] = Field([], max_length=1000)

    @model_validator(mode="after")
    def _has_its_stations(self) -> Self:
        if (self.role == "station") != bool(self.stations):
            raise ValueError("a station key, and no other, names its stations")
        return self


class Key(Answer):
    id: int
    name: str
    role: Role
    stations: list[str]
    created_at: Time
    revoked_at: Time | None


class NewKey(Key, Warned):
    key: str
    """It is shown only this once."""
