"""Time corrections beside residuals, and the report of a fit that only compares."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("residuals", sa.Column("time_correction_s", sa.Double(), nullable=True))
    op.add_column("fits", sa.Column("comparison", sa.JSON(none_as_null=True), nullable=True))
