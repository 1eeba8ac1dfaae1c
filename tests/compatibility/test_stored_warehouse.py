"""A warehouse that a release stored opens whole, and the release's commands still build it."""

import json
import shutil
from functools import cache

import duckdb
import polars as pl
import pytest

from etl.cli.results import TEMPLATES
from etl.stages.area_ids import SPELT_TWICE
from tests.compatibility import project, release
from tests.compatibility.differences import CORRECTIONS, differences, read_mart
from tests.support import ROOT, Warehouse

pytestmark = pytest.mark.xdist_group("compatibility")
PROVENANCE = "select dataset, kind, options, citation, rows_read from meta.sources order by all"
USERS_OWN = ("mart.targets", "notes", "against_target")
SMALL = {
    "methods": pl.DataFrame({"method": ["direct"]}),
    "estimates": pl.DataFrame({"area_id": ["a", "b"], "tfr": [2.0, 3.0], "caution": ["few", None]}),
}
SMALL_KEYS = {"methods": ["method"], "estimates": ["area_id"]}


class Released(Warehouse):
    """The project as a release left it, which can be put back that way."""

    def __init__(self, commit, sources, backup):
        super().__init__(sources.folder, from_scratch=True)
        self.commit, self.backup = commit, sources.backup
        self.restore()
        release.run(self, *project.commands(commit), commit=commit)
        with duckdb.connect(self.path) as connection:
            connection.execute(project.USERS_OWN)
        self.mart, self.keys = read_mart(self.path)
        self.provenance, self.users_own = self.sql(PROVENANCE), self.read_users_own()
        self.backup = shutil.copytree(self.folder, backup, dirs_exist_ok=True)

    def restore(self):
        shutil.rmtree(self.folder)
        shutil.copytree(self.backup, self.folder)

    def read_users_own(self):
        return {name: self.sql(f"from {name} order by all") for name in USERS_OWN}

    def assert_whole(self, mart=None, ignore=()):
        current = mart or read_mart(self.path)[0]
        # Notes name the demo's files, which each release keeps in its own folder.
        ours, theirs = str(ROOT / "etl"), str(release.root(self.commit) / "etl")
        notes = pl.col("notes").str.replace_all(ours, theirs, literal=True)
        current["sources"] = current["sources"].with_columns(notes)
        corrections, verbatim = CORRECTIONS[self.commit], self.commit == release.LATEST
        found = differences(self.mart, self.keys, current, corrections, ignore, verbatim=verbatim)
        assert not found, f"Not in corrections.toml for {self.commit}:\n" + "\n".join(found)


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    """Every release's project is in one folder, since `mart.sources` holds its files' paths."""
    sources = Warehouse(tmp_path_factory.mktemp("project"), from_scratch=True)
    project.write_sources(sources)
    sources.backup = shutil.copytree(sources.folder, tmp_path_factory.mktemp("sources") / "copy")
    return cache(lambda commit: Released(commit, sources, tmp_path_factory.mktemp("backup")))


@pytest.fixture(params=release.COMMITS)
def built(projects, request):
    return projects(request.param)


@pytest.fixture
def released(built):
    built.restore()
    return built


def test_the_project_has_every_kind_method_and_view(built):
    script = "from etl.kinds import KINDS; print(json.dumps(KINDS))"
    kinds = json.loads(release.python(script, commit=built.commit))
    assert {source["kind"] for source in built.provenance} == set(kinds)
    assert set(built.mart["estimates"]["method"]) == set(built.mart["methods"]["method"])
    assert len(built.mart) == {"62574b6": 28, "ed12dca": 41}[built.commit]
    assert [view for view, rows in built.mart.items() if rows.is_empty()] == []
    assert all(built.users_own.values())


def test_the_latest_project_pools_districts_and_has_notes(projects):
    mart = projects("ed12dca").mart
    pooled = mart["units"].filter(pl.col("district").is_not_null(), pl.col("parts") > 1)
    rates = mart["unit_estimates"].join(pooled, ["dataset", "unit_id"]).drop_nulls("tfr")
    assert set(rates["dataset"]) >= {"round2020", "census2021", "parity2022"}
    assert "bongaarts_survey" in mart["determinant_changes"]["method"]
    assert mart["sources"]["notes"].is_not_null().any()


def test_it_is_read_untouched_without_its_sources(released, tmp_path):
    shutil.rmtree(released.folder / "sources")
    before = released.path.read_bytes()
    released.run("export", tmp_path)
    exported = {path.stem: pl.read_parquet(path) for path in tmp_path.glob("*.parquet")}
    released.assert_whole(exported, ignore=["notes"])  # whose paths an export shortens
    assert str(released.folder) not in str(exported["sources"]["notes"].to_list())
    if released.commit == release.FIRST:  # each read upgrades a copy, so once is enough
        own = released.run("query", "from against_target order by all", "--format", "json")
        assert json.loads(own.stdout) == released.users_own["against_target"]
    assert released.path.read_bytes() == before


def test_it_is_upgraded_without_its_sources(released):
    shutil.rmtree(released.folder / "sources")
    said = released.run("refresh", "--allow-missing").output
    released.assert_whole()
    is_first = released.commit == release.FIRST
    assert ("`smoothed` understated its error" in said) == is_first
    assert ("A trend had TFR alone" in said) != is_first
    assert "Mortality from a survey" not in said  # which moves nothing here
    moved = {row["method"] for row in released.rows("revisions")}
    assert moved == ({"smoothed"} if is_first else {"trend"})
    assert released.read_users_own() == released.users_own
    for was, now in zip(released.provenance, released.sql(PROVENANCE), strict=True):
        assert json.loads(now["options"]).items() >= json.loads(was["options"]).items()
        assert now | {"options": None} == was | {"options": None}


def test_its_sources_are_refreshed_under_their_stored_options(released):
    for options in ([], ["--force"]):
        outcome = json.loads(released.run("refresh", "--json", *options).stdout)
        assert not outcome["missing"]
        released.assert_whole(ignore=["loaded_at"])
    assert len(outcome["reloaded"]) == len(released.provenance)
    assert released.read_users_own() == released.users_own
    released.run("status", "--max-age", "1h")


def test_its_project_file_builds_the_same_mart(released):
    file = released.folder / "project.toml"
    released.run("project", "--output", file)
    assert str(released.folder) not in file.read_text(encoding="utf-8")
    released.run("build", file)
    assert released.read_users_own() == released.users_own
    for was, now in zip(released.provenance, released.sql(PROVENANCE), strict=True):
        assert json.loads(now["options"]).items() >= json.loads(was["options"]).items()
        assert (now["dataset"], now["citation"]) == (was["dataset"], was["citation"])
    updated, keys = read_mart(released.path)
    released.path.unlink()
    released.run("build", file)
    fresh = read_mart(released.path)[0]
    # A source that was not read again keeps the notes that its release wrote.
    assert differences(updated, keys, fresh, [], ["loaded_at", "notes"], verbatim=True) == []
    assert released.run("build", file).output.startswith("Unchanged: ")


def test_the_released_commands_build_the_same_mart(projects, monkeypatch):
    releases = [projects(commit) for commit in release.COMMITS]
    releases[0].restore()
    releases[0].path.unlink()
    monkeypatch.chdir(releases[0].folder)
    for released in releases:
        for command in project.ADDED_COMMANDS[released.commit]:
            released.run(*command)
        released.assert_whole(ignore=["loaded_at"])


def test_the_latest_release_can_write_in_between(warehouse):
    """It replaces results without updating our record of them, which must not then be trusted.

    62574b6 cannot: it fails on the columns that ed12dca added to `meta.source_files`.
    """
    tfr = "state,district,tfr\nNorth State,Hill District,{}\n"
    warehouse.load("estimates", tfr.format(2))
    warehouse.load("census", TEMPLATES / "census.csv", "--date", 2011, dataset="census")
    warehouse.load("parity", TEMPLATES / "parity.csv", "--period", 2015, dataset="parity")
    mart, keys = read_mart(warehouse.path)
    other = warehouse.file("other.csv", tfr.format(3))
    release.run(warehouse, ["load", "estimates", other, "--dataset", "d"], commit=release.LATEST)
    assert warehouse.one("estimates", dataset="d")["tfr"] == 3
    warehouse.load("estimates", tfr.format(2))
    now = read_mart(warehouse.path)[0]
    assert differences(mart, keys, now, [], ["loaded_at"], verbatim=True) == []


def test_a_stored_table_with_two_spellings_of_one_district_keeps_both(no_warehouse):
    rows = "state,district,tfr\nMaharashtra,Beed,2\nMaharashtra,Bid,2.2\nGujarat,Kutch,2.4\n"
    command = ["load", "estimates", no_warehouse.file("twice.csv", rows), "--dataset", "twice"]
    release.run(no_warehouse, command, commit=release.LATEST)
    no_warehouse.run("refresh")
    no_warehouse.load("aliases", TEMPLATES / "aliases.csv")  # which places every row again
    found = no_warehouse.sql("select area_id, tfr, caution from mart.estimates order by tfr")
    assert [tuple(row.values()) for row in found] == [
        ("district:maharashtra/beed", 2, SPELT_TWICE),
        ("district:maharashtra/bid", 2.2, SPELT_TWICE),
        ("district:gujarat/kachchh", 2.4, None),
    ]


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda rows: rows.with_columns(pl.col("tfr") * 1.00001), "tfr: "),
        (lambda rows: rows.with_columns(caution=pl.lit(None, pl.String)), "caution: "),
        (lambda rows: rows.slice(1), "lost row: 1 rows"),
        (lambda rows: rows.vstack(rows.head(1)), "gained row: 1 rows"),
        (lambda rows: rows.select(pl.lit(1).alias("new"), pl.all()), "must begin with"),
    ],
)
def test_the_comparison_can_fail(spoil, complaint):
    (line,) = differences(SMALL, SMALL_KEYS, SMALL | {"estimates": spoil(SMALL["estimates"])}, [])
    assert complaint in line


def test_an_added_doubt_is_a_difference_only_where_words_must_stay():
    doubted = SMALL | {"estimates": SMALL["estimates"].with_columns(caution=pl.lit("few; old"))}
    assert differences(SMALL, SMALL_KEYS, doubted, []) == []
    (line,) = differences(SMALL, SMALL_KEYS, doubted, [], verbatim=True)
    assert "caution: 2 rows" in line


def test_a_correction_excuses_only_its_own_rows():
    doubled = SMALL | {"estimates": SMALL["estimates"].with_columns(pl.col("tfr") * 2)}
    correction = {"views": ["estimates"], "columns": ["tfr"], "where": "area_id = 'a'"}
    (line,) = differences(SMALL, SMALL_KEYS, doubled, [correction])
    assert "1 rows of {}, such as (b): 3.0 became 6.0" in line


def test_each_correction_names_released_columns_and_a_reason(built):
    for entry in CORRECTIONS[built.commit]:
        columns = {column for view in entry["views"] for column in built.mart[view].columns}
        assert set(entry["columns"]) <= columns | {"lost row", "gained row"}, entry
        assert entry["reason"].strip(), entry
