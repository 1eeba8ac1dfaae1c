import pytest
from hypothesis import HealthCheck, settings

from etl.cli.process import tune
from etl.cli.results import TEMPLATES
from tests.support import Warehouse

tune()  # as the command does, before any test imports the libraries that read these settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(items):
    """Keeps the tests that share a fixture on one worker, so that it is built once.

    xdist starts the largest groups first, and evens the workers out with the single tests.
    """
    for item in items:
        fixtures = item._fixtureinfo.name2fixturedefs
        shared = [name for name in ("everything", "demo") if name in fixtures]
        if any(found[-1].scope == "module" for found in fixtures.values()):
            shared.append(item.module.__name__)
        if shared and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(shared[0]))


@pytest.fixture
def warehouse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FERTILITY_DB", raising=False)
    return Warehouse(tmp_path)


@pytest.fixture
def no_warehouse(warehouse):
    """For a test of the very first load, which has to create the file."""
    return Warehouse(warehouse.folder, from_scratch=True)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's warehouse, shared: tests only read it."""
    built = Warehouse(tmp_path_factory.mktemp("demo"))
    built.output = built.run("demo").stdout
    return built


@pytest.fixture(scope="session")
def everything(tmp_path_factory):
    """A shared warehouse with rows in every view of the mart."""
    built = Warehouse(tmp_path_factory.mktemp("everything"))
    built.run("demo", "--no-report")
    for kind in ("mortality", "parity", "determinants", "boundaries"):
        built.load(kind, next(TEMPLATES.glob(f"{kind}.*")), dataset="example")
    built.load("population", TEMPLATES / "population.csv", dataset="projected")
    for tfr in (2.5, 2.4):  # a revision
        built.load("estimates", f"state,tfr\nNorth State,{tfr}\n", dataset="official")
    built.load("parity", TEMPLATES / "parity.csv", "--benchmark", "official", dataset="scaled")
    built.run("calibrate", TEMPLATES / "calibration.csv", "--name", "fit")
    ages = [
        {"state": "=1+1", "district": "+A", "age": n, "males": 900 - 9 * n, "females": 880 - 9 * n}
        for n in range(95)
    ]
    built.load("census", ages, "--date", 2011, "--mortality", "example", dataset="census2011")
    built.run("simulate", built.folder / "survey.parquet", "--districts", 60, "--seed", 4)
    built.load("survey", built.folder / "survey.parquet", "--years", 4, dataset="nfhs5")
    built.run("combine", "pooled", "nfhs5", "--until", 2022)
    return built
