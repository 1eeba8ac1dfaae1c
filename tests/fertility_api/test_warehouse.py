"""`fertility.Warehouse`, as a notebook or a scheduled task would use it."""

import datetime

import duckdb
import pytest

import fertility
from etl.kinds.census import CensusOptions
from etl.kinds.survey import SurveyOptions
from fertility import FertilityError

TABLE = "State,Rate,Married\nA,2.5,70\nB,1.5,60\n"


def test_it_loads_refreshes_and_reads_without_printing_or_holding_the_file(warehouse, capfd):
    path, store = warehouse.file("t.csv", TABLE), fertility.Warehouse(warehouse.path)
    loaded = store.load("estimates", path, dataset="d", column={"tfr": "Rate"}, period=2020)
    assert (loaded.rows_read, loaded.files_read) == (2, 1)
    assert "no national reference" in " ".join(loaded.notes)
    assert store.table("estimates", state="A", period=2020)["tfr"].to_list() == [2.5]
    duckdb.connect(warehouse.path).close()  # which a connection left open would refuse

    assert store.refresh().status == "unchanged"
    path.write_text(TABLE.replace("2.5", "2.75"))
    assert store.refresh().reloaded == [{"dataset": "d", "kind": "estimates", "rows_read": 2}]
    assert store.sql("select max(tfr) from mart.estimates").item() == 2.75
    assert capfd.readouterr() == ("", "")


def test_it_gives_the_papers_tables(demo):
    table = fertility.Warehouse(demo.path).table(2, dataset="india_2019_21")
    assert table.write_csv() == demo.run("table", 2, "--format", "csv").stdout


def test_python_values_mean_what_the_flags_mean():
    typed = {"by": ("v106",), "where": ("v025=1",), "married": ("1",), "births_in": "2010-12"}
    given = {"by": "v106", "where": {"v025": 1}, "married": 1, "births_in": "2010-2012"}
    assert SurveyOptions.parse(given) == SurveyOptions.parse(typed)
    assert CensusOptions.parse({"date": datetime.date(2011, 7, 2)}).date == 2011 + 182 / 365


@pytest.mark.parametrize(
    ("kind", "options", "complaint"),
    [
        ("survey", {"window": -5}, "--window.*not in the range"),
        ("survey", {"window": 1.5}, "--window.*whole number"),
        ("survey", {"ages": "banana"}, "--ages"),
        ("survey", {"widow": 60}, "Perhaps window"),
        ("survey", {"variance": "bootstrap"}, "linearised, jackknife"),
        ("survey", {"skip_invalid": "no"}, "True or False"),
        ("survey", {"state": ["a", "b"]}, "--state"),
        ("survey", {"births": "absent.csv"}, "does not exist"),
        ("survey", {"births_in": 2010, "window": 60}, "not both"),
        ("estimates", {"reference_tmfr": float("nan")}, "not a number"),
        ("estimates", {"column": "tfr"}, "NAME=HEADER"),
        ("estimates", {"dataset": None}, "give a name"),
        ("nonsense", {}, "Choose: aliases"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(tmp_path, kind, options, complaint):
    with pytest.raises(FertilityError, match=complaint):
        fertility.Warehouse(tmp_path / "w.duckdb").load(kind, "t.csv", **{"dataset": "d"} | options)
    assert [*tmp_path.iterdir()] == []


@pytest.mark.parametrize("options", [{"window": -5}, {"ages": "banana"}])
def test_options_that_are_made_directly_fail_their_check(options):
    with pytest.raises(FertilityError):
        SurveyOptions(**options).check()


def test_a_filter_cannot_carry_sql_and_a_query_cannot_write(demo):
    store = fertility.Warehouse(demo.path)
    with pytest.raises(FertilityError, match="not the name of a column"):
        store.table("tfr_change", **{"1 = 1 or state": "x"})
    with pytest.raises(FertilityError, match="read-only"):
        store.sql("drop view mart.estimates")
