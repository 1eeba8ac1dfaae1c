"""The default dataset is the one that the user loaded last, whatever has been read again since."""

import duckdb
import pytest

from tests.etl.pipeline.test_projects import build, load


def table(tfr):
    return f"state,district,period,tmfr,percent_married\nNorth,Hill,2020,{tfr},70\n"


def defaults(warehouse):
    """Of the papers' tables, which choose as the report does, and of mart.latest."""
    said = warehouse.run("table", "1").output
    (named,) = [name for name in ("xx", "yy") if f"dataset {name}" in said]
    return {named, warehouse.one("latest")["dataset"]}


@pytest.fixture
def two(warehouse):
    warehouse.load("estimates", table(2), dataset="xx")
    warehouse.load("estimates", table(3), dataset="yy")
    warehouse.file("xx_estimates.csv", table(4))
    return warehouse


def test_a_refresh_keeps_the_default_and_a_load_moves_it(two):
    assert "Reloaded xx" in two.run("refresh").output
    assert defaults(two) == {"yy"}
    two.run("report", "-o", "page.html")
    page = (two.folder / "page.html").read_text()
    assert "yy" in page.partition("<title>")[2].partition("</title>")[0]
    assert [row["dataset"] for row in two.sql("from mart.sources order by loaded_at")][-1] == "xx"
    two.load("estimates", table(4), dataset="xx")
    two.run("refresh", "--force")
    assert defaults(two) == {"xx"}


def test_so_does_the_refresh_that_upgrades_an_older_file(two):
    with duckdb.connect(two.path) as connection:
        connection.execute("alter table meta.sources drop requested_at")
        connection.execute("update meta.format set definitions = 'older'")
    assert "Upgraded" in two.run("refresh").output
    assert defaults(two) == {"yy"}


def test_a_projects_default_is_its_last_entry_whatever_changed(warehouse):
    warehouse.file("xx.csv", table(2))
    warehouse.file("yy.csv", table(3))
    build(warehouse, load("yy"))
    build(warehouse, load("xx") + load("yy"))
    assert defaults(warehouse) == {"yy"}
    warehouse.file("xx.csv", table(4))
    build(warehouse, load("xx") + load("yy"))
    assert defaults(warehouse) == {"yy"}
