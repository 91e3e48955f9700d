"""The console's files. They hold no data, so they need no key."""

from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from app.services.errors import NotFound

router = APIRouter(include_in_schema=False)

_FILES = {path.name: path for path in (Path(__file__).parents[2] / "console").iterdir()}
_FILES["plotly.min.js"] = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".html": "text/html"}
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"


@router.get("/")
async def get_console() -> FileResponse:
    return await get_console_file("index.html")


@router.get("/console/{name}")
async def get_console_file(name: str) -> FileResponse:
    if (path := _FILES.get(name)) is None or path.suffix not in _TYPES:
        raise NotFound("the console has no such file")
    caching = "max-age=86400" if name == "plotly.min.js" else "no-cache"
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": caching}
    return FileResponse(path, media_type=_TYPES[path.suffix], headers=headers)
