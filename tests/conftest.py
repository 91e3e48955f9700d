import os
import threading
import uuid
from contextlib import contextmanager
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import psycopg
import pytest
from fastapi.testclient import TestClient
from hypothesis import settings as hypothesis_settings
from sqlalchemy import make_url

from app.api.application import create_app
from app.compute.jit import KERNELS
from app.compute.warm_up import warm_up
from app.services.fitting import outcome
from app.services.observatory import Observatory
from app.settings import Settings

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    warm_up()


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("ALMUCANTAR_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real data are not here: set ALMUCANTAR_TEST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def postgresql():
    """The address of a database of this process's own."""
    address = os.environ.get("ALMUCANTAR_TEST_DATABASE_URL")
    if not address:
        pytest.skip("set ALMUCANTAR_TEST_DATABASE_URL to test on PostgreSQL as well")
    name = f"almucantar_test_{uuid.uuid4().hex}"
    with psycopg.connect(address, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield make_url(address).set(database=name).render_as_string(hide_password=False)
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    """An empty store of each kind."""
    blank = {"data_dir": tmp_path / "store", "admin_key": None}
    if request.param == "sqlite":
        return Settings(**blank, database_url=None)
    address = request.getfixturevalue("postgresql")
    with psycopg.connect(address, autocommit=True) as database:
        database.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return Settings(**blank, database_url=address)


@pytest.fixture
def started():
    """Starts the service, and checks when it stops that no request had a kernel compiled."""

    @contextmanager
    def start(settings, demo=False):
        observatory = Observatory(settings, demo)
        compiled = [len(kernel.signatures) for kernel in KERNELS]
        with TestClient(create_app(observatory), base_url="http://127.0.0.1") as client:
            yield client
        assert [len(kernel.signatures) for kernel in KERNELS] == compiled

    return start


@pytest.fixture
def embedded(tmp_path, started):
    """A client on SQLite alone, for slow tests in which the store plays no part."""
    with started(Settings(data_dir=tmp_path, database_url=None, admin_key=None)) as client:
        yield client


@pytest.fixture
def client(settings, started):
    with started(settings) as client:
        yield client


@pytest.fixture
def held(monkeypatch):
    """Holds fits in mid-air until released."""
    begun, release, compute = threading.Event(), threading.Event(), outcome.fit_orbit

    def slow(*arguments):
        begun.set()
        assert release.wait(60)
        return compute(*arguments)

    monkeypatch.setattr(outcome, "fit_orbit", slow)
    yield begun, release
    release.set()
