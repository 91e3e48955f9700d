"""Objects, and the names that they go by."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

from sqlalchemy import Connection, bindparam, select

from app.compute.satellites import known_sphere
from app.formats.names import catalogue_number, name_key
from app.formats.small_body_names import small_body_designation, unpack
from app.notices import Notice
from app.store.database import MOST_PARAMETERS, in_batches
from app.store.orbits import current_of
from app.store.rows import all_as, columns_of, newest_first
from app.store.tables import object_names, objects, observations

_BY_KEYS = select(object_names.c.key, objects).join(objects).where(object_names.c.key.in_(bindparam("keys")))


@dataclass(eq=False)
class Identity:
    id: int
    name: str
    catalogue_number: int | None
    kept_current: bool = False


class RefitPolicy(TypedDict):
    """How an object's orbit is kept current."""

    debounce_s: float
    fit: dict[str, Any]  # the options of the refits, as they were sent


class ObjectRow(NamedTuple):
    id: int
    name: str
    upkeep: RefitPolicy | None
    orbit_id: int | None  # the current one
    last_observed: int | None


class KeptCurrent(NamedTuple):
    id: int
    name: str
    upkeep: RefitPolicy


def _known(connection: Connection, keys: list[str]) -> dict[str, Identity]:
    identities: dict[int, Identity] = {}
    return {
        row.key: identities.setdefault(row.id, Identity(row.id, row.name, row.catalogue_number, row.upkeep is not None))
        for first in range(0, len(keys), MOST_PARAMETERS)
        for row in connection.execute(_BY_KEYS, {"keys": keys[first : first + MOST_PARAMETERS]})
    }


def find(connection: Connection, name: str) -> Identity | None:
    """A comet also by its full or packed name, and an asteroid by its bare number if no satellite has that."""
    packed = unpack(name.rjust(12) if len(name) > 5 else name) if len(name) <= 12 else []
    number = catalogue_number(name)
    keys = [name_key(each) for each in (name, small_body_designation(name), number and f"({number})", *packed) if each]
    known = _known(connection, keys)
    return next((known[key] for key in keys if key in known), None)


def names_of(connection: Connection, object_id: int) -> list[str]:
    return names_by_id(connection, [object_id])[object_id]


def spellings(name: str, aliases: Iterable[str]) -> dict[str, str]:
    """Names by their keys, the catalogue number first because it is the surest."""
    names = [name, *aliases, *filter(None, [small_body_designation(name)])]
    number = next((str(number) for each in names if (number := catalogue_number(each))), None)
    if sphere := known_sphere([number] if number else map(name_key, names)):
        names += sphere.names
    return {name_key(each): each for each in sorted(names, key=lambda each: catalogue_number(each) is None)}


def resolve(connection: Connection, aliases: dict[str, tuple[str, ...]]) -> tuple[dict[str, Identity], list[Notice]]:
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
            text = f"The file gives {identity.name} and {twin.name} as one object; they are stored apart."
            warnings.append(Notice("objects_kept_apart", text))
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


def page(
    connection: Connection,
    object_id: int | None,
    search: str | None,
    observed: bool | None,
    before: int | None,
    limit: int,
) -> list[ObjectRow]:
    own = select(observations.c.time).where(
        observations.c.object_id == objects.c.id, observations.c.withdrawn_at.is_(None)
    )
    last = own.order_by(observations.c.time.desc()).limit(1).scalar_subquery()
    query = select(*columns_of(ObjectRow, objects, orbit_id=current_of(objects.c.id), last_observed=last))
    if object_id is not None:
        query = query.where(objects.c.id == object_id)
    if search is not None:
        named = select(object_names.c.object_id).where(object_names.c.key.contains(name_key(search), autoescape=True))
        query = query.where(objects.c.id.in_(named))
    if observed is not None:
        query = query.where(own.exists() if observed else ~own.exists())
    return all_as(ObjectRow, connection.execute(newest_first(query, objects, before, limit)))


def names_by_id(connection: Connection, ids: list[int]) -> dict[int, list[str]]:
    names: dict[int, list[str]] = {each: [] for each in ids}
    for batch in in_batches(ids):
        for row in connection.execute(select(object_names).where(object_names.c.object_id.in_(batch)).order_by("key")):
            names[row.object_id].append(row.name)
    return names


def set_upkeep(connection: Connection, object_id: int, upkeep: RefitPolicy | None) -> None:
    connection.execute(objects.update().where(objects.c.id == object_id).values(upkeep=upkeep))


def kept_current(connection: Connection, ids: Collection[int]) -> list[KeptCurrent]:
    marked = select(*columns_of(KeptCurrent, objects)).where(objects.c.upkeep.is_not(None))
    rows = (row for batch in in_batches(ids) for row in connection.execute(marked.where(objects.c.id.in_(batch))))
    return all_as(KeptCurrent, rows)
