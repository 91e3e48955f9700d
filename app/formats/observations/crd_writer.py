"""Writing normal points as CRD, version 2."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.compute.constants import LIGHT_SPEED
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import SECOND, utc_day
from app.compute.reduction.normal_points import Spread
from app.formats.names import Labels, ilrs_identifier
from app.formats.records import ObservationRecord, PassFlags

_EVENTS = {"receive": 0, "bounce": 1, "transmit": 2}
_PICOSECONDS = 2e12 / LIGHT_SPEED  # of the round trip, in a metre of range


@dataclass(frozen=True)
class NormalPass:
    labels: Labels
    points: Sequence[tuple[ObservationRecord, Spread]]
    spread: Spread
    bin_s: float
    flags: PassFlags  # of the returns that it was made from


def write(passes: Sequence[NormalPass], headers: Mapping[str, str], created: Instant) -> str:
    """`headers` are what the reader kept of a full-rate file's H2 and H3; where they are missing, nines stand in."""
    blocks = [line for each in passes if each.points for line in _block(each, headers, created)]
    return "\n".join([*blocks, "H9", ""])


def _block(normal: NormalPass, headers: Mapping[str, str], created: Instant) -> list[str]:
    first, last, labels = normal.points[0][0], normal.points[-1][0], normal.labels
    pad = code if re.fullmatch(r"\d{4}", code := first.station.rpartition(":")[2], re.ASCII) else "9999"
    target = f"{labels.ilrs_name} {ilrs_identifier(labels.designation):07} 9999 {labels.number_or_stand_in}"
    applied = f"{int(first.troposphere == 'removed')} {int(first.center_of_mass_applied)}"
    release, *flags = map(str, normal.flags)
    lines = [
        f"H1 CRD 2 {' '.join(created.clock()[:4])}",
        f"H2 {headers.get(f'H2 {first.station}', f'na {pad} 99 99 7 na')}",
        f"H3 {headers.get(f'H3 {first.object}', target)} 0 1 1",
        f"H4 1 {' '.join(first.time.clock() + (last.time + 1).clock())} {release} {applied} {' '.join(flags)}",
        f"C0 0 {first.wavelength_nm or 532:.3f} std",
    ]
    written = None
    for record, spread in normal.points:
        of_day, weather = (
            utc_day(int(record.time))[1],
            (record.pressure_hpa, record.temperature_k, record.humidity_percent),
        )
        if weather != written and None not in weather:
            lines.append(f"20 {of_day / SECOND:.3f} {weather[0]:.2f} {weather[1]:.2f} {weather[2]:.0f} 1")
            written = weather
        flight = f"{2 * (record.range_m or 0) / LIGHT_SPEED:.13f} std {_EVENTS[record.time_tag]}"
        statistics = f"{normal.bin_s:.1f} {spread.count} {_shape(spread)}"
        lines.append(f"11 {of_day // SECOND}.{of_day % SECOND:09} {flight} {statistics} na 0 na")
    return [*lines, f"50 std {_shape(normal.spread)} 0", "H8"]


def _shape(spread: Spread) -> str:
    moments = ("na" if value is None else f"{value:.3f}" for value in (spread.skew, spread.kurtosis))
    return f"{spread.rms * _PICOSECONDS:.1f} {' '.join(moments)} na"
