"""The passes of CRD files, with their release numbers."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "laser_passes",
        sa.Column("id", _ID, nullable=False),
        sa.Column("upload_id", _ID, nullable=False),
        sa.Column("station_id", _ID, nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("target", "data_type")),
        sa.Column("wavelength_nm", sa.Double(), nullable=True),
        *(sa.Column(name, sa.BigInteger(), nullable=False) for name in ("start", "stop", "release", "digest")),
        sa.Column("ranges", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["upload_id"], ["uploads.id"], name=op.f("fk_laser_passes_upload_id")),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name=op.f("fk_laser_passes_station_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_laser_passes")),
        sa.UniqueConstraint("upload_id", "digest", name=op.f("uq_laser_passes_upload_id_digest")),
    )
    op.create_index(op.f("ix_laser_passes_station_id_stop"), "laser_passes", ["station_id", "stop"])
