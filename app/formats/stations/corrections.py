"""Corrections to a station's place or ranges, as the readers give them."""

from dataclasses import dataclass
from typing import Literal

from app.compute.earth.ocean_loading import OceanLoading
from app.compute.earth.post_seismic import PostSeismicTerm
from app.compute.measurements.data_handling import HandlingRule

CorrectionKind = Literal["post_seismic", "ocean_loading", "data_handling", "center_of_mass"]
Correction = PostSeismicTerm | OceanLoading | HandlingRule


@dataclass(frozen=True)
class CorrectionRecord:
    """All of one kind for the stations of a code. It replaces an earlier record of that code, kind and object."""

    code: str
    kind: CorrectionKind
    entries: tuple[Correction, ...]
    object: str = ""  # centre-of-mass offsets come satellite by satellite
