"""Renaming, merging and splitting objects, and moving or dropping a name. No file overrules an operator."""

from itertools import groupby

from sqlalchemy import Connection

from app.formats.names import is_stand_in, kind_of, literal_key, name_key
from app.schemas.mending import Merger, NameDrop, NameMove, Renaming, Split
from app.schemas.objects import TrackedObject
from app.schemas.observations import Chosen
from app.services import changes
from app.services.callers import CALLER
from app.services.clock import now
from app.services.errors import ClientError, Conflict, NotFound
from app.services.objects import refits
from app.services.objects.listing import show_object
from app.services.observing import corrections
from app.services.orbits.stored import require_orbit
from app.store import mending, objects
from app.store.database import Database
from app.store.names import Claim, Holder, Register


class _Names:
    """The register, as an operator changes it."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self.register = connection, Register(connection, ())

    def object(self, name: str, field: str) -> Holder:
        if (identity := objects.find(self._connection, name)) is None:
            raise NotFound(f"no object is known as {name}", field)
        return self.register.of_object(identity.id)

    def key(self, name: str) -> str:
        self.register.load([literal_key(name), name_key(name)])
        return literal_key(name) if literal_key(name) in self.register.holders else name_key(name)

    def holder_of(self, name: str) -> Holder | None:
        return self.register.holders.get(self.key(name))

    def give(self, holder: Holder, name: str, field: str) -> None:
        """It is taken from any other object that has it."""
        if is_stand_in(name) and self.holder_of(name) is None:
            raise ClientError(f"{name} is a stand-in, which names nothing", field)
        if self.holder_of(name) not in (None, holder):
            self.register.end(self.key(name), "moved", now())
        self.register.give(
            holder, Claim(self.key(name), name, "operator", None, None, None, CALLER.get().key_id, now())
        )


def _keep_a_name(holder: Holder, field: str) -> None:
    if not holder.claims:
        raise Conflict(f"that would leave {holder.name} with no name: rename it first, or merge it", field)


def rename(database: Database, request: Renaming) -> TrackedObject:
    with database.write() as connection:
        names = _Names(connection)
        holder = names.object(request.object, "object")
        if (other := names.holder_of(request.name)) and other is not holder:
            raise Conflict(f"{request.name} is a name of {other.name}: move the name, or merge the objects", "name")
        was = holder.name
        names.give(holder, request.name, "name")
        names.register.rename(holder, request.name)
        names.register.save()
        changes.record(
            connection, "rename_object", request.reason, int(was != holder.name), object=holder.name, was=was
        )
        return show_object(connection, holder.id)


def move_name(database: Database, request: NameMove) -> TrackedObject:
    with database.write() as connection:
        names = _Names(connection)
        holder, other = names.object(request.to_object, "to_object"), names.holder_of(request.name)
        was = other and other.name
        names.give(holder, request.name, "name")
        _keep_a_name(other or holder, "name")
        names.register.save()
        changes.record(connection, "move_name", request.reason, name=request.name, object=holder.name, was=was)
        return show_object(connection, holder.id)


def drop_name(database: Database, request: NameDrop) -> TrackedObject:
    with database.write() as connection:
        names = _Names(connection)
        if (holder := names.holder_of(request.name)) is None:
            raise NotFound(f"no object has the name {request.name}", "name")
        names.register.end(names.key(request.name), "dropped", now())
        _keep_a_name(holder, "name")
        names.register.save()
        changes.record(connection, "drop_name", request.reason, name=request.name, object=holder.name)
        return show_object(connection, holder.id)


def merge(database: Database, request: Merger) -> TrackedObject:
    with database.write() as connection:
        names = _Names(connection)
        source, target = names.object(request.object, "object"), names.object(request.into, "into")
        if source is target:
            return show_object(connection, target.id)
        if mending.is_being_fitted(connection, source.id):
            raise Conflict(f"a fit of {source.name} is running: wait for it, or cancel it", "object")
        moved = mending.move_all(connection, source.id, target.id, now(), f"{target.name} has it already.")
        was = {"object": source.name, "names": [each.name for each in source.claims.values()]}
        for claim in list(source.claims.values()):
            if kind_of(claim.name) == "title":  # a catalogue may still move it
                names.register.give(target, names.register.end(claim.key, "moved", now()))
            else:
                names.give(target, claim.name, "object")
        names.register.save()
        objects.hand_on_upkeep(connection, source.id, target.id)
        refits.schedule(connection, [target.id])
        spans = {kind: _runs(ids) for kind, ids in moved.items()}
        count = 1 + sum(map(len, moved.values()))
        changes.record(connection, "merge_objects", request.reason, count, into=target.name, was=was | spans)
        return show_object(connection, target.id)


def _runs(ids: list[int]) -> list[list[int]]:
    """The first and last of each run of consecutive ids."""
    runs = ([each for _, each in run] for _, run in groupby(enumerate(ids), lambda pair: pair[1] - pair[0]))
    return [[run[0], run[-1]] for run in runs]


def split(database: Database, request: Split) -> TrackedObject:
    with database.write() as connection:
        names = _Names(connection)
        source, target = names.object(request.object, "object"), names.holder_of(request.to_object)
        rows = []
        if request.observations:
            chosen = Chosen(object=request.object, **dict(request.observations))
            rows = corrections.standing(connection, chosen)
        for index, name in enumerate(request.names):
            if names.holder_of(name) is not source:
                raise NotFound(f"{name} is no name of {source.name}", f"names.{index}")
        for index, orbit_id in enumerate(request.orbits):
            if require_orbit(connection, orbit_id).object_id != source.id:
                raise ClientError(f"orbit {orbit_id} is not one of {source.name}", f"orbits.{index}")
        if target is None or target is source:
            names.give(target := Holder(0, request.to_object), request.to_object, "to_object")
        for name in request.names:
            names.give(target, name, "names")
        _keep_a_name(source, "names")
        names.register.save()
        corrections.hand_over(connection, rows, target)
        for orbit_id in dict.fromkeys(request.orbits):
            mending.give_orbit(connection, orbit_id, target.id, now(), f"Reassigned to {target.name}.")
        asked = request.model_dump(mode="json", exclude_defaults=True, exclude={"reason"})
        changes.record(connection, "split_object", request.reason, 1 + len(rows) + len(request.orbits), **asked)
        return show_object(connection, target.id)
