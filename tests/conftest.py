import os
import uuid

import httpx
import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import create_engine, make_url

settings.register_profile(
    "seeded", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, with none of the user's settings."""
    monkeypatch.chdir(tmp_path)
    for name in ("DASOS_DB", "DASOS_LANG", "DASOS_PROJECT"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def postgres():
    """The URL of a new, empty PostgreSQL database."""
    if not os.environ.get("DASOS_TEST_POSTGRES"):
        pytest.skip("set DASOS_TEST_POSTGRES to the URL of a PostgreSQL server in which tests may create databases")
    url, name = make_url(os.environ["DASOS_TEST_POSTGRES"]), f"dasos_{uuid.uuid4().hex}"
    engine = create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, monkeypatch, own_folder):
    """Each kind of database in turn, as the one that commands use."""
    address = request.getfixturevalue("postgres") if request.param == "postgres" else "dasos.sqlite"
    monkeypatch.setenv("DASOS_DB", address)
    return address


@pytest.fixture
def http():
    with httpx.Client(trust_env=False, timeout=60) as client:
        yield client
