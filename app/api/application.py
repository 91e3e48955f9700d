"""The HTTP application."""

import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Annotated

from fastapi import Depends, FastAPI
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from fastapi_swagger import patch_fastapi

from app.api import (
    comets,
    ephemeris,
    fits,
    identifications,
    initial_orbits,
    observations,
    orbits,
    passes,
    pointing,
    problems,
    reductions,
    stations,
)
from app.api.uploads import BodyLimit
from app.api.wire import Service
from app.services.errors import Unauthorized
from app.services.observatory import Observatory

_DESCRIPTION = """Post observations, ask for a fit, and get the orbit and its ephemeris.

A number's name ends in its unit. Times are ISO 8601 with a zone, and come back in UTC."""

_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def _check_key(service: Service, given: _Bearer) -> None:
    key = service.settings.admin_key
    if key and not (given and secrets.compare_digest(given.credentials.encode(), key.get_secret_value().encode())):
        raise Unauthorized("send the key as `Authorization: Bearer KEY`")


def create_app(observatory: Observatory) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        observatory.start()
        yield
        observatory.close()

    app = FastAPI(
        title="Almucantar",
        version=version("almucantar"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        docs_url=None,
        redoc_url=None,
        swagger_ui_oauth2_redirect_url=None,
    )
    app.state.observatory = observatory
    # The page's scripts are served from here, and its validator badge would call another host.
    patch_fastapi(app, swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None})
    problems.install(app)
    app.add_middleware(BodyLimit)
    guards = [Depends(_check_key)] if observatory.settings.admin_key else []
    for resource in (
        stations,
        observations,
        fits,
        initial_orbits,
        orbits,
        ephemeris,
        passes,
        identifications,
        pointing,
        reductions,
        comets,
    ):
        app.include_router(resource.router, prefix="/v1", dependencies=guards, responses=problems.RESPONSES)

    @app.get("/health", tags=["Service"])
    async def health() -> dict[str, str]:
        """200 once requests can be served."""
        return {"status": "ok"}

    return app
