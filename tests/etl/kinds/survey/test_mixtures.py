"""Files that hold more than one survey, or more than one row for a woman."""

import polars as pl
import pytest

from etl.kinds.survey.checks import duplicates
from tests.model_survey import (
    BIRTHS,
    TFR,
    assert_intact,
    births_of,
    cautions,
    later,
    load,
    model,
    national,
    reject,
    saved,
    tfr_of,
)

IDS = ("caseid", "v001", "v002", "v003")


def test_surveys_with_two_codes_are_refused_and_where_picks_one(warehouse):
    other = model().head(3000).with_columns(v000=pl.lit("YY6"))
    pooled = pl.concat([other, model()])
    assert "--where v000=ZZ6" in reject(warehouse, pooled)
    assert "left out 3,000" in load(warehouse, pooled, "--where", "V000=zz6")
    assert_intact(warehouse)
    message = reject(warehouse, pooled, "--where", "v000=XX1")
    assert "Correct --where" in message
    assert "YY6; ZZ6" in message


@pytest.mark.parametrize("months", [12, 24, 60])
def test_a_second_round_is_known_by_its_dates(warehouse, months):
    second = later(model(), months).drop("v000")
    files = saved(warehouse, model().drop("v000"), "a.csv"), saved(warehouse, second, "b.csv")
    message = warehouse.reject("survey", *files)
    assert "more than one survey" in message
    example = message.split("such as --where ")[1].rstrip(".\n")
    warehouse.load("survey", *files, "--where", example)
    assert_intact(warehouse)
    assert national(warehouse)["period"] == str(2015 + months // 12)


def test_a_second_round_in_other_clusters_is_refused(warehouse):
    second = later(model(), 24).with_columns(pl.col("v001", "v021") + 1000, round=2)
    pooled = pl.concat([model().with_columns(round=1), second])
    assert "--where" in reject(warehouse, pooled)
    load(warehouse, pooled, "--where", "round=1")
    assert_intact(warehouse)


@pytest.mark.parametrize("second_phase", [pl.col("v024") > 2, pl.col("v021") % 2 == 0])
def test_fieldwork_that_paused_is_one_survey_and_each_area_has_its_own_date(
    warehouse, second_phase
):
    women = pl.concat([model().filter(~second_phase), later(model().filter(second_phase), 15)])
    load(warehouse, women)
    assert_intact(warehouse)
    for state, month in women.group_by("v024").agg(pl.mean("v008")).rows():
        row = warehouse.one("estimates", method="direct", state=str(state), subgroup="all")
        assert row["reference_year"] == pytest.approx(1900 + (month - 1 - 18) / 12)


def test_where_within_a_survey_is_a_filter(warehouse):
    load(warehouse, model(), "--where", "v106=1,2", "--where", "v106=3")
    assert national(warehouse)["tfr"] == pytest.approx(tfr_of(model().filter(pl.col("v106") > 0)))
    assert all("not all women" in text for text in cautions(warehouse))
    load(warehouse, model(), "--where", "v024=1-2")
    assert "only those of v024" in national(warehouse)["caution"]
    assert cautions(warehouse, method="direct", state="1", subgroup="all") == [""]


def once_per_child():
    return model()[
        model()
        .select(pl.int_range(pl.len()).repeat_by(pl.col("v201").clip(1)).explode())
        .to_series()
    ]


@pytest.mark.parametrize("dropped", [(), ("caseid",), IDS])
def test_women_repeated_for_each_child_are_refused(warehouse, dropped):
    women = once_per_child().drop(dropped).sample(fraction=1, shuffle=True, seed=1)
    assert "one row per woman" in reject(warehouse, women)


def test_repeats_are_found_in_a_sample_of_a_large_file(warehouse, monkeypatch):
    monkeypatch.setattr(duplicates, "MOST_KEPT", 500)
    assert "one row per woman" in reject(warehouse, pl.concat([model(), model().head(900)]))


@pytest.mark.parametrize("dropped", [(), IDS])
def test_a_births_file_mapped_as_women_is_refused(warehouse, dropped):
    births = births_of(model(), *model().drop(BIRTHS, *dropped).columns)
    message = reject(warehouse, births, "--column", "b3_01=b3")
    assert "one row per woman" in message
    assert "--births" in message


def test_repeats_show_without_identifiers_or_histories(warehouse):
    assert "one row per woman" in reject(warehouse, pl.concat([model()] * 2).drop(BIRTHS, *IDS))


def test_overlapping_files_are_refused(warehouse):
    files = saved(warehouse, model()[:5000], "a.csv"), saved(warehouse, model()[4990:], "b.csv")
    assert "repeat another's caseid" in warehouse.reject("survey", *files)


@pytest.mark.parametrize("caseid", [None, "withheld"])
def test_an_identifier_that_was_blanked_is_no_sign_of_repeats(warehouse, caseid):
    load(warehouse, model().with_columns(caseid=pl.lit(caseid, pl.String)))
    assert national(warehouse)["tfr"] == TFR
