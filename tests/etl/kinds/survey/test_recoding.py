"""Codes that were renumbered from 1, as R's factors are."""

import polars as pl
import pytest
from polars_readstat import write_readstat

from fertility import survey_rates
from tests.model_survey import TFR, assert_intact, load, model, reject, saved, wide_model
from warehouse.errors import FertilityError

YES_OR_NO = {0: "no", 1: "yes"}
METHODS = "not using,pill,iud,injections,diaphragm,condom,female sterilization,male sterilization,"
METHODS += "periodic abstinence,withdrawal,other,implants/norplant,prolonged abstinence,"
METHODS += "lactational amenorrhea (lam),female condom,foam or jelly,emergency contraception,"
METHODS += "other modern method"
LABELS = {
    "v020": {0: "all woman sample", 1: "ever married sample"},
    "v213": {0: "no or unsure", 1: "yes"},
    "v312": dict(enumerate(METHODS.split(","))),
    "v405": YES_OR_NO,
    "v406": YES_OR_NO,
    "v502": {0: "never in union", 1: "currently in union", 2: "formerly in union"},
}
# DHS's own tables for the model file.
PRINTED = {
    "contraceptive_use": pytest.approx(0.175, abs=5e-4),
    "teenage_childbearing": pytest.approx(0.279, abs=5e-4),
    "infecundable_months": pytest.approx(18.1, abs=0.05),
    "wanted_tfr": pytest.approx(4.3, abs=0.05),
}


def renumbered(*names):
    return wide_model().with_columns(pl.col(name).cast(pl.Int64) + 1 for name in names)


def indicators(warehouse):
    rows = warehouse.rows("indicators", level="country", subgroup="all")
    return {row["indicator"]: row["value"] for row in rows if row["indicator"] in PRINTED}


@pytest.mark.parametrize("options", [(), ("--married", "2"), ("--skip-invalid",)])
def test_a_file_of_factors_without_labels_is_refused(warehouse, options):
    message = reject(warehouse, renumbered(*LABELS), *options)
    assert "v020, v213, v312, v405, v406, v502 have no code 0" in message
    assert "renumbered from 1, as R's factors are" in message


def test_survey_rates_refuses_it_too():
    with pytest.raises(FertilityError, match=r"v020, v502 have no code 0.*R's factors"):
        survey_rates(renumbered(*LABELS), married=2)


@pytest.mark.parametrize("is_alphabetical", [False, True])
def test_factors_that_kept_their_labels_are_read_by_them(warehouse, is_alphabetical):
    women, labels = wide_model(), {}
    for name, own in (LABELS | {f"b5_{n:02d}": YES_OR_NO for n in range(1, 21)}).items():
        levels = sorted(own, key=own.get) if is_alphabetical else list(own)
        women = women.with_columns(
            pl.col(name).cast(pl.Int64).replace({code: n for n, code in enumerate(levels, 1)})
        )
        labels[name] = {n: own[code] for n, code in enumerate(levels, 1)}
    kept = women.select(pl.col(r"^(v\d+|b[357]_\d+)$")).drop("v000")
    write_readstat(kept.cast(pl.Int32), "w.dta", value_labels=labels)
    warehouse.load("survey", warehouse.folder / "w.dta")
    assert_intact(warehouse)
    assert indicators(warehouse) == PRINTED


@pytest.mark.parametrize(
    ("name", "columns", "lost"),
    [
        ("v312", "v312", "contraceptive_use"),
        ("v213", "v213", "teenage_childbearing"),
        ("v406", "v406", "infecundable_months"),
        ("b5", r"^b5_\d+$", "wanted_tfr"),
    ],
)
def test_one_renumbered_answer_costs_only_its_measure(warehouse, name, columns, lost):
    assert f"{name}, which has no 0 and seems renumbered" in load(warehouse, renumbered(columns))
    assert indicators(warehouse) == {n: value for n, value in PRINTED.items() if n != lost}


def test_renumbered_survival_in_a_births_file(warehouse):
    slots = (
        wide_model().select(
            "caseid", **{s: pl.col(f"{s}_{n:02d}").cast(int) for s in ("b3", "b5", "b7")}
        )
        for n in range(1, 21)
    )
    births = pl.concat(slots).drop_nulls("b3").with_columns(pl.col("b5") + 1)
    told = load(warehouse, wide_model(), "--births", saved(warehouse, births, "births.csv"))
    assert "b5, which has no 0" in told
    assert "wanted_tfr" not in indicators(warehouse)


def test_marital_status_or_the_kind_of_sample_alone():
    women = model().with_columns(pl.col("v502") + 1)
    with pytest.raises(FertilityError, match=r"R's factors.*--married 2"):
        survey_rates(women, skip_invalid=True)
    assert survey_rates(women, married=2).select("tfr", "caution").row(0) == (TFR, None)
    with pytest.raises(FertilityError, match=r"v020 is 2.*--ever-married"):
        survey_rates(model().filter(pl.col("v502") > 0).with_columns(v020=2))


def test_a_files_own_marital_codes_are_not_taken_for_factors():
    status = pl.when(pl.col("v502") == 1).then(1).otherwise(2 + pl.col("v002") % 2)
    women = model().filter(pl.col("v502") > 0).with_columns(v020=1, v502=status)
    assert "no all-women factor" in survey_rates(women, married=1)["caution"].item()


def test_dhss_own_codes_are_quiet(warehouse):
    assert "renumbered" not in load(warehouse, wide_model())
    assert indicators(warehouse) == PRINTED
