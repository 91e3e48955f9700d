"""What the astrometry of comets and asteroids adds to an observation."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for name in ("sigma_dec_arcsec", "magnitude", "observer_x_m", "observer_y_m", "observer_z_m"):
        op.add_column("observations", sa.Column(name, sa.Double(), nullable=True))
    for name in ("band", "technique", "star_catalogue", "observer_frame"):
        op.add_column("observations", sa.Column(name, sa.Text(), nullable=True))
