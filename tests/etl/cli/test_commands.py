import hashlib
import json
import subprocess
import sys

import openpyxl
import polars as pl
import pytest
from click.testing import CliRunner

from etl.cli.main import main
from etl.cli.results import TEMPLATES
from tests.support import ROOT

TABLE = "state,district,tfr\nS,A,2\nS,=1+1,3\n"


def test_help_imports_no_heavy_library():
    code = "import sys, etl.cli.main; print({'duckdb', 'polars', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"


def test_the_demo_shows_the_headline(demo):
    assert "326 of 707 districts" in demo.output


@pytest.mark.parametrize(
    ("arguments", "chosen"),
    [
        (["1"], "dataset india_2019_21"),
        (["tfr_change"], "dataset india_2019_21, earlier_dataset india_census_2011"),
        (["1", "--dataset", "india"], "period 2026 (projected)"),
        (["tfr_change", "--dataset", "india", "--from", "2011"], "period 2026"),
    ],
)
def test_the_bundle_is_shown_only_if_named_and_then_for_today(demo, arguments, chosen):
    assert chosen in demo.run("table", *arguments).stderr


def test_the_demo_keeps_a_users_dataset_of_the_same_name(warehouse):
    warehouse.load("estimates", TABLE, dataset="india_2019_21")
    assert "your own" in warehouse.run("demo", status=1).stderr


@pytest.mark.parametrize("kind", sorted(path.stem for path in TEMPLATES.iterdir()))
def test_every_template_loads(no_warehouse, kind):
    path = no_warehouse.folder / "example"
    no_warehouse.run("template", kind, "--output", path)
    no_warehouse.run(
        *(["calibrate"] if kind == "calibration" else ["load", kind]), path, "--dataset=d"
    )
    assert no_warehouse.one("sources")["rows_read"] > 0
    assert "exists" in no_warehouse.run("template", kind, "--output", path, status=1).stderr


def test_provenance_is_recorded(no_warehouse):
    no_warehouse.load("estimates", TABLE, "--citation", "A report", "--period", "2020")
    (source,) = no_warehouse.sql("from meta.sources")
    assert (source["citation"], source["rows_read"], source["rows_stored"]) == ("A report", 2, 2)
    assert json.loads(source["options"]) == {"period": "2020"}
    (file,) = no_warehouse.sql("from meta.source_files")
    assert file["path"] == str(no_warehouse.folder / "d_estimates.csv")
    assert file["checksum"] == hashlib.sha256(TABLE.encode()).hexdigest()
    assert [run["status"] for run in no_warehouse.sql("from meta.runs")] == ["succeeded"]


def test_loading_again_replaces_and_remove_drops(warehouse):
    warehouse.load("estimates", TABLE)
    warehouse.load("estimates", TABLE, dataset='it\'s; "other"')
    warehouse.load("estimates", "state,tfr\nT,4\n")
    assert warehouse.one("estimates", dataset="d")["state"] == "T"
    warehouse.run("remove", 'it\'s; "other"')
    assert [row["area_id"] for row in warehouse.rows("areas")] == ["country", "state:t"]
    assert "There are: d" in warehouse.run("remove", "nope", status=1).stderr


def test_query_formats(warehouse):
    warehouse.load("estimates", TABLE)
    sql = (
        "select district, sum(1) as n, interval 1 day gap from mart.profiles group by 1 order by 1"
    )
    expected = [{"district": name, "n": 1, "gap": "1 day"} for name in ("=1+1", "A")]
    assert json.loads(warehouse.run("query", sql, "--format", "json").stdout) == expected
    assert "'=1+1,1" in warehouse.run("query", sql, "--format", "csv").stdout
    warehouse.run("query", sql, "--output", "out.parquet")
    assert pl.read_parquet("out.parquet")["district"].to_list() == ["=1+1", "A"]
    warehouse.run("query", sql, "--output", "out.xlsx")
    cell = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    "sql",
    ["describe mart.estimates", "pivot mart.estimates on level using max(tfr) group by state",
     "select 1 as a, 2 as a", "explain select 1", "summarize mart.estimates"],
)  # fmt: skip
def test_query_runs_what_only_reads(demo, sql):
    assert len(demo.run("query", sql).stdout.splitlines()) > 2


@pytest.mark.parametrize(
    "sql",
    ["drop view mart.estimates", "copy mart.estimates to 'x.csv'", "select 1; select 2", "selec 1",
     "select nope", "explain analyze copy mart.areas to 'x.csv'"],
)  # fmt: skip
def test_query_refuses_the_rest(demo, warehouse, sql):
    assert demo.run("query", sql, status=1).stderr.startswith("Error")
    assert not list(warehouse.folder.iterdir())


def test_output_never_replaces_the_warehouse(demo):
    assert "itself" in demo.run("query", "select 1", "--output", demo.path, status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [(["9"], "Choose one of"), (["1", "--dataset", "x"], "india_2019_21"),
     (["1", "--method", "direct"], "published"), (["areas", "--method", "x"], "Leave out")],
)  # fmt: skip
def test_table_says_what_there_is(demo, arguments, remedy):
    assert remedy in demo.run("table", *arguments, status=1).stderr


@pytest.mark.parametrize("command", [["status"], ["refresh"], ["table", "1"], ["remove", "x"]])
def test_a_missing_warehouse_is_not_created(warehouse, command):
    assert "fertility demo" in warehouse.run(*command, status=1).stderr
    assert not list(warehouse.folder.iterdir())


@pytest.mark.parametrize("kind", ["estimates", "census", "survey", "boundaries"])
def test_a_refused_first_load_leaves_no_warehouse(no_warehouse, kind):
    no_warehouse.reject(kind, "state,tfr\nA,-1\n")
    assert not no_warehouse.path.exists()


def test_the_warehouse_can_be_named_in_three_ways(demo):
    for arguments, variables in (
        (["--db", str(demo.path), "status"], {"FERTILITY_DB": "elsewhere"}),
        (["status"], {"FERTILITY_DB": str(demo.path)}),
    ):
        assert "india_2019_21" in CliRunner().invoke(main, arguments, env=variables).stdout
