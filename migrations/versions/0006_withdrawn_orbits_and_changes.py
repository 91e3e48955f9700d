"""The span that an orbit serves, the upload that brought it, its withdrawal, and the log of changes."""

from bisect import bisect_right

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_LONGEST_IMPORT = 600 * 10**9  # ticks between the dating of a file's orbits and that of the file


def upgrade() -> None:
    op.create_table(
        "changes",
        sa.Column("id", _ID, nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("key_id", sa.BigInteger(), nullable=True),
        sa.Column("made_at", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("changed", sa.BigInteger(), nullable=False),
        sa.Column("details", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_changes")),
    )
    for name in ("data_from", "upload_id", "withdrawn_at"):
        op.add_column("orbits", sa.Column(name, sa.BigInteger(), nullable=True))
    op.add_column("orbits", sa.Column("withdrawal_reason", sa.Text(), nullable=True))
    op.execute(
        """UPDATE orbits SET data_from = (
            SELECT min(observations.time) FROM residuals JOIN observations ON observations.id = residuals.observation_id
            WHERE residuals.orbit_id = orbits.id AND residuals.used
        ) WHERE source = 'fit'"""
    )
    _find_uploads(op.get_bind())


def _find_uploads(connection: sa.Connection) -> None:
    """A file's orbits were all dated at one moment, just before the file was."""
    orbits = sa.table("orbits", sa.column("source"), sa.column("created_at", sa.BigInteger()), sa.column("upload_id"))
    batches = sa.select(orbits.c.source, orbits.c.created_at).distinct().order_by(orbits.c.created_at)
    dates: dict[str, list[int]] = {}
    for source, date in connection.execute(batches):
        dates.setdefault(source, []).append(date)
    files = connection.execute(sa.text("SELECT id, format, received_at FROM uploads WHERE resource = 'orbits'")).all()
    owners: dict[tuple[str, int], int] = {}
    for upload_id, source, received in sorted(files):
        earlier = bisect_right(dates.get(source, []), received)
        if earlier and received - dates[source][earlier - 1] < _LONGEST_IMPORT:
            owners.setdefault((source, dates[source][earlier - 1]), upload_id)
    if owners:
        op.create_index("by_date", "orbits", ["created_at"])
        for (source, date), upload_id in owners.items():
            batch = orbits.update().where(orbits.c.source == source, orbits.c.created_at == date)
            connection.execute(batch.values(upload_id=upload_id))
        op.drop_index("by_date", "orbits")
