import re
import subprocess

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.store.database import Database, StoreError
from app.store.tables import is_ours, metadata
from benchmarks.service import COMMAND
from tests.support import items, ok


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


def test_the_demo_is_fitted_labelled_and_made_once(settings, started):
    for _ in range(2):
        with started(settings, demo=True) as client:
            assert [orbit["verdict"] for orbit in items(client, "orbits")] == ["accepted"] * 4
            names = [orbit["object"] for orbit in items(client, "orbits")] + [
                each["code"] for each in items(client, "stations")
            ]
            assert all(name.startswith("simulated-") for name in names)


def test_the_documented_examples_work_on_the_demo(settings, started):
    with started(settings, demo=True) as client:
        tried = 0
        for path, operations in ok(client.get("/openapi.json"))["paths"].items():
            content = operations.get("post", {}).get("requestBody", {}).get("content", {})
            if body := content.get("application/json"):
                offered = [each["value"] for each in body.get("examples", {}).values()] or body["schema"]["examples"]
                for example in offered:
                    answer = client.post(path, json=example, params={"wait_s": 120} if path == "/v1/fits" else {})
                    assert answer.is_success, answer.text
                    found = answer.json()
                    assert not found.get("rejected") and found.get("items") != [], found
                    assert path != "/v1/fits" or (found["verdict"], found["warnings"]) == ("accepted", [])
                tried += 1
        assert tried > 10


def test_the_docs_page_needs_no_other_host(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(addresses) == 3
    assert all(address.startswith(str(client.base_url)) and client.get(address).is_success for address in addresses)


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
