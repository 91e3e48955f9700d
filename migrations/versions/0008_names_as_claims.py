"""Who claimed each name and when, the names that objects once had, retired stations and undone uploads."""

import re
import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_CLAIM = ("dated", "upload_id", "last_upload_id", "key_id", "claimed_at")
_DESIGNATION = re.compile(r"(19|20)?(\d\d)[- ]?(\d{3})[- ]?([A-Z]{1,3})", re.ASCII)
_PLAIN = {0x2010 + k: "-" for k in range(5)} | {0x2212: "-", 0x200B: None, 0xFEFF: None}


def upgrade() -> None:
    op.add_column("object_names", sa.Column("authority", sa.Text(), nullable=False, server_default="earlier"))
    for table, names in (
        ("object_names", _CLAIM),
        ("stations", ("upload_id", "retired_at")),
        ("uploads", ("undone_at",)),
    ):
        for name in names:
            op.add_column(table, sa.Column(name, sa.BigInteger(), nullable=True))
    op.add_column("stations", sa.Column("retirement_reason", sa.Text(), nullable=True))
    op.create_table(
        "former_names",
        sa.Column("id", _ID, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("object_id", _ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("authority", sa.Text(), nullable=False, server_default="earlier"),
        *(sa.Column(name, sa.BigInteger(), nullable=True) for name in _CLAIM),
        sa.Column("ending", sa.Text(), nullable=False),
        sa.Column("ended_at", sa.BigInteger(), nullable=False),
        sa.Column("ending_upload_id", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["object_id"], ["objects.id"], name=op.f("fk_former_names_object_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_former_names")),
    )
    # Any of an object's imported orbits may have brought a name, so only a file as new as the newest may move it.
    op.execute(
        """UPDATE object_names SET dated = (
            SELECT max(data_until) FROM orbits WHERE orbits.object_id = object_names.object_id
            AND source NOT IN ('fit', 'posted', 'intermediate')
        )"""
    )
    op.execute(
        """UPDATE objects SET catalogue_number = NULL
        WHERE catalogue_number IN (0, 99999, 999999, 9999999, 99999999, 999999999)"""
    )
    _renew_keys(op.get_bind())


def _renew_keys(connection: sa.Connection) -> None:
    """Where the new key is taken, the name keeps its old one, and is found by its own spelling."""
    table = sa.table("object_names", sa.column("key"), sa.column("name"))
    rows = connection.execute(sa.select(table).order_by(table.c.key)).all()
    taken = {row.key for row in rows}
    for old, name in rows:
        if not old.isdigit() and (new := _key(name)) not in taken:
            taken.add(new)
            connection.execute(table.update().where(table.c.key == old).values(key=new))


def _key(name: str) -> str:
    name = name.translate(_PLAIN)
    if (match := _DESIGNATION.fullmatch(name.strip().upper())) and match[4] != "UNK":
        name = f"{match[1] or (19 if int(match[2]) >= 57 else 20)}{match[2]}-{match[3]}{match[4]}"
    return " ".join(unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold()).split())
