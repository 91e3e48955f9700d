"""First schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "objects",
        sa.Column("id", _ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("catalogue_number", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_objects")),
    )
    op.create_table(
        "stations",
        sa.Column("id", _ID, nullable=False),
        sa.Column("network", sa.Text(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("latitude_deg", sa.Double(), nullable=True),
        sa.Column("longitude_deg", sa.Double(), nullable=True),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("markers", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("eccentricities", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_stations")),
        sa.UniqueConstraint("code", "network", name=op.f("uq_stations_code_network")),
    )
    op.create_table(
        "object_names",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("object_id", _ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["object_id"], ["objects.id"], name=op.f("fk_object_names_object_id")),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_object_names")),
    )
    with op.batch_alter_table("object_names", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_object_names_object_id"), ["object_id"], unique=False)

    op.create_table(
        "observations",
        sa.Column("id", _ID, nullable=False),
        sa.Column("object_id", _ID, nullable=False),
        sa.Column("station_id", _ID, nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.BigInteger(), nullable=False),
        sa.Column("received_at", sa.BigInteger(), nullable=False),
        sa.Column("ra_deg", sa.Double(), nullable=True),
        sa.Column("dec_deg", sa.Double(), nullable=True),
        sa.Column("azimuth_deg", sa.Double(), nullable=True),
        sa.Column("elevation_deg", sa.Double(), nullable=True),
        sa.Column("range_m", sa.Double(), nullable=True),
        sa.Column("range_rate_m_s", sa.Double(), nullable=True),
        sa.Column("sigma_arcsec", sa.Double(), nullable=True),
        sa.Column("sigma_azimuth_deg", sa.Double(), nullable=True),
        sa.Column("sigma_elevation_deg", sa.Double(), nullable=True),
        sa.Column("sigma_range_m", sa.Double(), nullable=True),
        sa.Column("sigma_range_rate_m_s", sa.Double(), nullable=True),
        sa.Column("sigma_time_s", sa.Double(), nullable=True),
        sa.Column("time_tag", sa.Text(), nullable=False),
        sa.Column("frame", sa.Text(), nullable=False),
        sa.Column("aberration", sa.Text(), nullable=False),
        sa.Column("refraction", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("troposphere", sa.Text(), nullable=False),
        sa.Column("center_of_mass_applied", sa.Boolean(), nullable=False),
        sa.Column("center_of_mass_offset_m", sa.Double(), nullable=True),
        sa.Column("wavelength_nm", sa.Double(), nullable=True),
        sa.Column("pressure_hpa", sa.Double(), nullable=True),
        sa.Column("temperature_k", sa.Double(), nullable=True),
        sa.Column("humidity_percent", sa.Double(), nullable=True),
        sa.Column("noise", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["object_id"], ["objects.id"], name=op.f("fk_observations_object_id")),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name=op.f("fk_observations_station_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_observations")),
        sa.UniqueConstraint("object_id", "time", "digest", name=op.f("uq_observations_object_id_time_digest")),
    )
    with op.batch_alter_table("observations", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_observations_station_id_time"), ["station_id", "time"], unique=False)
        batch_op.create_index(batch_op.f("ix_observations_time_id"), ["time", "id"], unique=False)

    op.create_table(
        "orbits",
        sa.Column("id", _ID, nullable=False),
        sa.Column("object_id", _ID, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=True),
        sa.Column("digest", sa.BigInteger(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("epoch", sa.BigInteger(), nullable=False),
        sa.Column("data_until", sa.BigInteger(), nullable=False),
        sa.Column("valid_from", sa.BigInteger(), nullable=True),
        sa.Column("valid_until", sa.BigInteger(), nullable=True),
        sa.Column("center", sa.Text(), nullable=False),
        sa.Column("state", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("report", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("definition", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["object_id"], ["objects.id"], name=op.f("fk_orbits_object_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_orbits")),
        sa.UniqueConstraint("object_id", "digest", name=op.f("uq_orbits_object_id_digest")),
    )
    op.create_table(
        "fits",
        sa.Column("id", _ID, nullable=False),
        sa.Column("object_id", _ID, nullable=False),
        sa.Column("request", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=True),
        sa.Column("reasons", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("warnings", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("orbit_id", _ID, nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("finished_at", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["object_id"], ["objects.id"], name=op.f("fk_fits_object_id")),
        sa.ForeignKeyConstraint(["orbit_id"], ["orbits.id"], name=op.f("fk_fits_orbit_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_fits")),
    )
    with op.batch_alter_table("fits", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_fits_object_id"), ["object_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_fits_status"), ["status"], unique=False)

    op.create_table(
        "residuals",
        sa.Column("orbit_id", _ID, nullable=False),
        sa.Column("observation_id", _ID, nullable=False),
        sa.Column("used", sa.Boolean(), nullable=False),
        sa.Column("ra_arcsec", sa.Double(), nullable=True),
        sa.Column("dec_arcsec", sa.Double(), nullable=True),
        sa.Column("azimuth_arcsec", sa.Double(), nullable=True),
        sa.Column("elevation_arcsec", sa.Double(), nullable=True),
        sa.Column("range_m", sa.Double(), nullable=True),
        sa.Column("range_rate_m_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["observation_id"], ["observations.id"], name=op.f("fk_residuals_observation_id")),
        sa.ForeignKeyConstraint(["orbit_id"], ["orbits.id"], name=op.f("fk_residuals_orbit_id")),
        sa.PrimaryKeyConstraint("orbit_id", "observation_id", name=op.f("pk_residuals")),
    )
