"""Corrections to stations. They go by code, so they may come before the station, and serve it in any list."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from app.compute.earth.ocean_loading import OceanLoading
from app.compute.earth.post_seismic import PostSeismicTerm
from app.compute.measurements.data_handling import HandlingRule
from app.formats.stations.corrections import CorrectionKind, CorrectionRecord
from app.store.tables import station_corrections as table
from app.store.tables import uploads

_ENTRIES: dict[CorrectionKind, Any] = {
    "post_seismic": PostSeismicTerm,
    "ocean_loading": OceanLoading,
    "data_handling": HandlingRule,
    "center_of_mass": HandlingRule,
}
# Built once, as every ephemeris from a station runs the second.
_NEWEST = select(func.max(table.c.id)).group_by(table.c.code, table.c.kind, table.c.object)
_NEWEST = _NEWEST.join_from(table, uploads).where(uploads.c.undone_at.is_(None))
_ALL, _OF_CODES = (
    select(table).where(table.c.id.in_(newest)).order_by(table.c.id)
    for newest in (_NEWEST, _NEWEST.where(table.c.code.in_(bindparam("codes", expanding=True))))
)


class StoredCorrection(NamedTuple):
    record: CorrectionRecord
    upload_id: int


def add(connection: Connection, records: list[CorrectionRecord], upload_id: int) -> None:
    """The rows that these replace stay in the table."""
    if records:
        connection.execute(table.insert().values(upload_id=upload_id), [asdict(record) for record in records])


def in_force(connection: Connection, codes: Iterable[str] | None = None) -> list[StoredCorrection]:
    """The newest of each code, kind and object, oldest first; of all stations unless some are named."""
    rows = connection.execute(_ALL) if codes is None else connection.execute(_OF_CODES, {"codes": list(set(codes))})
    return [StoredCorrection(_record(row), row.upload_id) for row in rows]


def _record(row: Any) -> CorrectionRecord:
    def entry(fields: dict[str, Any]) -> Any:
        return _ENTRIES[row.kind](
            **{key: tuple(each) if isinstance(each, list) else each for key, each in fields.items()}
        )

    return CorrectionRecord(row.code, row.kind, tuple(map(entry, row.entries)), row.object)
