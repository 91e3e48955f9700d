"""The one table of element names and units, which the console and the command both show."""

from app.compute.constants import YEAR
from app.schemas.elements import ElementLabel, ElementLabels

_SHAPE_AND_ORIENTATION = [
    ElementLabel(field="eccentricity", title="Eccentricity", unit="", unit_size=1),
    ElementLabel(field="inclination_deg", title="Inclination", unit="deg", unit_size=1),
    ElementLabel(field="node_deg", title="Node", unit="deg", unit_size=1),
    ElementLabel(field="periapsis_argument_deg", title="Argument of periapsis", unit="deg", unit_size=1),
]
ELEMENT_LABELS = ElementLabels(
    earth=[
        ElementLabel(field="semi_major_axis_m", title="Semi-major axis", unit="km", unit_size=1e3),
        ElementLabel(field="periapsis_m", title="Perigee radius", unit="km", unit_size=1e3),
        *_SHAPE_AND_ORIENTATION,
        ElementLabel(field="period_s", title="Period", unit="min", unit_size=60),
    ],
    sun=[
        ElementLabel(field="perihelion_au", title="Perihelion", unit="au", unit_size=1),
        *_SHAPE_AND_ORIENTATION,
        ElementLabel(field="period_s", title="Period", unit="years", unit_size=YEAR),
    ],
)
