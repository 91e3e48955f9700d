"""Stations."""

from app.formats.records import HorizonMask, MaskPoint, Name, Record, Time
from app.schemas.common import Answer, Omitted, PageQuery
from app.schemas.uploads import Receipt


class StationQuery(PageQuery):
    code: Name | None = None
    retired: bool = False
    """True lists the retired ones instead."""


class StationImport(Record):
    format: Name | None = None
    """`sinex`, `cospar`, `sensors`, `qth`, `json`, or `csv` for any table."""
    station: Name | None = None
    """Picks one station out of the file, or gives the code of its only one."""


class StationMask(Record):
    code: Name
    horizon_mask: HorizonMask
    """The skyline, joined by straight lines all the way round. An empty list removes it."""


class Station(Answer):
    code: str
    name: str | None
    latitude_deg: float
    longitude_deg: float
    height_m: float
    network: str | None
    """The list that the code belongs to: `ilrs`, `cospar`, `ssn` or `mpc`; null for your own stations."""
    horizon_mask: list[MaskPoint] | None
    retired_at: Omitted[Time] = None
    retirement_reason: Omitted[str] = None


class StationReceipt(Receipt):
    updated: int
    """Stations that were stored already, and that the file changes."""
