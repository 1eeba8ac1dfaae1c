"""One proper name for each place, and the sources' spellings compared without regard to case."""

import json
import os
import subprocess
import sys

import pytest

from etl.places.gazetteer import Gazetteer
from etl.places.spellings import capitalised, listed_names, proper_names
from tests.support import Warehouse, need
from warehouse.views import mart_views

OLD = """state,district,period,tfr
BIHAR,,2011,4.0
BIHAR,PATNA,2011,3.5
ORISSA,,2011,2.3
UTTAR PRADESH,ALLAHABAD,2011,3.6
JAMMU & KASHMIR,KUPWARA,2011,3.9
"""
NEW = """state,district,period,tfr
bihar,,2020,3.0
bihar,patna,2020,2.5
Odisha,,2020,1.8
uttar pradesh,prayagraj,2020,2.4
"""
ATTACHED = """
import duckdb, json, sys
duckdb.sql(f"attach '{sys.argv[1]}' as other (read_only); use other")
print(json.dumps([duckdb.sql(query).fetchall() for query in sys.argv[2:]]))
"""


@pytest.fixture(scope="module")
def two(tmp_path_factory):
    built = Warehouse(tmp_path_factory.mktemp("names"))
    built.load("estimates", OLD, dataset="old")
    built.load("estimates", NEW, dataset="new")
    return built


def test_a_place_has_one_name_and_each_source_keeps_its_spelling(two):
    rows = two.sql("select state, district, state_name, district_name from mart.estimates")
    assert {tuple(row.values()) for row in rows} == {
        ("BIHAR", None, "Bihar", None),
        ("bihar", None, "Bihar", None),
        ("BIHAR", "PATNA", "Bihar", "Patna"),
        ("bihar", "patna", "Bihar", "Patna"),
        ("ORISSA", None, "Odisha", None),
        ("Odisha", None, "Odisha", None),
        ("UTTAR PRADESH", "ALLAHABAD", "Uttar Pradesh", "Prayagraj"),
        ("uttar pradesh", "prayagraj", "Uttar Pradesh", "Prayagraj"),
        ("JAMMU & KASHMIR", "KUPWARA", "Jammu and Kashmir", "Kupwara"),
    }


def test_every_view_with_a_place_has_its_name(everything):
    listed = "select table_name, column_name from duckdb_columns() where schema_name = 'mart'"
    columns = {tuple(row.values()) for row in everything.sql(listed)}
    names = {}
    for view in mart_views():
        for level in ("state", "district"):
            if (view, level) in columns:
                key = "area_id" if level == "district" else "state"
                query = f"select distinct {key}, {level} is null, {level}_name from mart.{view}"
                for place, is_absent, name in (row.values() for row in everything.sql(query)):
                    assert (name is None) == is_absent, view
                    assert names.setdefault((level, place), name) == name, view
    assert names["district", "district:bihar/patna"] == "Patna"


@pytest.mark.parametrize("release", ["current", "1.4"])
def test_the_sources_spellings_compare_without_regard_to_case(two, release):
    python = sys.executable
    if release == "1.4":
        python = need(os.environ.get("DUCKDB_14_PYTHON"), "DUCKDB_14_PYTHON is not set")
    expected = {
        "select count(*) from mart.estimates where state = 'Bihar'": 4,
        "select count(*) from mart.estimates where state != 'Bihar'": 5,
        "select count(*) from mart.estimates where district in ('Patna', 'Kupwara')": 3,
        "select count(*) from mart.estimates where state like 'Bih%'": 4,
        "select count(*) from mart.estimates join (select 'Patna' as district) using (district)": 2,
        "select count(*) from (select state from mart.estimates group by state)": 5,
        "select state from mart.estimates order by state desc, dataset limit 1": "uttar pradesh",
        "select state from mart.estimates where dataset = 'new' order by state limit 1": "bihar",
    }
    output = subprocess.check_output([python, "-c", ATTACHED, two.path, *expected])
    assert [rows[0][0] for rows in json.loads(output.splitlines()[-1])] == [*expected.values()]


@pytest.mark.parametrize("table", ["estimates", "tfr_change", "units"])
def test_text_has_proper_names_and_csv_keeps_the_sources(two, table):
    text, csv = (two.run("table", table, "--format", form).stdout for form in ("table", "csv"))
    assert "Prayagraj" in text and "state_name" not in text
    assert "uttar pradesh" not in text and "UTTAR" not in text
    assert ",uttar pradesh," in csv
    assert ("state_name" in csv) == (table != "tfr_change")


def test_show_finds_any_spelling_and_prints_the_proper_one(two):
    assert two.run("show", "allahabad").stdout.startswith("Prayagraj, Uttar Pradesh")


def test_a_note_has_proper_names(warehouse):
    warehouse.load("estimates", "state,period,tfr\nBihar,2011,3\n", dataset="official")
    table = "state,period,tfr\nBIHAR,2011,4\n"
    warehouse.load("estimates", table, "--benchmark", "official")
    assert "Bihar 0.75" in warehouse.one("sources", dataset="d")["notes"]


def test_an_unlisted_place_takes_the_best_spelling_loaded():
    loaded = [("state:michoacan", name) for name in ("MICHOACÁN", "Michoacan", "Michoacán")]
    loaded += [("state:michoacan", "MICHOACÁN"), ("state:volta", "volta"), ("state:9", "9")]
    names = proper_names(Gazetteer(), loaded)
    assert [names[f"state:{own}"] for own in ("michoacan", "volta", "9")] == [
        "Michoacán",
        "Volta",
        "9",
    ]


@pytest.mark.parametrize(
    "name",
    ["Santiago del Estero", "Cox's Bazar", "Region XII", "FCT Abuja", "St. Mary", "La Paz", "पटना"],
)
def test_a_name_of_one_case_is_given_its_capitals(name):
    assert capitalised(name.upper()) == capitalised(name.lower()) == name


def test_the_lists_names_are_tidy():
    names = set(listed_names(Gazetteer()).values())
    assert {"Jaintia Hills", "Daman and Diu", "Dadra and Nagar Haveli and Daman and Diu"} <= names
    assert not [name for name in names if " And " in name or "&" in name or name.islower()]
