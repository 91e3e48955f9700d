"""Objects, and the names that they go by."""

from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import Connection, select

from app.compute.satellites import known_sphere
from app.formats.names import catalogue_number, name_key
from app.formats.small_body_names import small_body_designation, unpack
from app.store.database import MOST_PARAMETERS
from app.store.tables import object_names, objects


@dataclass(eq=False)
class Identity:
    id: int
    name: str
    catalogue_number: int | None


def _known(connection: Connection, keys: list[str]) -> dict[str, Identity]:
    query = select(object_names.c.key, objects).join(objects)
    identities: dict[int, Identity] = {}
    return {
        row.key: identities.setdefault(row.id, Identity(row.id, row.name, row.catalogue_number))
        for first in range(0, len(keys), MOST_PARAMETERS)
        for row in connection.execute(query.where(object_names.c.key.in_(keys[first : first + MOST_PARAMETERS])))
    }


def find(connection: Connection, name: str) -> Identity | None:
    """A comet also by its full or packed name, and an asteroid by its bare number if no satellite has that."""
    packed = unpack(name.rjust(12) if len(name) > 5 else name) if len(name) <= 12 else []
    number = catalogue_number(name)
    keys = [name_key(each) for each in (name, small_body_designation(name), number and f"({number})", *packed) if each]
    known = _known(connection, keys)
    return next((known[key] for key in keys if key in known), None)


def names_of(connection: Connection, object_id: int) -> list[str]:
    query = select(object_names.c.name).where(object_names.c.object_id == object_id).order_by(object_names.c.key)
    return list(connection.scalars(query))


def spellings(name: str, aliases: Iterable[str]) -> dict[str, str]:
    """Names by their keys, the catalogue number first because it is the surest."""
    names = [name, *aliases, *filter(None, [small_body_designation(name)])]
    number = next((str(number) for each in names if (number := catalogue_number(each))), None)
    if sphere := known_sphere([number] if number else map(name_key, names)):
        names += sphere.names
    return {name_key(each): each for each in sorted(names, key=lambda each: catalogue_number(each) is None)}


def resolve(connection: Connection, aliases: dict[str, tuple[str, ...]]) -> tuple[dict[str, Identity], list[str]]:
    """The object of each name, made if it is new and given any new aliases; and warnings.

    Objects with different catalogue numbers are never joined, whatever other name they share.
    """
    spelled = {name: spellings(name, others) for name, others in aliases.items()}
    known = _known(connection, list({key for keys in spelled.values() for key in keys}))
    found, created, named, warnings = {}, [], [], []
    for name, keys in spelled.items():
        number = catalogue_number(next(iter(keys)))
        matches = [known[key] for key in keys if key in known]
        matches = [each for each in matches if number is None or each.catalogue_number in (None, number)]
        if not matches:
            created.append(Identity(0, name if name_key(name) not in known else str(number), number))
        found[name] = identity = matches[0] if matches else created[-1]
        if twin := next((each for each in matches if each is not identity), None):
            warnings.append(f"The file gives {identity.name} and {twin.name} as one object; they are stored apart.")
        if identity.catalogue_number is None and number is not None:
            identity.catalogue_number = number
            connection.execute(objects.update().where(objects.c.id == identity.id).values(catalogue_number=number))
        named += [(key, spelling, identity) for key, spelling in keys.items() if key not in known]
        known |= {key: identity for key in keys if key not in known}
    if created:
        # Names are unique, so they match the new ids to their objects whatever order the rows return in.
        rows = [{"name": each.name, "catalogue_number": each.catalogue_number} for each in created]
        ids = {
            row.name: row.id
            for row in connection.execute(objects.insert().returning(objects.c.id, objects.c.name), rows)
        }
        for each in created:
            each.id = ids[each.name]
    if named:
        rows = [{"key": key, "name": spelling, "object_id": each.id} for key, spelling, each in named]
        connection.execute(object_names.insert(), rows)
    return found, warnings


def named(connection: Connection, name: str) -> Identity:
    """Made if it is new."""
    return resolve(connection, {name: ()})[0][name]
