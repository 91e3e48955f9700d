"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi_swagger import patch_fastapi

from app.api import (
    administration,
    comets,
    ephemeris,
    fits,
    identifications,
    initial_orbits,
    monitoring,
    objects,
    observations,
    orbits,
    passes,
    pointing,
    problems,
    reductions,
    stations,
)
from app.api.body_limits import BodyLimits
from app.api.guard import Guard
from app.services.observatory import Observatory

_DESCRIPTION = """Post observations, ask for a fit, and get the orbit and its ephemeris.

A number's name ends in its unit. Times are ISO 8601 with a zone, and come back in UTC."""

_RESOURCES = (stations, observations, fits, objects, orbits, ephemeris, passes, identifications)
_METHODS = (initial_orbits, pointing, reductions, comets)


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
    app.state.metrics = monitoring.Metrics(observatory)
    app.add_middleware(BodyLimits)
    app.add_middleware(Guard, observatory=observatory)
    app.add_middleware(monitoring.Monitor, metrics=app.state.metrics)
    # This only tells the OpenAPI page of the keys. The guard checks them.
    keyed = [Depends(HTTPBearer(auto_error=False))] if observatory.settings.admin_key else []
    for resource in (*_RESOURCES, *_METHODS, administration):
        app.include_router(resource.router, prefix="/v1", dependencies=keyed, responses=problems.RESPONSES)
    app.include_router(monitoring.router, dependencies=keyed, responses=problems.RESPONSES)

    @app.get("/health", tags=["Service"])
    async def health() -> dict[str, str]:
        """200 once requests can be served."""
        return {"status": "ok"}

    return app
