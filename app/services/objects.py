"""Objects by name."""

from sqlalchemy import Connection

from app.formats.names import name_key
from app.services.errors import NotFound
from app.services.paging import Document
from app.store import objects
from app.store.objects import Identity


def require(connection: Connection, name: str) -> Identity:
    identity = objects.find(connection, name)
    if identity is None:
        raise NotFound(f"no object is known as {name}", "object")
    return identity


def is_called(name: str, aliases: tuple[str, ...], wanted: str) -> bool:
    """Whether a file's object goes by the name that the sender gave."""
    return name_key(wanted) in objects.spellings(name, aliases)


def display_names(identities: dict[str, Identity]) -> Document:
    return {"objects": list(dict.fromkeys(identity.name for identity in identities.values()))}
