"""The present, and stored times as instants."""

from datetime import UTC, datetime

from app.compute.earth.instant import Instant
from app.compute.earth.timescales import parse_time


def now() -> int:
    return parse_time(datetime.now(UTC).isoformat())


def instant_or_none(ticks: int | None) -> Instant | None:
    return None if ticks is None else Instant(ticks)
