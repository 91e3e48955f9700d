"""The API's own page. Every address in it is relative, so that it works behind a proxy and under a path prefix."""

from importlib.resources import files

from fastapi import APIRouter
from fastapi.responses import FileResponse, HTMLResponse

from app.services.errors import NotFound

router = APIRouter(include_in_schema=False)

_FILES = {"swagger-ui-bundle.js": "text/javascript", "swagger-ui.css": "text/css", "favicon-32x32.png": "image/png"}
# Swagger UI sends its requests to the host's root, so the prefix is put in. Its validator would call another host.
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<title>Almucantar - Swagger UI</title>
<link rel="stylesheet" href="swagger/swagger-ui.css">
<link rel="icon" href="swagger/favicon-32x32.png">
</head>
<body>
<div id="swagger-ui"></div>
<script src="swagger/swagger-ui-bundle.js"></script>
<script>
const base = new URL(".", location).href;
const underPrefix = request => {
  if (!request.loadSpec) request.url = request.url.replace(`${location.origin}/`, base);
  return request;
};
SwaggerUIBundle({
  url: `${base}openapi.json`,
  dom_id: "#swagger-ui",
  requestInterceptor: underPrefix,
  deepLinking: true,
  showExtensions: true,
  showCommonExtensions: true,
  tryItOutEnabled: true,
  validatorUrl: null,
});
</script>
</body>
</html>
"""


@router.get("/docs")
async def get_docs() -> HTMLResponse:
    return HTMLResponse(_PAGE)


@router.get("/swagger/{name}")
async def get_swagger_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise NotFound("the API's page has no such file")
    return FileResponse(str(files("fastapi_swagger.resources") / name), media_type=_FILES[name])
