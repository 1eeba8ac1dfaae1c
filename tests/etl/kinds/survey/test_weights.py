"""Weights on two scales, and clusters that carry too much."""

from functools import cache

import polars as pl
import pytest

from etl.simulation.survey import simulate
from fertility import survey_rates
from tests.model_survey import cautions, load, model, national, tfr_of
from tests.support import shared

SCALES, HEAVY = "on two scales", "one cluster carries"
REGION, ROW = pl.col("v024"), pl.int_range(pl.len())


def scaled(women, rows, factor):
    return women.with_columns(v005=pl.col("v005") * pl.when(rows).then(float(factor)).otherwise(1))


def said(women, by=None, **options):
    return survey_rates(women, by, **options)["caution"].fill_null("").to_list()


@cache
def nfhs():
    """Of its states, the last two are territories that were sampled a hundredfold."""
    women = simulate(24_000, 40, seed=3).women.cast({"v005": float})
    women = women.with_columns(v024=pl.col("sdist").replace({39: 81, 40: 91}) // 10 + 1)
    return scaled(women, pl.col("sdist") > 38, 0.01)


def test_a_load_names_the_scales_and_leaves_the_states_alone(warehouse):
    women = scaled(model(), REGION != 1, 1e-6)
    told = load(warehouse, women)
    inside = model().filter(v024=1)
    high = round(inside["v005"].mean(), -5)
    text = national(warehouse)["caution"]
    assert f"about {high:,.0f} for {inside.height:,} women and " in text
    assert f"for {model().height - inside.height:,}, so do not use" in text
    assert text.endswith("(look where v024 is 1)")
    assert SCALES in told
    assert said(women) == [text]
    assert all(SCALES in text for text in cautions(warehouse, "profiles"))
    states = cautions(warehouse, method="direct", level="state", subgroup="all")
    assert sorted(states) == sorted(said(model(), "state"))


def test_a_file_without_weights_says_so_unless_none_are_wanted(warehouse):
    load(warehouse, model().drop("v005"))
    assert "no weight variable was found" in national(warehouse)["caution"]
    assert said(model(), weight="none") == [""]


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3, 1e6])
@pytest.mark.parametrize("rows", [REGION == 2, REGION > 2, pl.col("v025") == 1])
def test_any_part_on_any_other_scale(rows, factor):
    assert SCALES in said(scaled(model(), rows, factor))[0]


@pytest.mark.parametrize("rows", [pl.col("v021") % 2 == 0, ROW % 2 == 0, pl.col("v012") < 25])
def test_scales_mixed_within_every_state(rows):
    assert all(SCALES in text for text in said(scaled(model(), rows, 1e-6), "state"))


def test_scales_mixed_in_one_state_spare_the_others():
    women = scaled(model(), (REGION == 3) & (pl.col("v025") == 2), 1e-6)
    assert [SCALES in text for text in said(women, "state")] == [False, False, True, False]
    assert SCALES in said(women)[0]


@pytest.mark.parametrize("rows", [REGION == 1, REGION == 10, pl.col("sdist") == 5])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_another_scale_shows_among_territories(rows, factor):
    assert SCALES in said(scaled(nfhs(), rows, factor))[0]


def test_one_heavy_cluster_is_cautioned_wherever_it_counts(warehouse):
    own = pl.col("v021") == 1
    women = scaled(model(), own, 1000)
    assert "One cluster carries much" in load(warehouse, women)
    share = women.filter(own)["v005"].sum() / women["v005"].sum()
    row = national(warehouse)
    assert row["tfr"] == pytest.approx(tfr_of(women))
    assert f"{HEAVY} {share:.0%} of the weight here" in row["caution"]
    assert said(women) == [row["caution"]]
    home = str(women.filter(own)["v024"][0])
    for state in "1234":
        for view in ("estimates", "age_specific_rates", "indicators"):
            texts = cautions(warehouse, view, state=state, subgroup="all")
            assert {HEAVY in text for text in texts} == {state == home}
    for text in cautions(warehouse, "profiles", subgroup="all"):
        assert "before you compare with the country" in text


@pytest.mark.parametrize(
    ("rows", "factor"),
    [(pl.col("v021") == 100, 100), (pl.col("v021") % 50 == 0, 1000), (ROW == 4000, 10_000)],
)
def test_other_heavy_clusters(rows, factor):
    assert HEAVY in said(scaled(model(), rows, factor))[0]


def test_a_cluster_that_is_heavy_only_in_its_district():
    women = scaled(nfhs(), pl.col("v021") == 1, 20)
    assert said(women) == [""]
    assert [HEAVY in text for text in said(women, "sdist")] == [True] + [False] * 39


def test_a_cluster_that_holds_most_of_a_states_women():
    merged = (REGION == 2) & (pl.col("v025") == 2)
    women = model().with_columns(v021=pl.when(merged).then(999).otherwise("v021"))
    texts = said(women, "state", cluster="v021", strata="v024")
    assert [HEAVY in text for text in texts] == [False, True, False, False]


@pytest.mark.parametrize("region", [1, 2, 3, 4])
@pytest.mark.parametrize("factor", [0.01, 100])
def test_a_region_sampled_a_hundredfold_is_quiet(region, factor):
    assert said(scaled(model(), region == REGION, factor)) == [""]


def test_territories_sampled_a_hundredfold_are_quiet(warehouse):
    told = load(warehouse, nfhs(), "--no-smooth")
    texts = [told, *cautions(warehouse), *cautions(warehouse, "profiles")]
    assert not [text for text in texts if SCALES in text or "luster carries" in text]


@pytest.mark.parametrize("year", [1992, 1997, 2006, 2009])
def test_enadids_states_are_quiet(year):
    options = {"state": "region", "district": "entidad", "skip_invalid": True}
    texts = said(shared(f"enadid/enadid_{year}.csv.gz"), "district", **options)
    assert len(texts) == 32
    assert not [text for text in texts if "weight" in text]


@pytest.mark.parametrize("by", ["v106", ["state", "residence"], ["state", "v106"]])
def test_the_model_files_subgroups_are_quiet(by):
    assert not [text for text in said(model(), by) if "weight" in text]
