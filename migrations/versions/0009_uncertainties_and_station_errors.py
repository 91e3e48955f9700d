"""Uncertainties, and the errors of stations."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_Id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "uncertainties",
        sa.Column("orbit_id", _Id, sa.ForeignKey("orbits.id"), primary_key=True),
        sa.Column("definition", sa.JSON(), nullable=False),
    )
    op.create_table(
        "station_errors",
        sa.Column("station_id", _Id, sa.ForeignKey("stations.id"), primary_key=True),
        sa.Column("object_id", _Id, sa.ForeignKey("objects.id"), primary_key=True, index=True),
        sa.Column("kind", sa.Integer(), primary_key=True),
        sa.Column("shared", sa.Boolean(), primary_key=True),
        sa.Column("orbit_id", _Id, sa.ForeignKey("orbits.id"), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("sigma", "default_sigma", "freedom")),
    )
