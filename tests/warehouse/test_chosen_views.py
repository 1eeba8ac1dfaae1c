"""Exports and publications of some views, and what their readers need."""

import json
import os
import re
import shutil
import subprocess

import duckdb
import openpyxl
import psycopg
import pytest

from etl.cli import workbook_progress
from tests.support import ROOT, read_csv
from warehouse.dictionary import DASHBOARD
from warehouse.views import views

TABLE = "state,district,tfr,remark\nBihar,Patna,2.5,x\nBihar,Gaya,3,y\n"


def example(language):
    page = (ROOT / "docs/connecting.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)[0]


def test_an_export_holds_the_chosen_views_and_no_local_path(warehouse):
    (warehouse.folder / "my data").mkdir()
    warehouse.load("estimates", warehouse.file("my data/a.csv", TABLE))
    assert "my data/a.csv" in warehouse.one("sources")["notes"]
    warehouse.run("export", "out", "--format", "csv", "--view", "dashboard,mart.estimates")
    files = {path.stem: read_csv(path) for path in warehouse.folder.glob("out/*.csv")}
    assert files.keys() == {*DASHBOARD, "estimates", "dictionary", "citations", "provenance"}
    assert {row["view"] for row in files["dictionary"]} == {*DASHBOARD, "estimates"}
    assert [row["file"] for row in files["provenance"]] == ["", "a.csv", ""]
    assert "a.csv" in files["sources"][0]["notes"]
    assert not re.search(f"my data|{warehouse.folder.name}", json.dumps(files))
    assert "Perhaps latest?" in warehouse.run("export", "out", "--view", "lates", status=2).stderr
    outlines = ("--format", "xlsx", "--view", "boundaries")
    assert "parquet" in warehouse.run("export", "out", *outlines, status=2).stderr


def test_a_slow_workbook_says_so_first_and_then_shows_progress(warehouse, monkeypatch):
    warehouse.load("estimates", TABLE)
    command = ("export", "out", "--format", "xlsx", "--view", "latest")
    assert warehouse.run(*command).stderr == "Wrote 1 file(s) to out\n"
    book = openpyxl.load_workbook("out/mart.xlsx")
    assert book.sheetnames == ["dictionary", "citations", "latest", "provenance"]
    monkeypatch.setattr(workbook_progress, "CELLS_PER_SECOND", 1)
    monkeypatch.setattr(workbook_progress, "SHEET_ROWS", 1)
    slow, large, *progress, _ = warehouse.run(*command).stderr.splitlines()
    assert f"{(book['latest'].max_row - 1) * book['latest'].max_column} cells" in slow
    assert "--format parquet" in slow
    assert "latest has more rows than a sheet holds" in large
    assert progress[-1] == "Written: 100%, now compressing"


def test_the_manuals_grants_cover_views_that_are_published_later(warehouse, url, schema, server):
    def publish(view):
        return warehouse.run("publish", url, "--schema", schema, "--view", view).stderr

    warehouse.load("estimates", TABLE)
    assert publish("dashboard") == f"Published {len(DASHBOARD)} tables to the schema {schema}\n"
    assert server.execute("select to_regclass('estimates')").fetchone() == (None,)
    names = {"mart": schema, "reader": schema, "loader": server.info.user}
    names["planning"] = server.info.dbname
    server.execute(re.sub(r"\w+", lambda word: names.get(word[0], word[0]), example("sql")))
    try:
        assert "also holds areas, births" in publish("estimates")
        with psycopg.connect(url, user=schema, password="choose one") as reader:
            for view in ("latest", "estimates"):
                assert reader.execute(f"select max(tfr) from {schema}.{view}").fetchone() == (3,)
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(f"delete from {schema}.latest")
    finally:
        server.execute(f"drop owned by {schema}; drop role {schema}")


def test_no_view_needs_the_json_extension_which_r_lacks():
    assert [view.name for view in views() if re.search(r"json_|_json|::json|->>", view.query)] == []
    names = ["a, b", 'the "new" [round]', "back\\slash", "बिहार", "it's"]
    options = {"anchor": '"surveys": ["x"]', "surveys": names, "until": 2020}
    (view,) = (view for view in views() if view.name == "model.combined_datasets")
    with duckdb.connect() as connection:
        connection.execute("create schema meta")
        connection.execute(
            "create table meta.sources as select 'c' as dataset, 'combine' as kind, ? as options",
            [json.dumps(options, ensure_ascii=False)],
        )
        assert connection.sql(view.query).fetchall() == [("c", name) for name in names]


def test_the_example_for_r(warehouse):
    # Debian does not package R's duckdb, so CI is not made to have it.
    if not (rscript := os.environ.get("FERTILITY_TEST_RSCRIPT")):
        pytest.skip("FERTILITY_TEST_RSCRIPT names no Rscript with the package duckdb")
    warehouse.load("estimates", TABLE + "Kerala,Idukki,1.5,z\n")
    shutil.copy(warehouse.path, "fertility.duckdb")
    script = example("r") + "cat(bihar$district_name, bihar$tfr)"
    printed = subprocess.check_output([rscript, warehouse.file("example.R", script)], text=True)
    assert printed == "Gaya Patna 3 2.5"
