"""Telling where an orbit's export cannot spell its object's name."""

from dataclasses import replace

from app.formats.names import Labels, name_key
from app.formats.orbits import mpc_elements, odm_syntax, tle
from app.schemas.orbits import OrbitExport
from app.services.files import File
from app.services.orbits import exports
from app.services.orbits.stored import require_orbit
from app.store import objects
from app.store.database import Database


def export_orbit(database: Database, orbit_id: int, request: OrbitExport) -> File:
    file = exports.export_orbit(database, orbit_id, request)
    with database.read() as connection:
        orbit = require_orbit(connection, orbit_id)
        labels = Labels.of(orbit.object, objects.names_of(connection, orbit.object_id))
    return replace(file, warnings=file.warnings + labels.warnings(_written(labels, request.format)))


def _written(labels: Labels, format_name: str) -> str:
    if format_name == "tle":
        return tle.title(labels).removeprefix("0 ")
    if format_name == "mpc":
        return labels.name if labels.small_body else mpc_elements.title(labels)
    if format_name == "cpf":  # the ILRS's own names leave out spaces and hyphens
        is_whole = labels.ilrs_name == "".join(filter(str.isalnum, name_key(labels.name)))
        return labels.name if is_whole else labels.ilrs_name
    return odm_syntax.object_name(labels)
