"""mart.latest's rule of choice, and the cautions about known biases."""

import shutil

import pytest

from benchmarks import census_accuracy
from tests.support import ROOT, read_csv, shared


def load(warehouse, dataset, table, period, *options):
    warehouse.load("estimates", table, "--period", period, *options, dataset=dataset)


def test_todays_districts_are_counted_once(demo):
    rows = demo.rows("latest", level="district")
    today = [row for row in rows if row["is_current"]]
    assert len(today) == 786
    assert {(r["dataset"], r["period"], r["last_evidence_year"]) for r in today} == {
        ("india_lgd", "2026", 2021)
    }
    assert all(r["tfr_low"] < r["tfr"] < r["tfr_high"] and r["profile"] for r in today)
    former = {row["district_name"]: row["dataset"] for row in rows if not row["is_current"]}
    assert former["Jaintia Hills"] == "india_census_2011"
    assert former["Warangal Urban"] == "india"
    assert sum(row["is_current"] for row in demo.rows("latest", level="state")) == 36
    below = sum(row["tfr"] < 2.1 for row in today)
    assert f": {below} of today's 786 districts (" in demo.output.splitlines()[0]


def test_only_later_evidence_with_errors_displaces_the_bundle(demo, warehouse):
    shutil.copy(demo.path, warehouse.path)
    table = """state,district,period,tfr,tfr_se
Bihar,Patna,2023-24,2.2,0.1
Bihar,Gaya,2019-21,3.1,0.1
Bihar,Nalanda,2023-24,2.9,
Tamil Nadu,Tirunelveli,2023-24,1.5,0.1
"""
    warehouse.load("estimates", table, "--edition", "nfhs5", dataset="mine")
    rows = {row["district"]: row for row in warehouse.rows("latest", dataset="mine")}
    assert rows.keys() == {"Patna", "Tirunelveli"}
    assert (rows["Patna"]["last_evidence_year"], rows["Patna"]["caution"]) == (2024, None)
    assert "later redrawn" in rows["Tirunelveli"]["caution"]  # it has lost Tenkasi
    assert warehouse.run("show", "Patna").stdout.splitlines()[2].startswith("mine: ")


def test_tables_alone_and_two_countries(warehouse):
    load(warehouse, "new", "state,tfr\nIndia,2.0\nBihar,3.0\n", "2019-21")
    load(warehouse, "old", "state,tfr,tfr_se\nBihar,4.0,0.1\nKerala,1.9,0.1\n", "1998-2001")
    load(warehouse, "future", "state,tfr\nBihar,2.0\n", 2099)
    load(warehouse, "nepal", "country,tfr\nNepal,2.1\n", 2022, "--country", "Nepal")
    rows = warehouse.rows("latest")
    assert {(r["country"], r["area_id"]): (r["tfr"], r["last_evidence_year"]) for r in rows} == {
        ("India", "country"): (2.0, 2021),
        ("India", "state:bihar"): (3.0, 2021),
        ("India", "state:kerala"): (1.9, 2001),
        ("Nepal", "country"): (2.1, 2022),
    }
    assert len(rows) == 4


def test_a_combination_beats_its_survey_and_synthetic_figures_beat_no_others(everything):
    rows = everything.rows("latest")
    assert "nfhs5" not in {row["dataset"] for row in rows}
    own = [row for row in rows if row["dataset"] == "pooled"]
    assert own
    assert all("synthetic" in row["caution"] for row in own)
    real = {row["area_id"] for row in everything.rows("trends", dataset="india", period="2026")}
    assert not real & {row["area_id"] for row in own if row["country"] == "India"}


def test_the_papers_carry_their_biases(demo):
    assert all(
        "0.27 above" in row["caution"] for row in demo.rows("estimates", dataset="india_2019_21")
    )
    census = demo.rows("estimates", dataset="india_census_2011")
    assert all("ignores child deaths" in row["caution"] for row in census)
    low = {row["state_name"] for row in census if "undercounted" in row["caution"]}
    assert "Uttar Pradesh" in low
    assert not low & {"Kerala", "Bihar", "Jammu and Kashmir", None}
    assert not demo.sql("from mart.trends where caution like '%known bias%'")


@pytest.mark.parametrize(("date", "doubted"), [(2011.16, {"Uttar Pradesh"}), (2021, set())])
def test_an_undercount_is_named_only_where_it_is_known(warehouse, date, doubted):
    ages = [
        {"state": state, "district": district, "age_group": f"{age}-{age + 4}"}
        | {"males": 90_000 - 900 * age, "females": 90_000 - 900 * age}
        for state, district in (("Uttar Pradesh", "Agra"), ("Kerala", "Kollam"))
        for age in range(0, 70, 5)
    ]
    load(warehouse, "srs", "state,tfr\nUttar Pradesh,4\nKerala,1.8\n", int(date) - 4)
    warehouse.load("census", ages, "--date", date, "--benchmark", "srs")
    rows = warehouse.rows("estimates", dataset="d", level="district")
    marked = [row for row in rows if "undercounted" in (row["caution"] or "")]
    assert {row["state"] for row in marked} == doubted
    assert "benchmarked" in {row["method"] for row in rows} - {row["method"] for row in marked}


def test_the_list_of_states_is_the_benchmarks(warehouse):
    rates = read_csv(shared("official/nfhs_state_rates.csv"))
    warehouse.load("mortality", [{"state": r["state"], "u5mr": r["u5mr_nfhs4"]} for r in rates])
    warehouse.load("census", shared("census2011/c13/DDW-0000C-13.xls"))
    found = census_accuracy.far_from_the_srs(warehouse)
    listed = read_csv(ROOT / "warehouse/constants/census_biases.csv")
    assert {r["state_id"]: r["ratio"] for r in found} == {
        r["state_id"]: float(r["ratio"]) for r in listed
    }
