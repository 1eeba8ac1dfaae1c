"""What --measures loads, shows and refuses, on simulated files and spoilt ones."""

import polars as pl
import pytest

import fertility
from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.variable_mapping import map_variables
from etl.readers.microdata.formats import open_frame
from etl.simulation.survey import simulate
from etl.transforms.survey.measures import measures_for
from tests.model_survey import BIRTHS, births_of, load, saved
from tests.support import Warehouse

NEED = {"unmet_need", "unmet_need_spacing", "unmet_need_limiting", "demand_satisfied"}
ALL = ("--measures=all", "--no-smooth", "--district=none")
ROW = pl.int_range(pl.len())


@pytest.fixture(scope="module")
def women():
    survey = simulate(4000, 4, seed=3, scenario="alike", measures=True)
    return survey.women.with_columns(pl.col("sdist").replace_strict(survey.labels["sdist"]))


def country(warehouse):
    return {
        r["indicator"]: r for r in warehouse.rows("indicators", level="country", subgroup="all")
    }


def values(warehouse):
    return {name: row["value"] for name, row in country(warehouse).items()}


@pytest.fixture(scope="module")
def whole(tmp_path_factory, women):
    built = Warehouse(tmp_path_factory.mktemp("whole"))
    built.notes = load(built, women, "--measures=all", "--no-smooth")
    return built


def test_a_simulated_file_has_every_measure(whole):
    assert "Left out" not in whole.notes
    unknown = {name for name, value in values(whole).items() if value is None}
    assert len(values(whole)) == 8 + 84
    # Under half of these women marry by 20, and few have large families.
    unknown -= {name for name in unknown if name.endswith("_20_49") or "progression" in name}
    assert unknown == {"asfr_age_10", "asfr_age_11"}


def test_show_lists_them(whole):
    text = " ".join(whole.run("show", "Synthetic district 001").stdout.split())
    row = whole.one(
        "indicators", district="Synthetic district 001", subgroup="all", indicator="unmet_need"
    )
    assert f"Unmet need for family planning {row['value']:.0%}" in text
    assert "Median birth interval" in text
    assert "rates by single year of age" in text
    assert "Asfr age" not in text


def test_a_default_load_reads_none_of_their_variables(women):
    def read(*names):
        files = [open_frame(women.head().with_columns(b11_01=30))]
        return set(map_variables(files, SurveyOptions(), measures_for(names)).numbers)

    assert read("all") - read() == {"v626a", "b11_01"}


def test_names_choose_measures_and_labels_serve_as_codes(warehouse, whole, women):
    labels = {0: "Never had sex", 1: "Unmet need for spacing", 2: "Unmet need for limiting"}
    labels |= {3: "Using for spacing", 4: "Using for limiting", 7: "No unmet need"}
    labels |= {8: "Not married and no sex in last 30 days", 9: "Infecund, menopausal"}
    path = saved(warehouse, women.with_columns(pl.col("v626a").replace_strict(labels)))
    fertility.Warehouse(warehouse.path).load(
        "survey", path, dataset="d", measures=["Unmet_need, median_birth_interval"], smooth=False
    )
    found, expected = values(warehouse), values(whole)
    assert len(found) == 8 + 6
    assert found.keys() > NEED | {"birth_intervals_under_24"}
    assert found == pytest.approx({name: expected[name] for name in found})


def test_an_unknown_name_lists_the_known(warehouse, women):
    message = warehouse.load("survey", saved(warehouse, women.head()), "--measures=need", status=2)
    assert all(name in message for name in ("'need'", "all", *NEED, "parity_progression"))


def test_missing_variables_cost_only_their_measures(warehouse, whole, women):
    notes = load(warehouse, women.drop("v626a", "v509"), *ALL)
    (note,) = [line for line in notes.splitlines() if "Left out" in line]
    lost = ("unmet", "demand", "median_age_at_first_union", "nonmarital", "premarital", "tmfr")
    assert all(name in note for name in ("v626a", "v509", *lost))
    kept = {name: value for name, value in values(whole).items() if not name.startswith(lost)}
    assert values(warehouse) == pytest.approx(kept)


def test_a_file_of_births_and_narrower_ages(warehouse, whole, women):
    births = saved(warehouse, births_of(women, "caseid"), "births.csv")
    load(warehouse, women.drop(BIRTHS, "^b[57]_.*$"), *ALL, "--births", births, "--ages=20-49")
    found, expected = values(warehouse), values(whole)
    assert not found.keys() & {"asfr_10_14", "asfr_age_19", "nonmarital_asfr_15_19"}
    for name in ("asfr_age_20", "median_age_at_first_birth", "completed_family_size"):
        assert found[name] == pytest.approx(expected[name])


def test_values_that_would_mislead_are_withheld(warehouse, women):
    spoilt = women.with_columns(
        pl.when(pl.col("v008") - BIRTHS < 60).then(BIRTHS).name.keep(),
        pl.col("v626a").rank("dense"),
        pl.when(ROW % 10 > 0).then("v509").alias("v509"),
    )
    load(warehouse, spoilt, *ALL)
    rows = country(warehouse)
    for name, reason in {
        "unmet_need": "v626a and v312 disagree",
        "median_birth_interval": "lack the date of the birth before",
        "birth_intervals_under_24": "lack the date of the birth before",
        "median_age_at_first_birth": "lack a whole birth history",
    }.items():
        assert rows[name]["value"] is rows[name]["low"] is None
        assert reason in rows[name]["caution"]
    for name in ("median_age_at_first_union", "nonmarital_tfr", "premarital_births"):
        assert rows[name]["value"] is not None
        assert "date of union (v509)" in rows[name]["caution"]


def test_b11_and_b19_are_used_where_the_file_has_them(warehouse, women):
    """Only last births are recent by this b19, and a quarter of their intervals are short."""
    women = women.filter(pl.col("v201") > 1).with_columns(
        *(pl.lit(60 if n > 1 else 59).alias(f"b19_{n:02d}") for n in range(1, 21)),
        b11_01=pl.when(ROW % 4 == 0).then(23).otherwise(40),
        v005=1,
    )
    load(warehouse, women.head(1000), *ALL)
    assert values(warehouse)["birth_intervals_under_24"] == pytest.approx(0.25)
    assert values(warehouse)["median_birth_interval"] == pytest.approx(40 + 1 / 3)
