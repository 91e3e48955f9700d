"""What all uploads have in common."""

from datetime import UTC, datetime
from typing import Any

from app.compute.earth.timescales import parse_time
from app.formats.reading import Reading
from app.services.paging import Document

_KINDS_NAMED = 60


def now() -> int:
    return parse_time(datetime.now(UTC).isoformat())


def receipt(reading: Reading[Any], format_name: str | None) -> Document:
    """The account of what was not stored. Places are lines of a file, or indices of a JSON list."""
    place = "line" if format_name else "index"
    rejected = sorted(reading.rejected, key=lambda rejection: rejection.place)
    passed_over = sorted(reading.passed_over.items())
    warnings = list(reading.warnings)
    if passed_over:
        warnings.append(
            "Passed over: " + "; ".join(f"{count} of {kind}" for kind, count in passed_over[:_KINDS_NAMED]) + "."
        )
    return {
        "format": format_name,
        "rejected": [{place: each.place, "column": each.column, "reason": each.reason} for each in rejected],
        "passed_over": [{"kind": kind, "count": count} for kind, count in passed_over],
        "warnings": warnings,
    }
