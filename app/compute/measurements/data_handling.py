"""What is known to be wrong with a laser station's ranges, and when: the ILRS's data-handling rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from app.compute.arrays import Floats, Mask
from app.compute.earth.instant import Instant
from app.compute.measurements.observations import DEFAULT_WAVELENGTH, RANGE, Observations

Action = Literal[
    "range_bias",
    "time_bias",
    "pressure_bias",
    "humidity_bias",
    "center_of_mass_offset",
    "estimate_bias",
    "unreliable",
    "delete",
]

_LEAST_PRESSURE, _MOST_PRESSURE = 30e3, 120e3  # as in a record; a bias that leads outside was already taken out


@dataclass(frozen=True)
class HandlingRule:
    """It holds from `start` until `stop`, in ticks; None leaves a condition open. A bias is subtracted."""

    action: Action
    value: float = 0.0  # in SI units, at the middle of the span
    rate: float = 0.0
    start: int | None = None
    stop: int | None = None
    satellite: str | None = None
    wavelength_band: int | None = None  # in hundreds of nanometres, rounded down

    def covers(self, seen: Observations) -> Mask:
        rows = np.isfinite(seen.values[:, RANGE])
        if self.start is not None:
            rows &= seen.time.ticks >= self.start
        if self.stop is not None:
            rows &= seen.time.ticks < self.stop
        if self.wavelength_band is not None:
            nanometres = np.rint(1e9 * np.nan_to_num(seen.wavelength, nan=DEFAULT_WAVELENGTH))
            rows &= nanometres // 100 == self.wavelength_band
        return rows

    def value_at(self, times: Instant) -> Floats | float:
        if self.start is None or self.stop is None:
            return self.value
        return self.value + self.rate * (times - Instant((self.start + self.stop) // 2))


class DataHandling:
    """The rules that bear on some observations of one satellite, from a list of rules for each of their sites."""

    def __init__(self, seen: Observations, rules: Sequence[Sequence[HandlingRule]]) -> None:
        self._seen = seen
        first, last = int(seen.time.min()), int(seen.time.max())
        current = (
            (rule, rule.covers(seen) & (seen.site == site))
            for site, own in enumerate(rules)
            for rule in own
            if (rule.start is None or rule.start <= last) and (rule.stop is None or rule.stop > first)
        )
        self._rules = [(rule, rows) for rule, rows in current if rows.any()]

    def _of(self, action: Action) -> Iterator[tuple[HandlingRule, Mask]]:
        return ((rule, rows) for rule, rows in self._rules if rule.action == action)

    def rows(self, *actions: Action) -> Mask:
        """The observations under a rule of any of these kinds."""
        masks = [rows for action in actions for _, rows in self._of(action)]
        return np.any([np.full(len(self._seen), False), *masks], axis=0)

    def _bias(self, action: Action) -> Floats:
        """Rules that overlap add up, such as a station's standing bias and that of one faulty day."""
        total = np.zeros(len(self._seen))
        for rule, rows in self._of(action):
            total[rows] += rule.value_at(self._seen.time[rows])
        return total

    def corrected(self) -> Observations:
        """Less the biases. A station's own centre-of-mass offset fills in where that column is NaN; the last holds."""
        if not self._rules:
            return self._seen
        seen = self._seen
        values, offsets = seen.values.copy(), seen.center_of_mass_offset.copy()
        values[:, RANGE] -= self._bias("range_bias")
        for rule, rows in self._of("center_of_mass_offset"):
            offsets[rows & np.isnan(seen.center_of_mass_offset)] = rule.value
        pressure, late = seen.pressure - self._bias("pressure_bias"), self._bias("time_bias")
        return replace(
            seen,
            values=values,
            center_of_mass_offset=offsets,
            time_bias=late if late.any() else None,
            pressure=np.where((pressure >= _LEAST_PRESSURE) & (pressure <= _MOST_PRESSURE), pressure, seen.pressure),
            humidity=np.clip(seen.humidity - self._bias("humidity_bias"), 0.0, 1.0),
        )
