"""Observations: rows as they were sent, and the columns in SI units that the core takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, select, tuple_

from app.compute.arrays import Floats, Ints
from app.compute.constants import ARCSEC
from app.compute.earth.instant import Instant
from app.compute.earth.sites import Site
from app.compute.measurements.observations import Observations
from app.formats.records import MEASUREMENTS, OBSERVER, ObservationRecord
from app.store.database import AnyRow, digest
from app.store.stations import site_of
from app.store.tables import objects, observations

_DEGREE = np.pi / 180
_SIGMAS = (
    "sigma_arcsec",
    "sigma_dec_arcsec",
    "sigma_azimuth_deg",
    "sigma_elevation_deg",
    "sigma_range_m",
    "sigma_range_rate_m_s",
)
_CONVENTIONS = ("frame", "aberration", "time_tag", "path", "refraction", "troposphere")

Position = tuple[int, int]  # time and id: a unique order


@dataclass(frozen=True)
class Selection:
    object_id: int | None = None
    station_ids: Sequence[int] | None = None
    start: Instant | None = None
    stop: Instant | None = None
    with_noise: bool = True
    newest_id: int | None = None


def row_of(record: ObservationRecord, object_id: int, station_id: int, code: str, now: int) -> dict[str, Any]:
    row = dict(vars(record))
    del row["object"], row["station"]
    # Rounded, so that one measurement is known again after a trip through other units.
    values = [None if row[name] is None else f"{row[name] + 0.0:.12g}" for name in MEASUREMENTS]
    keys = {"object_id": object_id, "station_id": station_id, "digest": digest([code, *values])}
    return row | keys | {"time": int(record.time), "received_at": now}


def in_order(query: Select[Any], after: Position | None, limit: int | None) -> Select[Any]:
    """A query on observations, in time order."""
    order = (observations.c.time, observations.c.id)
    query = query.order_by(*order).limit(limit)
    return query if after is None else query.where(tuple_(*order) > after)


def selected(
    connection: Connection, selection: Selection, after: Position | None = None, limit: int | None = None
) -> list[AnyRow]:
    query = select(observations, objects.c.name.label("object")).join(objects)
    return list(connection.execute(in_order(narrowed(query, selection), after, limit)))


def narrowed(query: Select[Any], selection: Selection) -> Select[Any]:
    if selection.object_id is not None:
        query = query.where(observations.c.object_id == selection.object_id)
    if selection.station_ids is not None:
        query = query.where(observations.c.station_id.in_(selection.station_ids))
    if selection.start is not None:
        query = query.where(observations.c.time >= int(selection.start))
    if selection.stop is not None:
        query = query.where(observations.c.time <= int(selection.stop))
    if selection.newest_id is not None:
        query = query.where(observations.c.id <= selection.newest_id)
    if not selection.with_noise:
        query = query.where(~observations.c.noise)
    return query


def as_columns(rows: Sequence[AnyRow], station_rows: Sequence[AnyRow], usual_offset_m: float) -> Observations:
    """`station_rows` are in order of id."""
    column = dict(zip(rows[0]._fields, zip(*rows, strict=True), strict=True))
    site = np.searchsorted([row.id for row in station_rows], column["station_id"])
    return from_fields(column, tuple(site_of(row) for row in station_rows), site, usual_offset_m)


def from_fields(
    column: Mapping[str, Sequence[Any]], sites: tuple[Site, ...], site: Ints, usual_offset_m: float
) -> Observations:
    """From a column for each field of a record. The usual offset serves ranges to the reflectors that state none."""

    def numbers(*names: str) -> Floats:
        return np.array([column[name] for name in names], dtype=float).T

    wavelength, pressure, temperature, humidity, offset = numbers(
        "wavelength_nm", "pressure_hpa", "temperature_k", "humidity_percent", "center_of_mass_offset_m"
    ).T
    sigmas, frames = numbers(*_SIGMAS), np.array(column["observer_frame"])[:, None]
    sigmas[:, 1] = np.where(np.isnan(sigmas[:, 1]), sigmas[:, 0], sigmas[:, 1])
    roving, in_space = (
        np.where(frames == frame, numbers(*OBSERVER), np.nan) if frame in frames else None for frame in ("ITRF", "GCRF")
    )
    return Observations(
        roving=roving,
        in_space=in_space,
        time=Instant(column["time"]),
        sites=sites,
        site=site,
        values=numbers(*MEASUREMENTS) * [_DEGREE, _DEGREE, _DEGREE, _DEGREE, 1, 1],
        sigmas=sigmas * [ARCSEC, ARCSEC, _DEGREE, _DEGREE, 1, 1],
        time_sigma=np.array(column["sigma_time_s"], dtype=float),
        wavelength=wavelength * 1e-9,
        pressure=pressure * 100,
        temperature=temperature,
        humidity=np.minimum(humidity / 100, 1.0),
        center_of_mass_offset=np.where(
            column["center_of_mass_applied"], 0.0, np.nan_to_num(offset, nan=usual_offset_m)
        ),
        **{name: np.array(column[name]) for name in _CONVENTIONS},
    )
