"""From full-rate laser returns to normal points."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field

from app.compute.arrays import Floats, Mask
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import SECOND, utc_day
from app.compute.errors import ComputeError
from app.compute.initial.sightings import runs
from app.compute.measurements.model import MeasurementModel
from app.compute.measurements.observations import PASS_GAP, RANGE
from app.compute.reduction.laser_signal import find_signal
from app.compute.reduction.normal_points import Spread, normal_points, usual_bin
from app.compute.reduction.pass_biases import PassBiases, pass_biases
from app.compute.reduction.range_curve import RangeCurve
from app.compute.satellites import known_sphere
from app.formats import registry
from app.formats.names import Labels, name_key
from app.formats.observations import crd, crd_writer
from app.formats.observations.crd_writer import NormalPass
from app.formats.reading import Hints, Reading, TooLarge
from app.formats.records import BareObservation, Name, ObservationRecord, Record
from app.formats.spool import Spool
from app.notices import as_notices
from app.schemas.common import Id, Span
from app.schemas.observations import ObservationQuery
from app.services.clock import now
from app.services.errors import ClientError, NotFound
from app.services.files import File
from app.services.observing import intake
from app.services.observing.observations import list_observations, posted_columns
from app.services.paging import Document
from app.services.sky.catalogue import chosen_orbit
from app.services.uploads import rejections, warnings_of
from app.store import objects
from app.store.database import Database

MOST_RETURNS = 500_000
_WRONG_PREDICTION = 20e3  # metres


class Reducing(Record):
    use_prediction: bool = True
    """Compare each pass with the object's current orbit, if there is one that reaches it."""
    orbit: Id | None = None
    """Or with this orbit."""
    bin_s: float | None = Field(None, ge=0.1, le=3600)
    """Default: the ILRS's for the satellite."""
    clip_sigmas: float = Field(3, ge=2, le=10)
    """The ILRS advises 2.5 for single-photon detectors."""
    min_returns: int = Field(1, ge=1, le=10_000)
    """In a normal point."""
    store: bool = False
    """Store the normal points as observations."""
    store_as: Name | None = None
    """Store them under this name instead: a fit of an object with both returns and normal points would use both."""
    list_signal: bool = False
    """Give the places of the returns that were taken as signal."""
    list_returns: bool = False
    """Give each return's residual from the trend."""
    format: Literal["json", "crd"] = "json"


class FileReduction(Reducing):
    object: Name | None = None
    """Overrides the file's."""
    station: Name | None = None


class ReturnsReduction(Reducing, Span):
    """The returns are those posted, or else the object's stored ranges within `start`, `stop` and `station`."""

    object: Name
    station: Name | None = None
    observations: list[BareObservation] = Field([], max_length=MOST_RETURNS)


@dataclass(frozen=True)
class _Reduced:
    shown: Document
    normal: NormalPass | None


def from_file(database: Database, data: bytes, request: FileReduction) -> Document | File:
    hints = Hints(request.object, request.station)
    _, reading = registry.read_file([crd.FORMAT], data, "crd", hints)
    if len(reading.records) > MOST_RETURNS:
        raise TooLarge(f"the file has more than {MOST_RETURNS:,} returns")
    if request.object:
        intake.rename(reading, request.object)
    return _reduce(database, reading, request, crd.FORMAT.network * (not request.station))


def from_returns(database: Database, request: ReturnsReduction) -> Document | File:
    if request.observations:
        reading = Reading.of(each.of(request.object) for each in request.observations)
    else:
        query = ObservationQuery(object=request.object, station=request.station, start=request.start, stop=request.stop)
        listing = list_observations(database, query, MOST_RETURNS)
        if listing.next:
            raise ClientError(f"that is more than {MOST_RETURNS:,} returns: choose by start and stop", "start")
        reading = Reading(Spool((item.id, ObservationRecord.model_construct(**dict(item))) for item in listing.items))
    return _reduce(database, reading, request, "")


def _reduce(
    database: Database, reading: Reading[ObservationRecord], request: Reducing, network: str
) -> Document | File:
    series = defaultdict(list)
    for place, record in sorted(reading.records, key=lambda each: int(each[1].time)):
        if record.range_m is not None:
            conventions = record.wavelength_nm, record.time_tag, record.troposphere, record.center_of_mass_applied
            series[record.object, record.station, *conventions].append((place, record))
    if not series:
        raise ClientError("there are no ranges to reduce", "observations")
    passes = [
        [returns[row] for row in rows]
        for returns in series.values()
        for rows in runs(np.array([int(record.time) for _, record in returns]) / SECOND, PASS_GAP)
    ]
    reducer = _Reducer(database, request, reading, network)
    reduced = [reducer.reduce(returns) for returns in sorted(passes, key=lambda each: int(each[0][1].time))]
    normal = [each.normal for each in reduced if each.normal]
    stored = _store(database, normal, reading, request, network) if request.store or request.store_as else None
    if request.format == "crd":
        failed = [warning for each in reduced if not each.normal for warning in each.shown["warnings"]]
        return File(
            crd_writer.write(normal, reading.headers, Instant(now())), "np2", as_notices(reading.warnings + failed[:20])
        )
    return {
        "passes": [each.shown for each in reduced],
        "stored": stored,
        "rejected": rejections(reading, in_file=False),
        "warnings": warnings_of(reading),
    }


def _store(
    database: Database, passes: list[NormalPass], source: Reading[ObservationRecord], request: Reducing, network: str
) -> Document:
    reading = Reading.of(record.model_copy() for each in passes for record, _ in each.points)
    reading.aliases = source.aliases
    if request.store_as:
        intake.rename(reading, request.store_as)
    with database.write() as connection:
        return dict(intake.store(connection, reading, network))


class _Reducer:
    def __init__(
        self, database: Database, request: Reducing, reading: Reading[ObservationRecord], network: str
    ) -> None:
        self.database, self.request, self.aliases, self.network = database, request, reading.aliases, network

    def reduce(self, returns: list[tuple[int, ObservationRecord]]) -> _Reduced:
        records = [record for _, record in returns]
        first, times, ranges = (
            records[0],
            Instant([int(each.time) for each in records]),
            np.array([each.range_m for each in records], dtype=float),
        )
        seconds, labels = times - times[0], self._labels(first.object)
        shown = {
            "object": first.object,
            "station": first.station,
            "start": times[0],
            "stop": times[-1],
            "returns": len(records),
        }
        orbit, residuals, rates, warnings = self._against_prediction(records, times, labels)
        try:
            signal, fit = find_signal(
                RangeCurve(seconds, ranges, ranges - residuals if orbit else None), self.request.clip_sigmas
            )
        except ComputeError as error:
            warnings.append(f"The pass of {first.station} at {times[0]} gives no normal points: {error}.")
            return _Reduced(shown | {"signal": 0, "warnings": warnings}, None)
        width, spread = (
            self.request.bin_s or usual_bin(labels.name, seconds[signal], ranges[signal]),
            Spread.of(fit.residuals[signal]),
        )
        of_day = seconds + utc_day(int(times[0]))[1] / SECOND
        points = [
            (records[point.row].model_copy(update={"range_m": round(point.range, 5), **_RANGE_ALONE}), point.spread)
            for point in normal_points(of_day, ranges, fit.residuals, signal, width, self.request.min_returns)
        ]
        shown |= {
            "signal": spread.count,
            "signal_places": [returns[row][0] for row in np.flatnonzero(signal)] if self.request.list_signal else None,
            "residuals": _show_returns(seconds, fit.residuals, signal) if self.request.list_returns else None,
            "scatter_m": spread.rms,
            "bin_s": width,
            "normal_points": [_show_point(record, own, spread) for record, own in points],
            "prediction": orbit and {"orbit": orbit, **show_biases(pass_biases(residuals[signal], rates[signal]))},
            "warnings": warnings,
        }
        return _Reduced(shown, NormalPass(labels, points, spread, width))

    def _labels(self, name: str) -> Labels:
        with self.database.read() as connection:
            identity = objects.find(connection, name)
            stored = objects.names_of(connection, identity.id) if identity else []
        sphere = known_sphere(map(name_key, [name, *stored]))
        return Labels.of(name, [*self.aliases.get(name, ()), *(sphere.names if sphere else ()), *stored])

    def _against_prediction(
        self, records: list[ObservationRecord], times: Instant, labels: Labels
    ) -> tuple[int | None, Floats, Floats, list[str]]:
        """The orbit, the residuals and the range rates; or no orbit, and perhaps a warning that says why."""
        nothing, first = np.empty(0), records[0]
        if not self.request.use_prediction:
            return None, nothing, nothing, []
        with self.database.read() as connection:
            name = next(
                (each for each in (first.object, str(labels.number)) if objects.find(connection, each)), first.object
            )
            try:
                orbit, trajectory = chosen_orbit(connection, self.request.orbit, name, times[0], times[-1])
            except NotFound:
                if self.request.orbit is not None:
                    raise
                return None, nothing, nothing, []
            try:
                seen = posted_columns(connection, records, network=self.network)
            except ClientError as error:
                return None, nothing, nothing, [f"The prediction is not used: {error}."]
        if (sphere := known_sphere([labels.name, str(labels.number)])) and not first.center_of_mass_applied:
            offset = (
                sphere.center_of_mass_offset_m
                if first.center_of_mass_offset_m is None
                else first.center_of_mass_offset_m
            )
            seen = replace(seen, center_of_mass_offset=np.full(len(seen), offset))
        model = MeasurementModel(seen)
        try:
            comparison = model.compare(trajectory.over(*model.span))
            if not comparison.reached.all():
                raise ComputeError(trajectory.limits())
            if (miss := abs(np.median(comparison.residuals[:, RANGE]))) > _WRONG_PREDICTION:
                raise ComputeError(f"it misses the pass by {miss / 1000:.0f} km")
        except ComputeError as error:
            return None, nothing, nothing, [f"Orbit {orbit.id} is not used as a prediction: {error}."]
        return orbit.id, comparison.residuals[:, RANGE], model.rates(comparison)[:, RANGE], []


_RANGE_ALONE = dict.fromkeys(("ra_deg", "dec_deg", "azimuth_deg", "elevation_deg", "range_rate_m_s")) | {"noise": False}


def _show_returns(seconds: Floats, residuals: Floats, signal: Mask) -> Document:
    return {"seconds": seconds.tolist(), "residuals_m": residuals.round(5).tolist(), "signal": signal.tolist()}


def _show_point(record: ObservationRecord, own: Spread, whole: Spread) -> Document:
    shape = {"returns": own.count, "rms_m": own.rms, "skew": own.skew, "kurtosis": own.kurtosis}
    return {
        "time": record.time,
        "time_tag": record.time_tag,
        "range_m": record.range_m,
        "residual_m": own.mean,
        "error_m": whole.rms / own.count**0.5,
        **shape,
    }


def show_biases(biases: PassBiases) -> Document:
    ranged = {"range_bias_m": biases.range, "sigma_range_bias_m": biases.range_sigma}
    return ranged | {
        "time_bias_s": biases.time,
        "sigma_time_bias_s": biases.time_sigma,
        "unexplained_m": biases.scatter,
    }
