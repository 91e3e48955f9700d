"""What later observations and better fits say against an orbit."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for name in ("custody", "custody_reason"):
        op.add_column("orbits", sa.Column(name, sa.Text()))
    op.add_column("orbits", sa.Column("outdone_by", sa.BigInteger()))
    op.create_index("ix_orbits_custody", "orbits", ["custody"])
