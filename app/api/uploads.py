"""The file in an upload."""

from typing import Any, TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.datastructures import UploadFile

from app.formats import text
from app.formats.records import Record
from app.services.errors import ClientError

Q = TypeVar("Q", bound=Record)

_BINARY = {"type": "string", "format": "binary"}


def file_body(example: str) -> dict[str, Any]:
    """How the OpenAPI document describes a route that takes a file."""
    content = {
        "text/plain": {"schema": {"type": "string"}, "example": example},
        "application/octet-stream": {"schema": _BINARY},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _BINARY}}},
    }
    description = "The file, gzipped or not. Its format is recognised from its content."
    return {"requestBody": {"required": True, "description": description, "content": content}}


async def uploaded(request: Request, query: Q) -> tuple[bytes, Q]:
    """The file, and the query with any options that a multipart form adds to it."""
    body = await request.body()
    content_type = request.headers.get("content-type", "").lower()
    if not (content_type.startswith("multipart/form-data") and body.lstrip().startswith(b"--")):
        return body, query
    files, options = [], query.model_dump(exclude_none=True)
    async with request.form(max_part_size=text.MOST_BYTES) as form:
        for name, part in form.multi_items():
            if isinstance(part, UploadFile):
                files.append(await part.read())
            elif name == "file":
                files.append(part.encode())
            elif part:
                options.setdefault(name, part)
    if len(files) != 1:
        raise ClientError(f"send one file in each upload, not {len(files)}", "file")
    try:
        return files[0], type(query).model_validate(options)
    except ValidationError as error:
        raise RequestValidationError([{**item, "loc": ("body", *item["loc"])} for item in error.errors()]) from None
