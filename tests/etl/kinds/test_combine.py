"""`fertility combine`, from surveys' files to the mart."""

import shlex
import shutil

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from etl.transforms import optimisation
from tests.rounds import Country
from tests.support import Warehouse, shared

COUNTRY = Country.draw(32, 3)
YEARS = ("--years", 10, "--no-smooth")


def load(warehouse, name, women, *options):
    path = warehouse.folder / f"{name}.parquet"
    women.write_parquet(path)
    return warehouse.load("survey", path, *(options or YEARS), dataset=name)


def trends(warehouse, **where):
    return pl.DataFrame(warehouse.rows("trends", **where), infer_schema_length=None)


def cautioned(warehouse, text):
    rows = warehouse.sql("from mart.trends where contains(caution, ?)", text)
    return {row["district"] or row["state"] or "country" for row in rows}


@pytest.fixture(scope="module")
def old():
    return COUNTRY.survey(2015, 24_000, 1, split=False, displaced=0)


@pytest.fixture(scope="module")
def new():
    return COUNTRY.survey(2019, 24_000, 1, displaced=0)


@pytest.fixture(scope="module")
def combined(tmp_path_factory, old, new):
    built = Warehouse(tmp_path_factory.mktemp("combined"))
    load(built, "old", old)
    load(built, "new", new)
    built.load("lineage", COUNTRY.lineage().to_dicts(), dataset="splits")
    built.notes = built.run("combine", "both", "new", "old", "--until", 2028).stderr
    return built


@pytest.fixture
def copy(combined, warehouse):
    shutil.copy(combined.path, warehouse.path)
    return warehouse


def test_each_of_the_latest_districts_has_every_year_near_its_true_rate(combined):
    rows = trends(combined, level="district")
    assert COUNTRY.lineage().height
    assert rows.height == 32 * len(range(2005, 2029))
    seen = rows.join(COUNTRY.truth(range(2005, 2019)), ["state", "district", "period"])
    assert seen.height == 32 * 14
    assert seen["truth"].is_between(seen["tfr_low"], seen["tfr_high"]).mean() > 0.88
    direct = pl.DataFrame(combined.rows("estimates", dataset="new", method="annual"))
    both = seen.join(direct.select("area_id", "period", direct="tfr"), ["area_id", "period"])
    errors = both.select((pl.col("tfr", "direct") - pl.col("truth")).pow(2).mean().sqrt())
    assert errors["tfr"].item() < 0.45 * errors["direct"].item()


def test_good_surveys_draw_no_caution_and_no_note(combined):
    assert trends(combined, is_projected=0)["caution"].is_null().all()
    assert "Note" not in combined.notes


def test_states_are_the_mean_of_their_districts_and_the_country_of_its_states(combined):
    rows, women = trends(combined), pl.col("weighted_women")
    mean = ((pl.col("tfr") * women).sum() / women.sum()).alias("mean")
    for whole, part, key in (("state", "district", ["state"]), ("country", "state", [])):
        means = rows.filter(level=part).group_by("period", *key).agg(mean)
        both = rows.filter(level=whole).join(means, ["period", *key])
        assert both.height == rows.filter(level=whole).height
        assert both["tfr"].to_numpy() == pytest.approx(both["mean"].to_numpy())
    shares = rows.filter(level="district", period="2018").sort("district")["weighted_women"]
    assert np.corrcoef(shares, COUNTRY.women)[0, 1] > 0.97


def test_projected_years_are_marked_and_ever_less_sure(combined):
    rows = trends(combined).sort("period")
    assert (rows["is_projected"] == (rows["period"] > "2018")).all()
    ahead = rows.filter(is_projected=1)
    assert ahead["caution"].str.starts_with("projected").all()
    width = (pl.col("tfr_high") / pl.col("tfr_low")).diff().over("area_id")
    assert ahead.select(width.min()).item() > 0


def test_the_pace_and_the_odds_follow_from_the_rates(combined):
    rows = trends(combined, district="Synthetic district 0001").sort("period")
    tfr, year = rows["tfr"], rows.row(5, named=True)
    assert year["annual_decline"] == pytest.approx((tfr[4] - tfr[6]) / 2)
    assert year["decline_since_start"] == pytest.approx((tfr[0] - tfr[5]) / 5)
    assert rows["decline_since_start"][0] is None
    spread = np.log(rows["tfr_high"] / rows["tfr_low"]) / (2 * 1.959964)
    odds = norm.cdf(np.log(2.1), np.log(tfr), spread)
    assert rows["probability_below_replacement"].to_numpy() == pytest.approx(odds, abs=1e-6)
    table = combined.rows("expected_tfr_bands_by_state", dataset="both", period="2018")
    below = trends(combined, level="district", period="2018")["probability_below_replacement"]
    assert sum(row["tfr_lt_2_1"] for row in table) == pytest.approx(below.sum())


def test_projecting_changes_no_earlier_year(combined, copy):
    copy.run("combine", "both", "old", "new")
    numbers = pl.col("tfr", "tfr_se", "annual_decline", "annual_decline_se")
    expected = trends(combined, is_projected=0).select(numbers).to_numpy()
    assert trends(copy).select(numbers).to_numpy() == pytest.approx(expected, rel=1e-3, abs=1e-5)


def test_a_reload_rebuilds_it_and_a_disagreement_reaches_the_cautions(combined, copy):
    load(copy, "new", COUNTRY.survey(2019, 24_000, 1, displaced=0, omitted=0.15))
    assert trends(copy)["tfr"].mean() < trends(combined)["tfr"].mean()
    check = copy.one("data_quality", dataset="both", level="country")
    assert check["disagreement"] == pytest.approx(-0.15, abs=3 * check["disagreement_se"])
    shared = copy.sql(
        "select avg(tfr) as tfr from mart.estimates where method = 'annual' and level = 'country' "
        "and subgroup = 'all' and period between '2009' and '2014' "
        "group by dataset order by dataset"
    )
    assert check["period"] == "2009-14"
    assert [check["tfr"], check["other_tfr"]] == pytest.approx([row["tfr"] for row in shared])
    assert "below old in 2009-14" in check["caution"]
    assert trends(copy)["caution"].str.contains("the surveys disagree").all()


def test_refresh_rebuilds_it(copy, new):
    load(copy, "new", new)
    before = trends(copy)["tfr"].mean()
    COUNTRY.survey(2019, 24_000, 2, omitted=0.3).write_parquet("new.parquet")
    copy.run("refresh", "--allow-missing")
    assert trends(copy)["tfr"].mean() < 0.95 * before


def test_its_surveys_are_guarded(copy):
    assert "both needs the source 'old'" in copy.run("remove", "old", status=1).stderr
    copy.run("remove", "both")
    copy.run("remove", "old")
    assert not copy.rows("trends") + copy.rows("data_quality", dataset="both")


def test_a_survey_without_years_gets_a_command_that_works(warehouse, new):
    options = ("--no-smooth", "--by", "v025", "--column", "age=v012", "--citation", "It's ours")
    load(warehouse, "my survey", new, *options)
    message = warehouse.run("combine", "one", "my survey", status=1).stderr
    command = shlex.split(message.splitlines()[-1])
    assert set(options) < set(command)
    warehouse.run(*command[1:])
    warehouse.run("combine", "one", "my survey")
    assert trends(warehouse, level="country").height == 15


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        (["x", "old", "new", "--until", 2029], 1, "--until 2028 or earlier"),
        (["x", "old", "old"], 2, "named twice"),
        (["new", "old", "new"], 2, "NAME is the new dataset"),
        (["new", "old"], 1, "a name of its own"),
        (["x", "old", "nothing"], 1, "it has: both, new, old"),
        (["x", "both"], 1, "both holds a combine"),
    ],
)
def test_what_cannot_be_done_is_refused(copy, arguments, status, reason):
    assert reason in copy.run("combine", *arguments, status=status).stderr


@pytest.mark.parametrize(
    ("seed", "options", "reason"),
    [(1, (), "one sample"), (2, ("--ages", "15-44"), "the same --ages")],
)
def test_surveys_that_do_not_go_together_are_refused(copy, seed, options, reason):
    load(copy, "other", COUNTRY.survey(2019, 24_000, seed, displaced=0), *YEARS, *options)
    assert reason in copy.run("combine", "x", "new", "other", status=1).stderr


def test_a_fit_that_does_not_converge_gives_no_numbers(copy, monkeypatch):
    monkeypatch.setattr(optimisation, "MOST_ITERATIONS", 1)
    assert "did not converge" in copy.run("combine", "x", "new", status=1).stderr
    assert not copy.rows("estimates", dataset="x")


def test_splits_that_no_lineage_explains_are_doubted(copy):
    copy.run("remove", "splits")
    splits = COUNTRY.lineage()
    carved = splits.filter(pl.col("district") != pl.col("parent_district"))
    assert cautioned(copy, "old has no rates for it") == set(carved["district"])
    assert cautioned(copy, "boundary may differ") >= set(carved["parent_district"])


@pytest.mark.parametrize("name", ["old", "new"])
def test_a_survey_without_districts_informs_its_states(copy, old, new, name):
    load(copy, name, {"old": old, "new": new}[name].drop("sdist"))
    districts = {"old": new, "new": old}[name]["sdist"]
    assert cautioned(copy, f"{name} gives only its state's rate") == set(districts)
    for year in (2006, 2017):
        truth = COUNTRY.tfr(year) @ COUNTRY.women / COUNTRY.women.sum()
        row = copy.one("trends", level="country", period=str(year))
        assert abs(row["tfr"] - truth) < 3 * row["tfr_se"] < 0.1 * truth


@pytest.mark.parametrize(
    ("dropped", "levels"), [(["sdist"], {"country", "state"}), (["sdist", "v024"], {"country"})]
)
def test_surveys_of_wider_areas_give_trends_for_those(warehouse, old, new, dropped, levels):
    for name, women in (("old", old), ("new", new)):
        load(warehouse, name, women.drop(dropped), "--years", 3, "--country", "Mexico")
    warehouse.run("combine", "both", "old", "new")
    assert set(trends(warehouse)["level"]) == levels
    row = warehouse.one("trends", level="country", period="2017")
    assert (
        row["tfr_low"] < COUNTRY.tfr(2017) @ COUNTRY.women / COUNTRY.women.sum() < row["tfr_high"]
    )


def test_years_between_surveys_are_said_to_be_predicted(warehouse, new):
    load(warehouse, "old", COUNTRY.survey(2010, 8_000, 1, late=0), "--years", 3, "--no-smooth")
    load(warehouse, "new", new, "--years", 3, "--no-smooth")
    warehouse.run("combine", "both", "old", "new")
    rows = trends(warehouse, level="country").filter(pl.col("caution").str.contains("predicted"))
    assert sorted(rows["period"]) == [str(year) for year in range(2010, 2016)]
    check = warehouse.one("data_quality", dataset="both", level="country")
    assert check["disagreement"] is None
    assert "share no year" in check["caution"]


def test_a_survey_of_one_state_is_compared_with_that_state_alone(copy, new):
    load(copy, "new", new.filter(v024="Synthetic state 01"))
    assert set(trends(copy, level="state")["state"]) == {"Synthetic state 01"}
    country, state = (
        copy.one("data_quality", dataset="both", level=level) for level in ("country", "state")
    )
    assert country["disagreement"] == pytest.approx(state["disagreement"])
    assert country["caution"] == "only the states that both surveys have are compared"
    assert "of old match none of new" in copy.one("sources", dataset="both")["notes"]


def test_areas_without_sampling_errors_are_not_fitted(warehouse, new):
    load(warehouse, "few", new.filter(pl.col("v021") == pl.col("v021").min().over("sdist")))
    assert "with errors for any district" in warehouse.run("combine", "x", "few").stderr
    assert set(trends(warehouse)["level"]) == {"country", "state"}
    load(warehouse, "none", new, *YEARS, "--cluster", "none")
    assert "--cluster" in warehouse.run("combine", "y", "none", status=1).stderr


def test_bare_codes_meet_only_if_they_are_said_to_be_the_same(warehouse, new):
    def run(*options, status):
        for name, women in (("a", COUNTRY.survey(2015, 8_000, 1)), ("b", new)):
            coded = women.with_columns(pl.col("v024", "sdist").rank("dense"))
            load(warehouse, name, coded, *YEARS, *options)
        return warehouse.run("combine", "x", "a", "b", status=status).stderr

    assert "the same --edition" in run(status=1)
    run("--edition", "ours", status=0)
    assert trends(warehouse, level="district", period="2005").height == 32


def test_districts_that_later_merged_are_pooled(copy):
    load(copy, "old", COUNTRY.survey(2015, 24_000, 1, displaced=0))
    load(copy, "new", COUNTRY.survey(2019, 24_000, 2, displaced=0, split=False))
    rows = trends(copy, level="district", period="2006").sort("district")
    assert rows["caution"].is_null().all()
    sums = (np.bincount(COUNTRY.parent, COUNTRY.women * n) for n in (COUNTRY.tfr(2006), 1))
    assert ((rows["tfr"] - np.divide(*sums)).abs() < 3.5 * rows["tfr_se"]).all()


def test_the_country_names_a_region_that_a_round_of_enadid_lacks(warehouse):
    options = ("--state", "region", "--district", "none", "--skip-invalid", "--country", "Mexico")
    rounds = {year: pl.read_csv(shared(f"enadid/enadid_{year}.csv.gz")) for year in (1997, 2009)}

    def reload(year, without=""):
        load(warehouse, f"e{year}", rounds[year].filter(pl.col("region") != without), *given)

    def said(text):
        rows = warehouse.sql("from mart.trends where contains(caution, ?) order by period", text)
        return [(row["level"], int(row["period"])) for row in rows]

    given = (*options, *YEARS)
    reload(1997, without="Suroeste")
    reload(2009)
    warehouse.run("combine", "both", "e1997", "e2009")
    assert said("e1997 lacks Suroeste") == [("country", year) for year in range(1987, 1997)]
    reload(1997)
    assert not said("lacks")
    reload(2009, without="Suroeste")
    every_year = [("country", year) for year in range(1987, 2009)]
    assert said("this is not the whole country: e2009 lacks Suroeste") == every_year
