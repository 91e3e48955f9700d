"""What to call the orbital elements, and in which units to show them to people."""

from app.schemas.common import Answer


class ElementLabel(Answer):
    field: str
    """Of an orbit's `elements` and `element_sigmas`."""
    title: str
    unit: str
    """Empty for a pure number."""
    unit_size: float
    """Divide the field's value by this, to have it in that unit."""


class ElementLabels(Answer):
    """By an orbit's `center`, in the order in which to show them."""

    earth: list[ElementLabel]
    sun: list[ElementLabel]
