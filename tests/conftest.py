import pytest
from hypothesis import HealthCheck, settings

from tests.support import Warehouse

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def warehouse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FERTILITY_DB", raising=False)
    return Warehouse(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's warehouse, shared: tests only read it."""
    built = Warehouse(tmp_path_factory.mktemp("demo"))
    built.output = built.run("demo").stdout
    return built
