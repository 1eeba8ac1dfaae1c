"""Running only the stages whose inputs changed gives what running all of them would."""

import random
import shutil

import duckdb
import polars as pl
import pytest
from click.testing import CliRunner
from polars.testing import assert_frame_equal

from etl import stages
from etl.cli.main import main
from etl.pipeline import jobs
from etl.places import lists
from fertility import FertilityError, Warehouse
from schemas import catalog
from tests.support import ROOT, write_csv
from warehouse import migrations

pytestmark = pytest.mark.xdist_group("fingerprints")
# Between them, these views show what every stage writes.
VIEWS = (
    *("estimates", "unit_estimates", "areas", "units", "dataset_places", "trends", "calibrations"),
    *("benchmark_factors", "smoothing_diagnostics", "lineage", "age_heaping", "profiles"),
    *("profile_probabilities", "unshared_areas", "sources"),
)
OLD, NEW = (
    [row["district"] for row in lists.rows(name) if row["state"].lower() == "gujarat"]
    for name in ("districts_2011", "districts_nfhs5")
)


def census(births):
    return [
        {"state": "Gujarat", "district": district, "age_group": f"{age}-{age + 4}"}
        | dict.fromkeys(("males", "females"), 9000 - 90 * age + births * number * (age < 10))
        for number, district in enumerate(OLD)
        for age in range(0, 80, 5)
    ]


def published(tfr):
    rows = [{"district": name, "tfr": tfr + n / 50, "women": 100} for n, name in enumerate(NEW)]
    return [{"state": "Gujarat"} | row for row in rows]


@pytest.fixture(scope="module")
def loads(tmp_path_factory):
    """By dataset and kind, each version of a source: its file and its options."""
    folder = tmp_path_factory.mktemp("sources")

    def file(rows):
        return write_csv(folder / f"{len([*folder.iterdir()])}.csv", rows)

    def state(tfr):
        return file([{"state": "Gujarat", "tfr": tfr, "period": 2010}])

    def alias(old, new):
        return file([{"state": "Gujarat", "district": old, "same_as_district": new}])

    simulated = ["simulate", str(folder / "women.parquet"), f"--districts={len(NEW)}"]
    CliRunner().invoke(main, [*simulated, "--women=8000"], catch_exceptions=False)
    women = pl.read_parquet(folder / "women.parquet")
    names = dict(enumerate(NEW, 1))
    named = women.with_columns(
        sdist=pl.col("sdist").rank("dense").replace_strict(names), v024=pl.lit("Gujarat")
    )
    named.write_parquet(whole := folder / "whole.parquet")
    named.filter(pl.col("v021") % 7 != 0).write_parquet(part := folder / "part.parquet")
    split = [{"state": "Gujarat", "district": d, "parent_district": "Surat"} for d in ("A", "B")]
    return {
        ("official", "estimates"): [(state(2.4), {}), (state(2.1), {})],
        ("census", "mortality"): [(file([{"state": "Gujarat", "q5": q}]), {}) for q in (50, 70)],
        ("census", "census"): [
            (file(census(40)), {"date": 2011, "benchmark": "official"}),
            (file(census(90)), {"date": 2011}),
        ],
        ("paper", "estimates"): [
            (file(published(1.8)), {"period": 2020, "benchmark": "census"}),
            (file(published(2.0)), {"reference_tmfr": 3, "reference_married": 70}),
        ],
        ("survey", "survey"): [
            (whole, {"years": 3, "covariate": "census"}),
            (part, {"years": 3, "covariate": "paper"}),
        ],
        ("pooled", "combine"): [(None, {}), (None, {"until": 2023})],
        ("aliases", "aliases"): [(alias("Nowhere", "Else"), {}), (alias("Surat", "Suratpur"), {})],
        ("lineage", "lineage"): [(file(split), {"edition": "later", "parent_edition": "nfhs5"})],
    }


def put(warehouse, loads, source, version):
    (dataset, kind), (path, options) = source, loads[source][version]
    if kind == "combine":
        warehouse.combine(dataset, "survey", **options)
    else:
        warehouse.load(kind, path, dataset=dataset, **options)


def remove(warehouse, source):
    command = ["remove", source[0], "--kind", source[1], "--db", str(warehouse.path)]
    if CliRunner().invoke(main, command, catch_exceptions=False).exit_code:
        raise FertilityError("Another dataset needs it.")


@pytest.fixture(scope="module")
def full(loads, tmp_path_factory):
    built = Warehouse(tmp_path_factory.mktemp("full") / "full.duckdb")
    for source in [*loads][:6]:
        put(built, loads, source, 0)
    return built.path


@pytest.fixture
def copy(full, tmp_path):
    return Warehouse(shutil.copy(full, tmp_path / "copy.duckdb"))


def mart(path):
    with duckdb.connect(path, read_only=True) as connection:
        return {view: connection.sql(f"from mart.{view} order by all").pl() for view in VIEWS}


def rebuilt(path):
    """The mart of a copy that has lost all its results, and so has run every stage."""
    other = shutil.copy(path, path.with_name("rebuilt.duckdb"))
    with duckdb.connect(other) as connection:
        for table in catalog.tables("model."):
            connection.execute(f"drop table {table.__table__}")
    assert Warehouse(other).refresh().reloaded == []
    history = "from mart.revisions order by all"
    assert_frame_equal(Warehouse(other).sql(history), Warehouse(path).sql(history))
    return mart(other)


@pytest.mark.parametrize("seed", [1, 2])
def test_any_sequence_of_loads_and_removals_equals_a_full_rebuild(copy, loads, seed):
    chance, done, first = random.Random(seed), 0, copy.table("estimates")
    kept = set(first["dataset"])
    for step, source in enumerate(chance.sample([*loads], len(loads)), 1):
        try:
            if chance.random() < 0.3:
                remove(copy, source)
                kept.discard(source[0])
            else:
                put(copy, loads, source, -1)
            done += 1
        except FertilityError:
            pass
        if step % 4 == 0:
            expected = rebuilt(copy.path)
            for view, rows in mart(copy.path).items():
                assert_frame_equal(rows, expected[view], rel_tol=1e-9, abs_tol=1e-9)
    assert done >= 5
    # The history is no result, and a rebuild cannot make it. It must account for what has moved.
    key = ["dataset", "method", "area_id", "breakdown", "subgroup", "period"]
    both = first.join(copy.table("estimates"), key).filter(pl.col("dataset").is_in(kept))
    moved = both.filter((pl.col("tfr") - pl.col("tfr_right")).abs() > 0.01)
    assert moved.join(copy.table("revisions"), key, "anti").is_empty()


def stages_run(warehouse, change):
    listed = "select stage, dataset, ran_at from model.jobs where dataset != ''"
    before = set(warehouse.sql(listed).iter_rows())
    change()
    return {row[:2] for row in set(warehouse.sql(listed).iter_rows()) - before}


def test_an_unrelated_stage_does_not_run(copy, loads):
    def ran(source, version):
        return stages_run(copy, lambda: put(copy, loads, source, version))

    matching = {("benchmark", "census"), ("benchmark", "paper"), ("covariate", "survey")}
    assert ran(("survey", "survey"), 0) == set()
    assert ran(("aliases", "aliases"), 0) == matching  # they read names, and find nothing new
    assert ran(("lineage", "lineage"), 0) == {("covariate", "survey"), ("births", "pooled")}
    of_pooled = {(stage, "pooled") for stage in ("trend", "estimates", "births")}
    assert ran(("pooled", "combine"), 1) == of_pooled
    # The official rate reaches the survey through the benchmarked census, its covariate.
    after_official = ran(("official", "estimates"), 1)
    assert {*matching, ("survey", "survey")} <= after_official
    assert not {("census", "census"), ("areas", "survey")} & after_official


def test_a_new_release_runs_only_the_stages_whose_code_changed(copy, monkeypatch):
    digest = jobs.code_digest
    monkeypatch.setattr(migrations, "definitions_digest", lambda: "of the next release")
    monkeypatch.setattr(jobs, "code_digest", lambda s: "new" if s.name == "census" else digest(s))
    with pytest.warns(UserWarning, match="Another release"):
        copy.sql("select 1")
    with duckdb.connect(copy.path, read_only=True) as connection:
        (before,) = connection.execute("select max(ran_at) from model.jobs").fetchone()
    assert copy.refresh().upgraded
    ran = copy.sql(f"select stage from model.jobs where ran_at > '{before}'")
    assert ran["stage"].to_list() == ["census"]


def test_results_that_a_client_deleted_come_back_with_the_next_write(copy, loads):
    before = copy.table("trends")
    with duckdb.connect(copy.path) as connection:
        connection.execute("delete from model.trends")
    put(copy, loads, ("official", "estimates"), 0)
    assert_frame_equal(copy.table("trends"), before)


def test_a_stages_digest_covers_its_own_code_and_no_other():
    files = {
        stage.name: {str(path.relative_to(ROOT)) for path in jobs.code_files(stage)}
        for stage in stages.STAGES
    }
    assert "etl/transforms/survey/measures/teenage.py" in files["survey"] - files["census"]
    assert "etl/transforms/trend/priors.py" in files["trend"] - files["survey"]
    assert "etl/places/lists/lineage.csv" in files["places"] - files["rates"]


def test_a_table_that_two_stages_fill_for_one_dataset_says_which_wrote_each_row():
    writers = {}
    for stage in stages.STAGES:
        for table in stage.module.WRITES:
            writers.setdefault(table, []).append(stage)
    for table, own in writers.items():
        # These cannot share their dataset with sources that have results of their own.
        alone = (("combine",), ("bundled",))
        if len([stage for stage in own if stage.kinds not in alone or stage.is_global]) > 1:
            assert "stage" in table.column_types(), table
