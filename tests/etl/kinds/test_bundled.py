"""The bundled estimates for India: that they are what the project builds, and how they load."""

import json
import shutil
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fertility
from etl.kinds.bundled import NAMES
from etl.kinds.bundled.reader import METADATA
from scripts import bundle
from tests.support import Warehouse, read_csv, shared


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return bundle.built(shared("open").parent, tmp_path_factory.mktemp("fresh"))


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    built = Warehouse(tmp_path_factory.mktemp("loaded"), from_scratch=True)
    built.run("load", "bundled", "india")
    return built


@pytest.fixture
def copy(loaded, warehouse):
    shutil.copy(loaded.path, warehouse.path)
    return warehouse


def tfr(warehouse, dataset, **where):
    return warehouse.one("trends", dataset=dataset, **where)["tfr"]


@pytest.mark.parametrize("name", NAMES)
def test_a_fresh_build_gives_the_bundled_file(fresh, name):
    """If this fails after a change to the model, run `python -m scripts.bundle ../shared/data`."""
    path = bundle.FOLDER / f"{name}.parquet"
    stored, about = pl.read_parquet(path), json.loads(pl.read_parquet_metadata(path)[METADATA])
    rows, expected = bundle.bundle(fresh, name, date.fromisoformat(about["built_on"]))
    counts = ["women", "births_per_tfr"]
    # Another machine may round a last digit the other way.
    for columns, tolerance in (
        (
            pl.exclude("log_change_errors", "^.*variance$", *counts),
            {"rel_tol": 1e-5, "abs_tol": 0.0011},
        ),
        (pl.col(counts), {"rel_tol": 0.0011}),
        (pl.col("^.*variance$"), {"rel_tol": 0.011, "abs_tol": 1e-7}),
        (pl.col("log_change_errors"), {"rel_tol": 0.11}),
    ):
        assert_frame_equal(stored.select(columns), rows.select(columns), **tolerance)
    assert_frame_equal(
        *(pl.DataFrame(own.pop("offsets")) for own in (about, expected)), abs_tol=2e-4
    )
    assert about == expected


def test_loading_the_file_gives_back_what_was_built(fresh, loaded):
    queries = {
        "select tfr, tfr_low, tfr_high, tmfr, annual_decline, caution from mart.trends": 0.01,
        "select marriage_effect, marriage_effect_se, tfr_gap_se from mart.profiles": 0.01,
        "select change, change_se from (from model.year_changes "
        "where earlier_period = '2011')": 0.02,
    }
    for query, tolerance in queries.items():
        query += " where dataset = 'india' and period <= '2028' order by area_id, period"
        ours = fertility.Warehouse(loaded.path).sql(query)
        assert_frame_equal(ours, fresh.sql(query), rel_tol=0, abs_tol=tolerance)


def test_it_has_every_district_and_year_with_its_sources(loaded):
    counts = loaded.rows("districts_below_replacement", level="country")
    assert [row["period"] for row in counts] == [str(year) for year in range(2001, 2029)]
    assert {row["districts"] for row in counts} == {707}
    assert all(row["low"] <= row["expected"] <= row["high"] for row in counts)
    below = loaded.sql(
        "from mart.trends where level = 'district' and period = '2026' and tfr < 2.1"
    )
    assert counts[-3]["below"] == len(below)
    offsets = loaded.rows("source_offsets", level="country")
    assert {"srs", "nfhs"} <= {row["source_dataset"] for row in offsets if row["citation"]}
    assert "Built on 20" in loaded.one("sources", dataset="india")["notes"]
    assert loaded.one("dataset_places", dataset="india")["edition"] == "nfhs5"


def test_at_the_srss_level_the_states_are_near_its_figures(copy):
    copy.run("load", "bundled", "india", "--level", "srs", "--dataset", "at_srs")
    printed = read_csv(shared("open/srs_states_2003_2023.csv"))
    printed = {
        r["state"]: float(r["value"])
        for r in printed
        if (r["year"], r["indicator"]) == ("2021", "tfr")
    }
    rows = [
        r
        for r in copy.rows("trends", dataset="at_srs", period="2021", level="state")
        if r["state"] in printed
    ]
    assert len(rows) > 15
    assert np.mean([abs(row["tfr"] - printed[row["state"]]) for row in rows]) < 0.05  # its rounding
    assert "put at the level of srs" in rows[0]["caution"]
    offset = copy.one("source_offsets", dataset="at_srs", source_dataset="srs", state="Bihar")
    assert offset["factor"] == pytest.approx(1)


def test_a_benchmark_sets_a_states_level_and_keeps_its_districts_in_proportion(copy):
    copy.load("estimates", "state,year,tfr\nBihar,2024,2.5\nBihar,2025,2.2\n", dataset="new")
    copy.run("load", "bundled", "india", "--benchmark", "new", "--dataset", "mine")
    bihar = {"level": "state", "state": "Bihar"}
    assert [tfr(copy, "mine", **bihar, period=y) for y in ("2024", "2025")] == pytest.approx(
        [2.5, 2.2]
    )
    factor = 2.2 / tfr(copy, "india", **bihar, period="2025")
    patna = {"district": "Patna", "period": "2027"}
    assert tfr(copy, "mine", **patna) == pytest.approx(factor * tfr(copy, "india", **patna))
    kerala = copy.one("trends", dataset="mine", level="state", state="Kerala", period="2025")
    assert kerala["tfr"] == pytest.approx(
        tfr(copy, "india", level="state", state="Kerala", period="2025")
    )
    assert "not scaled: new has no figure" in kerala["caution"]


def test_what_cannot_be_loaded_is_refused(warehouse):
    warehouse.load("estimates", "state,year,tfr\nBihar,1990,5\n", dataset="old")
    command = ("load", "bundled", "india", "--benchmark", "old")
    assert "years 2001 to 2028" in warehouse.run(*command, status=1).stderr
    assert "not both" in warehouse.run(*command, "--level", "srs", status=2).stderr
    assert "india or india_lgd" in warehouse.reject("bundled", "state,tfr\nBihar,3\n")


def test_its_women_are_the_censuss_and_its_districts_births_add_up(loaded):
    # The census counts 311,681,858 women aged 15-49, and 0.35% of females have no stated age.
    assert loaded.one("births", level="country", period="2011")["women"] == pytest.approx(
        312.8e6, rel=1e-3
    )
    assert loaded.one("births", level="country", period="2010")["births"] is None
    rows = loaded.rows("births", state="Bihar", period="2028")
    total = {
        level: sum(r["births"] for r in rows if r["level"] == level)
        for level in ("state", "district")
    }
    assert total["state"] == pytest.approx(total["district"])
    patna = loaded.one("births", district="Patna", period="2026")
    assert loaded.one("latest", district="Patna")["births"] == patna["births"]
    assert f"{round(patna['births'], -3):,.0f}" in loaded.run("show", "Patna").stdout


def test_a_users_own_dataset_takes_its_name_and_is_never_replaced_by_it(copy):
    assert "replaces the bundled india" in copy.load(
        "estimates", "state,tfr\nBihar,3\n", dataset="india"
    )
    assert [row["method"] for row in copy.rows("estimates", dataset="india")] == ["published"]
    assert "your own dataset" in copy.run("load", "bundled", "india", status=1).stderr
