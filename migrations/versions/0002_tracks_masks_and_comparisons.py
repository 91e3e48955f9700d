"""Unnamed tracks, horizon masks, time corrections beside residuals, and fits that only compare."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("residuals", sa.Column("time_correction_s", sa.Double(), nullable=True))
    op.add_column("fits", sa.Column("comparison", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("stations", sa.Column("horizon_mask", sa.JSON(none_as_null=True), nullable=True))
    op.create_table(
        "tracks",
        sa.Column("id", _ID, nullable=False),
        sa.Column("digest", sa.BigInteger(), nullable=False),
        sa.Column("object_id", _ID, nullable=False),
        sa.Column("assigned", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["object_id"], ["objects.id"], name=op.f("fk_tracks_object_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tracks")),
        sa.UniqueConstraint("digest", name=op.f("uq_tracks_digest")),
    )
    op.create_table(
        "track_observations",
        sa.Column("track_id", _ID, nullable=False),
        sa.Column("observation_id", _ID, nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_track_observations_track_id")),
        sa.ForeignKeyConstraint(
            ["observation_id"], ["observations.id"], name=op.f("fk_track_observations_observation_id")
        ),
        sa.PrimaryKeyConstraint("track_id", "observation_id", name=op.f("pk_track_observations")),
    )
