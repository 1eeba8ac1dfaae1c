"""What BI tools rely on: keys, types, comments, old drivers and exported files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import openpyxl
import polars as pl
import pytest

from schemas.validation import violations
from tests.support import ROOT, need
from warehouse import definitions, formats, frames
from warehouse.views import mart_views

COUNT_ROWS = """
import duckdb, json, sys
direct = duckdb.connect(sys.argv[1], read_only=True)
counts = [[len(direct.sql(f"from mart.{v}").fetchall()) for v in sys.argv[2:]]]
direct.close()
duckdb.sql(f"attach '{sys.argv[1]}' as other (read_only)")
counts.append([len(duckdb.sql(f"from other.mart.{v}").fetchall()) for v in sys.argv[2:]])
print(json.dumps([duckdb.__version__, counts]))
"""


def test_every_view_has_rows_a_true_key_plain_types_and_comments(everything):
    with duckdb.connect(everything.path, read_only=True) as connection:
        for view in mart_views().values():
            rows = connection.sql(f"from {view.name}").pl()
            assert rows.height == rows.select(view.key).drop_nulls().n_unique() > 0, view.name
            assert set(rows.dtypes) <= {pl.String(), pl.Float64(), pl.Int64(), pl.Datetime()}, (
                view.name
            )
            assert all(column.is_finite().all() for column in rows.select(pl.col(pl.Float64))), (
                view.name
            )
    assert not everything.sql(
        "from duckdb_columns() where schema_name in ('mart', 'source', 'meta') and comment is null"
    )
    assert not everything.sql("from mart.estimates anti join mart.areas using (area_id)")
    assert not everything.sql("from mart.estimates where tfr is null and caution is null")


def test_the_bundled_constants_pass_their_checks(demo):
    assert len(definitions.constant_files()) == len([*ROOT.glob("warehouse/constants/*")])
    with duckdb.connect(demo.path, read_only=True) as connection:
        for table in definitions.constant_files():
            assert violations(table, frames.read(connection, table)) == []


@pytest.mark.parametrize("release", ["current", "1.4"])
def test_duckdb_reads_every_view_directly_and_attached(everything, release):
    python = sys.executable
    if release == "1.4":
        python = need(
            os.environ.get("DUCKDB_14_PYTHON"), "DUCKDB_14_PYTHON names no Python with DuckDB 1.4"
        )
    output = subprocess.check_output([python, "-c", COUNT_ROWS, everything.path, *mart_views()])
    version, counts = json.loads(output.splitlines()[-1])
    assert version.startswith("1.4") == (release == "1.4")
    assert counts == [[len(everything.sql(f"from mart.{view}")) for view in mart_views()]] * 2


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name[0] != "."}


def test_export_as_parquet_and_then_csv(everything, tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    everything.run("export", tmp_path)
    assert pl.read_parquet(tmp_path / "estimates.parquet").height == len(
        everything.rows("estimates")
    )
    assert "Chaurasia" in str(pl.read_parquet(tmp_path / "citations.parquet").rows())
    everything.run("export", tmp_path, "--format", "csv")
    names = {f"{name}.csv" for name in (*mart_views(), "dictionary", "citations", "provenance")}
    assert set(visible(tmp_path)) == names | {"mine.txt"}
    assert "'=1+1,'+A" in (tmp_path / "areas.csv").read_text(encoding="utf-8")


def test_names_stay_text_in_a_workbook(warehouse):
    warehouse.load("estimates", "state,district,tfr\n=1+1,@X1,2\n")
    warehouse.run("export", "out", "--format", "xlsx")
    book = openpyxl.load_workbook("out/mart.xlsx")
    cells = [cell for row in book["areas"] for cell in row if cell.value in ("=1+1", "@X1")]
    assert [cell.data_type for cell in cells] == ["s"] * 6
    assert book["dictionary"].max_row > 300


@pytest.mark.parametrize(("owner", "function"), [(formats, "write"), (Path, "replace")])
def test_a_failed_export_leaves_the_earlier_one_whole(warehouse, monkeypatch, owner, function):
    warehouse.load("estimates", "state,tfr\nA,2\n")
    warehouse.run("export", "out")
    earlier = visible(warehouse.folder / "out")
    warehouse.load("estimates", "state,tfr\nB,3\n")
    real, calls = getattr(owner, function), iter(range(1000))

    def failing(*arguments):
        if next(calls) == 21:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, function, failing)
    assert "No space" in warehouse.run("export", "out", status=1).stderr
    assert visible(warehouse.folder / "out") == earlier


def test_export_never_replaces_a_file_of_the_users(demo, tmp_path):
    (tmp_path / "estimates.csv").write_text("mine")
    assert "left alone" in demo.run("export", tmp_path, "--format", "csv", status=1).stderr
    assert visible(tmp_path) == {"estimates.csv": b"mine"}
