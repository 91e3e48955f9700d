"""Routes for orbits and their residuals."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.examples import files as file_examples
from app.api.files import FILE, download
from app.api.parameters import NO_QUERY, PathId, Service
from app.api.uploads import file_body, uploaded
from app.formats.records import Name, Record
from app.schemas.common import ObjectPageQuery, Page, PageQuery
from app.schemas.orbits import Orbit, Residual
from app.schemas.states import PostedState, SolarState, by_center
from app.schemas.uploads import ObjectReceipt
from app.services import orbit_exports, orbits
from app.services.fitting import residuals
from app.services.orbit_exports import OrbitExport
from app.services.paging import Paging

router = APIRouter(prefix="/orbits", tags=["Orbits"])

_EXAMPLE = {
    "object": "my-satellite",
    "epoch": "2026-03-21T00:00:00Z",
    "position_m": [7_078_137, 0, 0],
    "velocity_m_s": [0, 4_661, 5_881],
}


class NewOrbit(PostedState):
    object: Name


class NewSolarOrbit(SolarState):
    object: Name


class OrbitImport(Record):
    format: Name | None = None
    """`tle`, `omm`, `opm`, `oem`, `cpf`, `sp3`, `mpc` or `jpl`."""
    object: Name | None = None
    """Picks one object out of the file, or renames its only one."""


@router.post("", status_code=201, response_model=Orbit, dependencies=NO_QUERY)
def post_orbit(
    service: Service,
    orbit: Annotated[NewOrbit | NewSolarOrbit, by_center(NewOrbit, NewSolarOrbit), Body(examples=[_EXAMPLE])],
) -> Any:
    """Store a state or elements as an orbit that moves under the default forces."""
    return orbits.post(service.database, orbit.object, orbit)


@router.post("/import", response_model=ObjectReceipt, openapi_extra=file_body(file_examples.ORBITS))
async def import_orbits(service: Service, request: Request, query: Annotated[OrbitImport, Query()]) -> Any:
    """Store the orbits in a TLE, OMM, OPM, OEM, CPF or SP3 file, or in the MPC's or JPL's elements."""
    data, query = await uploaded(request, query)
    return await run_in_threadpool(orbits.import_file, service.database, data, query.format, query.object)


@router.get("", response_model=Page[Orbit])
def list_orbits(service: Service, query: Annotated[ObjectPageQuery, Query()]) -> Any:
    """Orbits, the newest first."""
    return orbits.listing(service.database, query.object, Paging.of(query))


@router.get("/{id}", response_model=Orbit, dependencies=NO_QUERY)
def get_orbit(service: Service, id: PathId) -> Any:
    """One orbit, with all that explains it."""
    return orbits.get(service.database, id)


@router.get("/{id}/residuals", response_model=Page[Residual])
def list_residuals(service: Service, id: PathId, query: Annotated[PageQuery, Query()]) -> Any:
    """A fitted orbit's residuals in time order. Any other orbit is compared with its object's observations."""
    return residuals.of_orbit(service.database, id, Paging.of(query))


@router.get("/{id}/export", response_class=Response, responses=FILE)
def export_orbit(service: Service, id: PathId, query: Annotated[OrbitExport, Query()]) -> Response:
    """The orbit as a file.

    A TLE or an OMM is fitted to it. The headers `Almucantar-Rms-Error-M` and `Almucantar-Max-Error-M` give the error
    of that fit; for an OEM or a CPF, the second gives the error of interpolation.
    """
    return download(orbit_exports.export_orbit(service.database, id, query), f"orbit-{id}")
