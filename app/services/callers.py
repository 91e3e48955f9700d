"""Who is asking. It is held for the request as a whole, so that no path to the store can forget to pass it on."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import get_args

from app.schemas.keys import Role
from app.services.errors import Forbidden


@dataclass(frozen=True)
class Caller:
    role: Role = "admin"
    key_id: int | None = None  # none for the admin key, and where keys are off
    station_ids: frozenset[int] = frozenset()

    def require(self, role: Role) -> None:
        if get_args(Role).index(self.role) < get_args(Role).index(role):
            raise Forbidden(
                f"this takes {'an admin' if role == 'admin' else 'a station or admin'} key, not a {self.role} key"
            )

    def require_station(self, station_id: int, code: str) -> None:
        if self.role != "admin" and station_id not in self.station_ids:
            raise Forbidden(f"this key may not post for station {code}, so nothing was stored", "station")


CALLER = ContextVar("caller", default=Caller())  # noqa: B039
