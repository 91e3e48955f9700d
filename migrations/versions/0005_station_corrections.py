"""Corrections to stations, and the inverse-square law for the asteroids that were imported with JPL's terms."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_DOCUMENT = sa.JSON(none_as_null=True)
_ASTEROID, _COMET = re.compile(r"\(\d+\)$|\d{4} [A-Z][A-Z-]|A/|1I$"), re.compile(r"\d+[PD]\b|[CPDX]/")


def upgrade() -> None:
    op.create_table(
        "station_corrections",
        sa.Column("id", _ID, nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("object", sa.Text(), nullable=False),
        sa.Column("upload_id", _ID, nullable=False),
        sa.Column("entries", _DOCUMENT, nullable=False),
        sa.ForeignKeyConstraint(["upload_id"], ["uploads.id"], name=op.f("fk_station_corrections_upload_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_station_corrections")),
    )
    op.create_index(op.f("ix_station_corrections_code"), "station_corrections", ["code"])
    _mend_asteroids(op.get_bind())


def _mend_asteroids(connection: sa.Connection) -> None:
    """They were given the law of water ice. The digest leaves the law out, so it stays."""
    documents = sa.column("definition", _DOCUMENT), sa.column("report", _DOCUMENT)
    orbits = sa.table("orbits", sa.column("id"), sa.column("object_id"), sa.column("source"), *documents)
    names = sa.table("object_names", sa.column("object_id"), sa.column("name"))
    imported = connection.execute(sa.select(orbits).where(orbits.c.source == "jpl"))
    for row in [row for row in imported if row.definition["parameters"]]:
        own = connection.scalars(sa.select(names.c.name).where(names.c.object_id == row.object_id)).all()
        if any(map(_ASTEROID.match, own)) and not any(map(_COMET.match, own)):
            row.report["settings"]["forces"]["nongravitational_law"] = "inverse_square"
            mended = {"definition": row.definition | {"law": "inverse_square"}, "report": row.report}
            connection.execute(orbits.update().where(orbits.c.id == row.id).values(mended))
