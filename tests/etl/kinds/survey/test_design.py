"""Clusters and strata that restart, are absent, or are not the ones that DHS uses."""

import polars as pl
import pytest

from etl.readers.microdata import stream
from fertility import survey_rates
from tests.model_survey import (
    ERROR,
    TFR,
    assert_intact,
    cautions,
    error_of,
    later,
    load,
    model,
    national,
)
from warehouse.errors import FertilityError


def restarted(women, names, *areas):
    return women.with_columns(pl.col(names).rank("dense").over(areas))


def error(women, **options):
    return survey_rates(women, **options)["tfr_se"].item()


def test_the_longhand_error_is_that_of_r():
    assert error_of(model(), ["v021"], ["v022"]) == ERROR


def test_numbers_that_restart_in_each_region(warehouse):
    told = load(warehouse, restarted(model(), ["v001", "v021", "v022"], "v024"))
    assert "The numbers of v021 and v022 restart in each state" in told
    assert_intact(warehouse)
    assert national(warehouse)["clusters"] == 217


@pytest.mark.parametrize(
    ("names", "areas"),
    [
        (["v021"], ["v024"]),
        (["v021"], ["v022"]),
        (["v022"], ["v024"]),
        (["v021", "v022"], ["sdist"]),
        (["v021", "v022"], ["v024", "v025"]),
    ],
)
def test_other_numbers_that_restart(names, areas):
    women = model().with_columns(sdist=10 * pl.col("v024") + pl.col("v022") % 2)
    assert error(restarted(women, names, *areas)) == ERROR


def test_restarting_numbers_that_are_named_or_unweighted_or_have_no_strata():
    women = restarted(model(), ["v021", "v022"], "v024")
    assert error(women.rename({"v021": "a", "v022": "b"}), cluster="a", strata="b") == ERROR
    equal = error_of(model().with_columns(v005=1), ["v021"], ["v022"])
    assert error(women, weight="none") == pytest.approx(equal)
    assert error(women, strata="none") == pytest.approx(error_of(model(), ["v021"], ["v000"]))
    assert error(women, strata="v025") == pytest.approx(error_of(model(), ["v021"], ["v025"]))
    assert error(women, variance="jackknife") == pytest.approx(error(model(), variance="jackknife"))


def test_true_clusters_that_span_areas_stay_whole():
    row = pl.int_range(pl.len())
    assert error(model().with_columns(sdist=row % 3)) == ERROR
    miscoded = pl.when(row % 500 == 0).then(5 - pl.col("v024")).otherwise("v024")
    assert error(model().with_columns(v024=miscoded)) == ERROR


def test_strata_that_may_span_the_states_are_kept_with_a_note(warehouse):
    assert "give --strata v024,v022" in load(warehouse, model().with_columns(v022="v025"))
    assert national(warehouse)["tfr_se"] == pytest.approx(error_of(model(), ["v021"], ["v025"]))


def test_without_clusters_the_reason_is_true(warehouse):
    women = model().drop("v001", "v021")
    assert "give --cluster women" in load(warehouse, women, "--years", "2")
    row = national(warehouse)
    assert (row["tfr"], row["tfr_se"], row["clusters"]) == (TFR, None, None)
    assert survey_rates(women, cluster="none")["caution"].item() == row["caution"]
    for view in ("estimates", "age_specific_rates", "indicators"):
        for text in cautions(warehouse, view):
            assert "no cluster variable" in text
            assert "in one cluster" not in text


def test_women_may_be_the_sampling_units(warehouse, monkeypatch):
    monkeypatch.setattr(stream, "BATCH_ROWS", 3000)
    women = model().drop("v001", "v021")
    expected = pytest.approx(error_of(women, ["caseid"], ["v022"]))
    load(warehouse, women.drop("caseid"), "--cluster", "women")
    row = national(warehouse)
    assert (row["tfr"], row["tfr_se"], row["clusters"]) == (TFR, expected, women.height)
    assert "sampled one by one" in row["caution"]
    assert error(women, cluster="women") == expected
    with pytest.raises(FertilityError, match="one row per woman"):
        error(pl.concat([women, women]), cluster="women")


@pytest.mark.parametrize(("code", "months"), [("IA2", -276), ("IA3", -204)])
def test_nfhs_1_and_2_are_stratified_by_region_and_residence(warehouse, code, months):
    women = later(model(), months).with_columns(v000=pl.lit(code))
    expected = pytest.approx(error_of(women, ["v021"], ["v024", "v025"]))
    assert expected != ERROR.expected
    assert "are v024 × v025, as in DHS's own code" in load(warehouse, women)
    assert (national(warehouse)["tfr_se"], national(warehouse)["caution"]) == (expected, None)
    assert error(women.drop("v022", "v023")) == expected
    assert error(restarted(women, ["v021"], "v024")) == expected
    assert (
        error(women.with_columns(v020=1, awfactt=101, awfactr=101, awfactu=101)) * 1.01 == expected
    )
    assert error(women, strata="v022") == ERROR
    assert error(women.with_columns(v000=pl.lit("IA5"))) == ERROR
