import re
import subprocess

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.store.database import Database, StoreError
from app.store.tables import is_ours, metadata
from benchmarks.service import COMMAND
from tests.support import items


def test_the_migrated_schema_is_that_of_the_tables(client):
    with client.app.state.observatory.database.read() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": is_ours, "compare_server_default": True})
        assert compare_metadata(context, metadata) == []


def test_a_store_of_a_later_release_is_refused(settings):
    database = Database(settings)
    database.migrate()
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'future'")
    with pytest.raises(StoreError, match="later release"):
        database.migrate()
    database.engine.dispose()


def test_a_write_is_unseen_until_it_ends_and_undone_if_it_fails(settings):
    database, version = Database(settings), "SELECT version_num FROM alembic_version"
    database.migrate()
    with database.read() as reader:
        before = reader.exec_driver_sql(version).scalar()
        with pytest.raises(KeyError), database.write() as writer:
            writer.exec_driver_sql("UPDATE alembic_version SET version_num = 'half done'")
            assert reader.exec_driver_sql(version).scalar() == before
            raise KeyError
        with database.write() as writer:
            assert writer.exec_driver_sql(version).scalar() == before
            writer.exec_driver_sql("UPDATE alembic_version SET version_num = 'done'")
        assert reader.exec_driver_sql(version).scalar() == "done"
    database.engine.dispose()


def test_the_demo_is_fitted_labelled_and_made_once(settings, started):
    for _ in range(2):
        with started(settings, demo=True) as client:
            assert [orbit["verdict"] for orbit in items(client, "orbits")] == [None] * 6 + ["accepted"] * 4
            names = [orbit["object"] for orbit in items(client, "orbits")] + [
                each["code"] for each in items(client, "stations")
            ]
            assert all(name.startswith("simulated-") for name in names)


def test_the_docs_page_needs_no_other_host(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(addresses) == 3
    assert all(address.startswith("swagger/") and client.get(address).is_success for address in addresses)


@pytest.mark.parametrize(
    ("arguments", "variables", "cause"),
    [
        (["--host", "0.0.0.0"], {}, "ALMUCANTAR_ADMIN_KEY"),
        ([], {"ALMUCANTAR_DATABASE_URL": "mysql://"}, "postgresql://"),
        ([], {"ALMUCANTAR_FIT_THREADS": "-1"}, "ALMUCANTAR_FIT_THREADS"),
    ],
)
def test_the_command_says_why_it_will_not_start(tmp_path, arguments, variables, cause):
    ended = subprocess.run(
        [COMMAND, "serve", *arguments], env=variables, cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (ended.returncode, cause in ended.stderr, "Traceback" in ended.stderr) == (1, True, False)
