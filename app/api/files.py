"""Files as answers."""

import re
from typing import Any

from fastapi import Response

from app.schemas.common import Answer
from app.services.files import File

FILE: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The file. Any doubts are in the header `Almucantar-Warnings`, and their codes in "
        "`Almucantar-Warning-Codes`.",
        "content": {"text/plain": {"schema": {"type": "string"}}},
    }
}


def download(file: File, stem: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{file.extension}"'}
    headers |= {f"Almucantar-{name}": f"{value:.4f}" for name, value in file.figures.items()}
    if file.warnings:
        headers["Almucantar-Warnings"] = re.sub(r"[^ -~]", "?", " ".join(file.warnings))[:4000].strip()
        headers["Almucantar-Warning-Codes"] = ", ".join(warning.code for warning in file.warnings)
    return Response(file.text, media_type=file.media_type, headers=headers)


def unvalidated(answer: Answer) -> Response:
    """For a long list: written out in the route's own thread, with no second check against its model."""
    return Response(answer.model_dump_json(), media_type="application/json")
