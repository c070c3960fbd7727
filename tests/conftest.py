import pytest
from hypothesis import HealthCheck, settings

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
