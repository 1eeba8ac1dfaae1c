"""A survey's residences pair with other datasets' urban and rural, or the load says that not."""

import polars as pl
import pytest
from polars_readstat import write_readstat

from etl.kinds.survey.cells import subgroup_names
from tests.support import shared

NOTE = "do not pair"


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Urbain|Rural", "urban|rural"),
        ("MILIEU RURAL|MILIEU URBAIN", "rural|urban"),
        ("Urbano|Rural|Missing", "urban|rural"),
        ("Área urbana|Área rural", "urban|rural"),
        ("1. Urbaine|2. Rurale", "urban|rural"),
        ("U|R", "urban|rural"),
        ("URBANA|RURAL WITH ROAD|Periurbano", "urban|rural with road|periurbano"),
        ("Urbain|Urbano|Total", "urbain|urbano|total"),
    ],
)
def test_names(labels, expected):
    labelled = {str(code): label for code, label in enumerate(labels.split("|"), 1)}
    names = subgroup_names(pl.Series([*labelled]), "hh6", {"hh6": labelled}, is_residence=True)
    assert [*names.values()] == expected.split("|")


@pytest.fixture(scope="module")
def women():
    rows = pl.read_csv(shared("dhs_model/zzir62_wide.csv.gz"), infer_schema_length=None)
    return rows.select("^(v001|v005|v008|v011|v021|v022|v025|b3_.*)$").cast(pl.Int32)


def load(warehouse, women, labels, *options):
    table = "state,residence,tfr\nIndia,urban,4\nIndia,rural,6\n"
    warehouse.load("estimates", table, "--period", 2000, dataset="old")
    write_readstat(women, str(path := warehouse.folder / "w.dta"), value_labels=labels)
    said = warehouse.load("survey", path, "--country", "India", *options)
    rows = warehouse.rows("tfr_changes", breakdown="residence", method="direct")
    return " ".join(said.split()), {row["subgroup"]: row["earlier_tfr"] for row in rows}


@pytest.mark.parametrize("labels", [{"v025": {1: "Urbain", 2: "Rural"}}, None])
def test_french_labels_and_the_standard_codes_pair(warehouse, women, labels):
    said, paired = load(warehouse, women, labels)
    assert paired == {"urban": 4, "rural": 6}
    assert NOTE not in said


@pytest.mark.parametrize(
    ("labels", "expected", "words"),
    [
        (
            {"v025": {1: "URBAN", 2: "RURAL WITH ROAD", 3: "RURAL WITHOUT ROAD"}},
            ["urban"],
            f"'rural with road', 'rural without road' of v025 {NOTE}",
        ),
        (None, ["rural", "urban"], "urban and rural figures leave out their women"),
    ],
)
def test_a_third_residence_is_named(warehouse, women, labels, expected, words):
    is_remote = (pl.col("v025") == 2) & (pl.col("v001") % 2 == 0)
    said, paired = load(warehouse, women.with_columns(pl.col("v025") + is_remote), labels)
    assert sorted(paired) == expected
    assert words in said


def test_the_codes_of_another_variable_are_not_guessed(warehouse, women):
    said, paired = load(warehouse, women.rename({"v025": "zone"}), None, "--residence", "zone")
    assert not paired
    assert f"'1', '2' of zone {NOTE}" in said
    assert "may mean something else" in said
