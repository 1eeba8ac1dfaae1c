"""`fertility combine` of tables, fact sheets, censuses and surveys, from files to the mart."""

import shutil

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from etl.transforms import optimisation
from tests.sources import NAMES, Sources
from tests.support import Warehouse, read_csv, shared

SOURCES = Sources(120, 3)
STATES = {"North": 3.2, "South": 1.8, "East": 2.6, "West": 2.2}


def frame(warehouse, view, **where):
    return pl.DataFrame(warehouse.rows(view, **where), infer_schema_length=None)


def cautioned(warehouse, text):
    rows = warehouse.sql("from mart.trends where contains(caution, ?)", text)
    return {row["district"] or row["state"] or "country" for row in rows}


def falling(factor=1.0, years=range(2005, 2021), states=STATES):
    """Each state's TFR, which falls by 2% a year and passes its value in STATES in 2010."""
    return [
        {"state": state, "year": year, "tfr": round(factor * tfr * 0.98 ** (year - 2010), 3)}
        for state, tfr in states.items()
        for year in years
    ]


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    built = Warehouse(tmp_path_factory.mktemp("pooled"))
    SOURCES.load(built)
    options = ("--anchor", "official", "--since", 2005, "--until", 2024)
    built.notes = built.run("combine", "all", *NAMES, *options).stderr
    return built


@pytest.fixture
def copy(pooled, warehouse):
    shutil.copy(pooled.path, warehouse.path)
    return warehouse


def test_it_is_nearer_the_truth_than_its_sources_and_its_intervals_cover(pooled):
    rows, late = SOURCES.scored(pooled, "all"), SOURCES.scored(pooled, "late")
    assert set(rows["method"]) == {"synthesis"}
    assert rows.height == 120 * 16
    assert 0.9 < rows["is_covered"].mean() < 0.99
    assert (rows.filter(period="2020")["error"] ** 2).mean() < (late["error"] ** 2).mean() / 2


def test_the_offsets_find_the_biases_that_were_put_in(pooled):
    offsets = frame(pooled, "source_offsets", level="country")
    factor = dict(offsets.select("source_dataset", "factor").iter_rows())
    assert factor["official"] == pytest.approx(1)
    late = SOURCES.scored(pooled, "late")
    assert np.log(factor["late"]) == pytest.approx(late["error"].mean(), abs=0.03)
    assert offsets.height == len(NAMES)


def test_states_are_the_mean_of_their_districts_and_the_country_of_its_states(pooled):
    rows = frame(pooled, "trends", period="2012")
    women = pl.col("weighted_women")
    mean = (pl.col("tfr") * women).sum() / women.sum()
    districts = rows.filter(level="district").sort("district")
    assert districts["weighted_women"].to_numpy() == pytest.approx(1e4 * SOURCES.country.women)
    expected = districts.group_by("state").agg(mean).sort("state")["tfr"].to_list()
    assert rows.filter(level="state").sort("state")["tfr"].to_list() == pytest.approx(expected)
    assert rows.filter(level="country")["tfr"][0] == pytest.approx(districts.select(mean).item())


def test_marriage_gives_profiles_in_every_year_and_is_marked_where_it_is_carried(pooled):
    rows = SOURCES.scored(pooled, "all").filter(period="2014")
    assert (rows["prop_married"] - rows["married"]).abs().mean() < 0.01
    assert (rows["tmfr"] * rows["prop_married"]).to_list() == pytest.approx(rows["tfr"].to_list())
    carried = frame(pooled, "trends", level="country").filter(is_marriage_carried=1)
    assert carried["period"].cast(int).to_list() == [2005, 2006, 2007, *range(2021, 2025)]
    assert all("marriage was" in text for text in carried["caution"])
    table = pooled.run("table", 3, "--dataset", "all", "--period", 2023, "--format", "csv").stdout
    assert pl.read_csv(table.encode())["total"][-1] == 120
    chances = frame(pooled, "profile_probabilities", dataset="all", period="2023")
    totals = chances.group_by("area_id").agg(pl.col("probability").sum())["probability"]
    assert totals.to_list() == pytest.approx([1] * 120)


def test_the_chance_of_being_below_replacement_follows_from_the_interval(pooled):
    rows = frame(pooled, "trends", period="2024")
    spread = (rows["tfr_high"] / rows["tfr_low"]).log() / (2 * 1.959964)
    expected = norm.cdf((2.1 / rows["tfr"]).log() / spread)
    assert rows["probability_below_replacement"].to_list() == pytest.approx(expected, abs=1e-5)
    assert set(rows["is_projected"]) == {1}


def test_a_change_between_two_years_has_its_error_and_its_split(pooled):
    command = ("table", "tfr_change", "--dataset", "all", "--format", "csv")
    text = pooled.run(*command, "--from", 2005, "--to", 2019).stdout
    rows = pl.read_csv(text.encode()).filter(level="district").sort("unit")
    later = frame(pooled, "trends", period="2019", level="district").sort("district")
    assert rows["change_se"].to_list() == pytest.approx(
        (14 * later["decline_since_start_se"]).to_list()
    )
    both = rows["marital_fertility_effect"] + rows["marriage_effect"]
    assert both.to_list() == pytest.approx(rows["change"].to_list())
    truth = SOURCES.country.tfr(2019) - SOURCES.country.tfr(2005)
    assert (
        np.abs(rows["change"].to_numpy() - truth) < 1.96 * rows["change_se"].to_numpy()
    ).mean() > 0.85
    assert "2005 to 2024" in pooled.run(*command, "--from", 1990, status=1).stderr


def test_no_index_is_modelled_from_it(pooled):
    assert not pooled.rows("childbearing_indices", dataset="all")
    assert not pooled.rows("proximate_determinants", dataset="all")


def test_a_district_without_figures_takes_its_parents_rate_less_surely(copy):
    copy.run("combine", "old", "official", "early", "--anchor", "official", "--edition", "old")
    copy.run("combine", "all", "official", "early", "--anchor", "official", "--edition", "new")
    parents = SOURCES.country.names(split=False)[1]
    children = SOURCES.country.names(split=True)[1]
    old, new = (
        {row["district"]: row for row in copy.rows("trends", dataset=name, period="2008")}
        for name in ("old", "all")
    )
    for parent, child in zip(parents, children, strict=True):
        is_divided = (parents == parent).sum() > 1
        assert new[child]["tfr"] == pytest.approx(old[parent]["tfr"])
        assert (new[child]["tfr_se"] > 1.01 * old[parent]["tfr_se"]) == is_divided
        for text in (f"follows the former {parent}", "an equal share"):
            assert (text in (new[child]["caution"] or "")) == is_divided
    assert copy.one("dataset_places", dataset="old")["edition"] == "old"
    assert copy.one("dataset_places", dataset="all")["edition"] == "new"


def test_without_an_anchor_it_lies_between_the_sources_and_its_interval_reaches_them(warehouse):
    warehouse.load("estimates", falling(1.15), dataset="high")
    warehouse.load("estimates", falling(1 / 1.15), dataset="low")
    warehouse.run("combine", "both", "high", "low")
    row = warehouse.one("trends", state="North", period="2010")
    assert row["tfr"] == pytest.approx(3.2, rel=0.02)
    assert row["tfr_low"] < 3.2 / 1.13 < 3.2 * 1.13 < row["tfr_high"]
    assert "high is 32% above low" in row["caution"]
    assert "weigh equally" in warehouse.one("trends", level="country", period="2010")["caution"]
    warehouse.run("combine", "both", "high", "low", "--anchor", "low")
    row = warehouse.one("trends", state="North", period="2010")
    assert row["tfr"] == pytest.approx(3.2 / 1.15, rel=0.005)
    offset = warehouse.one("source_offsets", source_dataset="high", state="North")
    assert offset["factor"] == pytest.approx(1.15**2, rel=0.01)


def test_a_figure_describes_the_years_before_its_period_if_it_is_said_to(warehouse):
    rows = [row | {"year": row["year"] + 3} for row in falling(years=(2005, 2010, 2015))]
    warehouse.load("estimates", rows, "--years-before", 6)
    warehouse.run("combine", "series", "d", "--anchor", "d")
    assert warehouse.one("trends", state="North", period="2010")["tfr"] == pytest.approx(
        3.2, rel=0.015
    )


def test_a_wild_figure_counts_for_little_and_is_named(warehouse):
    rows = falling()
    rows[5]["tfr"] = 8.2
    warehouse.load("estimates", rows)
    warehouse.run("combine", "series", "d", "--anchor", "d")
    assert warehouse.one("trends", state="North", period="2010")["tfr"] == pytest.approx(
        3.2, rel=0.02
    )
    assert cautioned(warehouse, "what d gives for 2010 is far from") == {"North"}


def test_a_national_anchor_sets_the_level_of_the_districts(copy):
    women = SOURCES.country.women
    truth = {year: SOURCES.country.tfr(year) @ women / women.sum() for year in range(2005, 2021)}
    series = [{"year": year, "tfr": round(0.8 * tfr, 3)} for year, tfr in truth.items()]
    copy.load("estimates", series, "--country", "Utopia", dataset="national")
    copy.run("combine", "all", "national", "early", "late", "--anchor", "national")
    row = copy.one("trends", level="country", period="2015")
    assert row["tfr"] == pytest.approx(0.8 * truth[2015], rel=0.01)
    assert row["tfr_se"] < 0.015 * row["tfr"]


def test_a_survey_enters_with_its_annual_rates(copy):
    women = SOURCES.country.survey(2019, 30_000, 1, displaced=0)
    women.write_parquet(path := copy.folder / "survey.parquet")
    copy.load("survey", path, "--years", 8, "--no-smooth", "--country", "Utopia", dataset="survey")
    notes = copy.run("combine", "all", "survey", "early", "--anchor", "survey").stderr
    rows = SOURCES.scored(copy, "all").filter(pl.col("period") >= "2011")
    assert "survey: annual rates" in notes
    assert abs(rows["error"].mean()) < 0.04
    assert rows["is_covered"].mean() > 0.88


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [
        (falling(), (), "hold the same figures"),
        (
            [row | {"tfr": round(row["tfr"], 1)} for row in falling()][8:],
            (),
            "hold the same figures",
        ),
        ([{"state": "North", "tfr": 3}, {"state": "East", "tfr": 2.5}], (), "again with --period"),
        (falling(1.2), ("--edition", "lgd2026"), "No lineage leads"),
        (falling(1.2), ("--since", 1980), "--since 1995 or later"),
        (falling(1.2), ("--until", 2040), "--until 2030 or earlier"),
    ],
)
def test_what_cannot_be_pooled_is_refused(warehouse, rows, options, reason):
    warehouse.load("estimates", falling(), dataset="one")
    warehouse.load("estimates", rows, dataset="other")
    assert reason in warehouse.run("combine", "both", "one", "other", *options, status=1).stderr
    assert not warehouse.rows("trends")


def test_a_fit_that_fails_gives_its_reason_and_no_numbers(warehouse, monkeypatch):
    warehouse.load("estimates", falling())
    monkeypatch.setattr(optimisation, "MOST_ITERATIONS", 1)
    assert "did not converge" in warehouse.run("combine", "series", "d", status=1).stderr
    assert not warehouse.rows("trends")


def test_the_srs_before_2014_is_of_undivided_andhra_pradesh(warehouse):
    """Telangana's TFR is a fifth above the rest's, and their mean is the undivided state's."""
    rows = [{"state": "Andhra Pradesh", "year": year, "tfr": 2.2} for year in range(2005, 2014)]
    rows += [
        {"state": state, "year": year, "tfr": tfr}
        for state, tfr in (("Andhra Pradesh", 2.0), ("Telangana", 2.4))
        for year in range(2015, 2021)
    ]
    warehouse.load("estimates", rows)
    women = "state,tfr,women\nAndhra Pradesh,2.03,100\nTelangana,2.37,100\n"
    warehouse.load("estimates", women, "--period", 2022, dataset="women")
    warehouse.run("combine", "series", "d", "women", "--anchor", "d")
    assert warehouse.one("trends", state="Andhra Pradesh", period="2010")["tfr"] < 2.08
    assert warehouse.one("trends", level="country", period="2010")["tfr"] == pytest.approx(
        2.2, abs=0.02
    )
    assert cautioned(warehouse, "this is not the whole country") == {"country"}


def test_a_census_enters_once_in_periods_of_five_years(warehouse):
    tables = [
        shared(f"census2011/{name}")
        for name in ("c02/DDW-1000C-02-fer3-MDDS.xls", "c13/DDW-1000C-13.xls")
    ]
    warehouse.load("mortality", "state,u5mr\nBihar,58\n", dataset="census")
    warehouse.run("load", "census", *tables, "--dataset", "census")
    srs = [
        row for row in read_csv(shared("open/srs_states_2003_2023.csv")) if row["state"] == "Bihar"
    ]
    warehouse.load("estimates", srs, dataset="srs")
    warehouse.run("combine", "bihar", "census", "srs", "--anchor", "srs")
    offset = warehouse.one("source_offsets", source_dataset="census", level="state")
    assert (offset["first_period"], offset["last_period"]) == ("1996-01", "2006-11")
    printed = {row["year"]: float(row["value"]) for row in srs if row["indicator"] == "tfr"}
    ours = {row["period"]: row["tfr"] for row in warehouse.rows("trends", level="state")}
    assert np.mean([abs(ours[year] - tfr) for year, tfr in printed.items()]) < 0.05  # its rounding
    counted = warehouse.sql(
        "select sum(married_females) / sum(females) as share from source.population "
        "where level = 'state' "
        "and subgroup = 'all' and married_females is not null and age_start >= 15 and age_end < 50"
    )[0]["share"]
    married = warehouse.one("trends", level="state", period="2011")["prop_married"]
    assert married == pytest.approx(counted, abs=0.003)
    copied = warehouse.sql(
        "select state, district, round(tfr, 2) as tfr from mart.estimates "
        "where method = 'child_woman' and level = 'district' and subgroup = 'all'"
    )
    warehouse.load("estimates", copied, "--period", 2007, dataset="paper")
    assert "same figures" in warehouse.run("combine", "x", "census", "paper", status=1).stderr


def test_a_state_in_which_the_sources_disagree_most_has_the_widest_interval(warehouse):
    states = {f"State {letter}": 2 + number / 10 for number, letter in enumerate("ABCDEFGHIJKL")}
    warehouse.load("estimates", falling(states=states), dataset="one")
    others = {name: tfr * (1.02 + n % 3 / 100) for n, (name, tfr) in enumerate(states.items())}
    warehouse.load("estimates", falling(states=others | {"State A": 2.5}), dataset="other")
    warehouse.run("combine", "both", "one", "other")
    disputed, agreed = (
        warehouse.one("trends", state=s, period="2010") for s in ("State A", "State B")
    )
    assert disputed["tfr_low"] < 2.02 < 2.48 < disputed["tfr_high"]
    assert agreed["tfr_high"] / agreed["tfr_low"] < disputed["tfr_high"] / disputed["tfr_low"]
    assert cautioned(warehouse, "the sources disagree") == {"State A"}


def test_a_misspelt_district_is_left_out_with_a_caution_on_those_that_it_might_be(warehouse):
    rows = "state,district,tfr\nBihar,Patnaa,2.7\nBihar,Gaya,3.1\nKerala,Kollam,1.7\n"
    warehouse.load("estimates", rows, "--period", 2020)
    assert "Patnaa (perhaps Patna)" in warehouse.run("combine", "series", "d").stderr
    found = cautioned(warehouse, "Patnaa of d is in no list")
    assert {"Bihar", "Patna"} <= found
    assert found.isdisjoint({"Gaya", "Kerala", "Wayanad", "country"})


def test_a_round_that_is_known_by_its_name_is_evidence_for_all_its_years(warehouse):
    rows = "state,tfr_nfhs4,tfr_nfhs5\nBihar,3.4,3.0\nKerala,1.6,1.8\n"
    warehouse.load("estimates", rows, "--years-before", 3)
    warehouse.run("combine", "series", "d")
    assert warehouse.one("trends", state="Bihar", period="2020")["last_evidence_year"] == 2020
    assert not cautioned(warehouse, "last measured")


@pytest.mark.parametrize(("women", "years"), [(100, ["2019", "2020"]), (10, [])])
def test_the_country_says_when_a_large_state_was_last_measured_earlier(warehouse, women, years):
    rows = [
        row | {"women": women if row["state"] == "North" else 100}
        for row in falling()
        if row["state"] != "North" or row["year"] < 2019
    ]
    warehouse.load("estimates", rows)
    warehouse.run("combine", "series", "d", "--until", 2022)
    said = warehouse.sql("from mart.trends where caution like '%states with%' order by period")
    assert [(row["level"], row["period"]) for row in said] == [("country", n) for n in years]
    assert all("states with 25% of the women" in row["caution"] for row in said)


def test_an_area_says_when_its_proportion_married_is_a_wider_areas(warehouse):
    rows = """state,district,year,tfr,prop_married
North,Hill,2010,3.1,0.75
North,Hill,2020,2.6,0.7
North,Vale,2020,2.9,
East,Ford,2010,2.5,0.72
East,Ford,2020,2.1,
South,Cape,2020,1.8,
"""
    warehouse.load("estimates", rows)
    warehouse.run("combine", "series", "d")
    assert cautioned(warehouse, "the district's proportion married") == {"Vale"}
    assert cautioned(warehouse, "no source has the state's proportion") == {"South", "Cape"}
    assert cautioned(warehouse, "proportion married is of 2010") == {"East", "Ford"}
    assert warehouse.one("trends", district="Ford", period="2010")["caution"] is None


def test_it_is_shown_and_reported_even_if_all_its_years_are_projected(warehouse):
    warehouse.load("estimates", falling())
    warehouse.run("combine", "ahead", "d", "--since", 2022, "--until", 2024)
    tfr = warehouse.one("trends", state="North", period="2024")["tfr"]
    assert f"{tfr:.2f}" in warehouse.run("show", "North", "--dataset", "ahead").stdout
    warehouse.run("report", "--dataset", "ahead", "--output", page := warehouse.folder / "r.html")
    assert "pooled estimates" in page.read_text(encoding="utf-8").lower()
