import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fertility import survey_rates
from tests.model_survey import births_of, later, load, model, tfr_of
from tests.support import shared
from warehouse.errors import FertilityError, OptionError

RESULTS = ["tfr", "tfr_se", "tfr_low", "tfr_high", "caution"]


def with_districts():
    """Districts 1 to 9 in every state, of which some have only a cluster or two."""
    return model().with_columns(sdist=pl.col("v021") % 9 + 1)


def test_the_model_file_gives_the_printed_rates():
    path = shared("dhs_model/zzir62_trim.dta")
    whole = survey_rates(path)
    assert whole.columns == RESULTS
    assert whole["tfr"].round(1).to_list() == [4.7]  # Table 5.1 of DHS's model report
    by_residence = survey_rates(str(path), "residence").select("residence", pl.col("tfr").round(1))
    assert by_residence.rows() == [("rural", 5.7), ("urban", 3.5)]


@pytest.mark.parametrize("strata", ["v022", "v023"])
@pytest.mark.parametrize("by", [None, "v024", "v025", "v106"])
def test_rates_and_errors_equal_those_of_the_r_package_survey(by, strata):
    peer = pl.read_csv(shared("dhs_model/survey_tfr.csv"))
    peer = peer.filter(strata=strata, by=by or "national").sort("level")
    found = survey_rates(model(), by, strata=strata)
    assert found["tfr"].to_list() == pytest.approx(peer["tfr"].to_list())
    assert found["tfr_se"].to_list() == pytest.approx(peer["se_delta"].to_list())
    if by:
        assert found[by].to_list() == peer["level"].cast(int).to_list()


def test_crossed_variables_give_each_combination_its_own_rate():
    women = model().with_columns(school=pl.format("level {}, or so", pl.col("v106") // 2))
    found = survey_rates(women, ["school", "V024", "v025"])
    assert found.columns == ["school", "V024", "v025", *RESULTS]
    assert found.height == women.select("school", "v024", "v025").n_unique()
    for school, state, residence, tfr, *_ in found.drop_nulls("tfr").rows():
        assert tfr == pytest.approx(tfr_of(women.filter(school=school, v024=state, v025=residence)))
    assert found["tfr"].count() > 8


def test_a_path_and_every_kind_of_frame_agree_and_the_frame_is_untouched():
    pd = pytest.importorskip("pandas")
    path, by = shared("dhs_model/zzir62_trim.csv"), ["v024", "v025"]
    expected = survey_rates(path, by)
    pandas = pd.read_csv(path).rename(columns=str.upper).astype({"V024": "category", "V025": float})
    before = pandas.copy()
    with_nan = model().with_columns(pl.col(r"^b3_.*$").cast(float).fill_null(float("nan")))
    as_text = model().cast(pl.String).fill_null("NA").cast({"v024": pl.Categorical})
    for data in (model(), model().lazy(), with_nan, as_text, pandas, pandas.set_index("V022")):
        assert_frame_equal(survey_rates(data, by), expected)
    assert pandas.equals(before)


@pytest.mark.parametrize("index", ["v005", ["v021", "v025"]])
def test_a_pandas_index_holds_variables_too(index):
    pd = pytest.importorskip("pandas")
    women = pd.read_csv(shared("dhs_model/zzir62_trim.csv"))
    assert_frame_equal(survey_rates(women.set_index(index), "v025"), survey_rates(women, "v025"))


def test_pandas_may_hold_labels_in_place_of_codes():
    pd = pytest.importorskip("pandas")
    path = shared("dhs_model/zzir62_trim.dta")
    assert_frame_equal(
        survey_rates(pd.read_stata(path), "residence"), survey_rates(path, "residence")
    )


def ever_married():
    factor = 100 + 40 * (pl.col("v012") < 25)
    women = with_districts().filter(pl.col("v502") > 0)
    return women.with_columns(v020=1, awfactt=factor, awfactr=factor + 5, awfactu=factor + 9)


def doubtful():
    """Hardly anyone is married, and the first state has lost its women's eldest children."""
    women = with_districts().with_columns(v502=(pl.col("v003") == 7).cast(int))
    return women.with_columns(pl.col("v201") + (pl.col("v024") == 1))


@pytest.mark.parametrize(
    ("women", "options"),
    [
        (with_districts, {"variance": "jackknife", "window": 60}),
        (doubtful, {"births_in": "2012-2014", "ages": "15-44"}),
        (ever_married, {}),
    ],
)
def test_it_equals_a_load(warehouse, women, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    load(warehouse, women(), "--no-smooth", "--by", "v106", *flags)
    mart = pl.DataFrame(warehouse.rows("estimates", method="direct"), infer_schema_length=None)
    for level, breakdown, by in [
        ("country", "all", []),
        ("state", "all", ["state"]),
        ("district", "all", ["state", "district"]),
        ("country", "residence", ["residence"]),
        ("state", "v106", ["state", "v106"]),
    ]:
        rows = mart.filter(level=level, breakdown=breakdown).rename({"subgroup": breakdown})
        expected = rows.select(*by, *RESULTS).sort(by or "tfr")
        found = survey_rates(women(), by, **options).with_columns(pl.col(by).cast(pl.String))
        assert_frame_equal(found, expected, check_dtypes=False, rel_tol=1e-9)


def test_a_district_is_never_joined_with_its_namesake_in_another_state():
    women = with_districts()
    assert survey_rates(women, "district").columns == ["state", "district", *RESULTS]
    with pytest.raises(OptionError, match="Add v024"):
        survey_rates(women, "sdist")
    found = survey_rates(women.with_columns(pl.col("sdist") + 10 * pl.col("v024")), "sdist")
    assert found.filter(sdist=12)["tfr"].item() == pytest.approx(
        tfr_of(women.filter(v024=1, sdist=2))
    )


def test_a_file_of_births_is_joined_and_nothing_is_printed_or_left(tmp_path, monkeypatch, capfd):
    births_of(model(), "caseid").write_csv(tmp_path / "births.csv")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    found = survey_rates(model().drop(r"^b3_.*$"), births="births.csv")
    assert found["tfr"].item() == pytest.approx(tfr_of(model()))
    assert [path.name for path in tmp_path.iterdir()] == ["births.csv"]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("altered", "by", "message"),
    [
        (lambda w: pl.concat([w, w]), None, "one row per woman"),
        (lambda w: pl.concat([w, later(w, 60)]), None, "more than one survey"),
        (lambda w: w.with_columns(v005=-1), None, "impossible"),
        (lambda w: w.drop("v005"), None, "no weight variable"),
        (lambda w: w.drop(r"^b3_.*$"), None, "no birth histories"),
        (lambda w: w.clear(), None, "has no rows"),
        (lambda w: w.with_columns(V005=1), None, "two columns named v005"),
        (lambda w: w.with_columns(v024=pl.concat_list("v024")), None, "numbers or text"),
        (lambda w: w.with_columns(blank=None), "blank", "No woman has a value"),
        (lambda w: w, "v1066", "Similar names: v106"),
        (lambda w: w, "district", "no known district"),
        (lambda w: w.to_dict(), None, "not dict"),
        (lambda w: "absent.dta", None, "no file absent.dta"),
    ],
)
def test_bad_data_is_refused(altered, by, message):
    with pytest.raises(FertilityError, match=message):
        survey_rates(altered(model()), by)


@pytest.mark.parametrize(
    "options",
    [
        {"window": -5},
        {"windw": 60},
        {"covariate": "census"},
        {"years": 5},
        {"smooth": True},
        {"by": ["v024", "v024"]},
        {"by": "tfr"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(OptionError):
        survey_rates(model(), **options)


def test_it_imports_no_database_and_no_validator():
    script = (
        "import sys, fertility._survey_rates as f; f.survey_rates(sys.argv[1]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, shared("dhs_model/zzir62_trim.csv")]
    imported = subprocess.check_output(command, text=True).split()
    assert not {"duckdb", "pandera", "pandas", "click", "scipy.optimize"} & set(imported)
