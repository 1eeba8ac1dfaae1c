"""Tables 1-3 for regions, and for the years of a trend."""

import json
from collections import Counter

import pytest

from tests.support import shared

REGIONS = """state,tmfr,prop_married
India,3,0.7
North,4,0.8
South,2.5,0.6
East,2.6,0.65
West,5,0.6
"""
DISTRICTS = "state,district,tfr\nS,A,2\nS,B,3.2\nS,,2.6\n"


def table(warehouse, *arguments):
    rows = json.loads(warehouse.run("table", *arguments, "--format", "json").stdout)
    return {label: counts for label, *counts in map(dict.values, rows)}


def test_regions_are_tabulated(warehouse):
    warehouse.load("estimates", REGIONS)
    # TFRs of 3.2, 1.5, 1.69 and 3.0, against 2.1. West has more marital fertility, less marriage.
    assert table(warehouse, 1)["Total"] == [2, 0, 0, 2, 0, 4]
    assert table(warehouse, 2) == {
        "1": [0, 0, 0, 1, 0, 1],
        "2": [0, 0, 0, 1, 0, 1],
        "4": [2, 0, 0, 0, 0, 2],
        "Total": [2, 0, 0, 2, 0, 4],
    }
    assert table(warehouse, 3, "--dataset", "d")["West"] == [0, 1, 0, 0, 0, 0, 1]
    assert "level state" in warehouse.run("table", 1).stderr
    assert not warehouse.rows("tfr_bands_by_state")
    assert "standard errors" in warehouse.run("table", 1, "--expected", status=1).stderr


def test_a_real_survey_of_regions(warehouse):
    warehouse.load("survey", shared("dhs_model/zzir62_trim.dta"))
    for number in (1, 2, 3):
        assert table(warehouse, number, "--dataset", "d")["Total"][-1] == 4
        assert table(warehouse, number, "--expected")["Total"][-1] == pytest.approx(4)
    assert table(warehouse, 1, "--subgroup", "urban")["Total"][-1] == 4


def test_districts_come_first_unless_states_are_asked_for(warehouse):
    warehouse.load("estimates", DISTRICTS, dataset="districts")
    warehouse.load("estimates", REGIONS, dataset="regions")
    assert table(warehouse, 1)["Total"] == [1, 0, 0, 1, 0, 2]
    assert warehouse.run("table", 1).stderr == "Table 1: dataset districts, method published\n"
    assert table(warehouse, 1, "--dataset", "regions")["Total"][-1] == 4
    states = table(warehouse, 1, "--dataset", "districts", "--level", "state")
    assert states["Total"] == [0, 0, 1, 0, 0, 1]


@pytest.mark.xdist_group("everything")
def test_table_1_for_any_year_of_a_trend(everything):
    years = everything.rows("trends", dataset="pooled", level="country")
    observed = max(row["period"] for row in years if not row["is_projected"])
    assert everything.run("table", 1, "--dataset", "pooled").stderr.endswith(f"{observed}\n")
    for year in (years[0]["period"], "2022"):
        rows = everything.rows("trends", dataset="pooled", level="district", period=year)
        bands = Counter(sum(row["tfr"] >= edge for edge in (2.1, 2.5, 3, 3.5)) for row in rows)
        counts = table(everything, 1, "--dataset", "pooled", "--period", year)["Total"]
        assert counts == [*(bands[n] for n in range(5)), 60]
    assert "2022 (projected)" in everything.run("table", 1, "--period", 2022).stderr
    profiles = everything.rows("profiles", dataset="pooled", level="district", period=observed)
    counts = table(everything, 3, "--dataset", "pooled")["Total"]
    assert counts[:6] == [sum(row["profile"] == n for row in profiles) for n in range(1, 7)]
