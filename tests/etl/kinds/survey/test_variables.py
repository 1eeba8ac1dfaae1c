"""Finding the variables: in IPUMS's pooled extracts, by patterns, in lists and in --births."""

import polars as pl
import pytest

from etl.kinds.survey import SurveyOptions
from etl.readers.microdata import stream
from fertility import survey_rates
from tests.model_survey import (
    BIRTHS,
    TFR,
    assert_intact,
    births_of,
    later,
    load,
    model,
    reject,
    saved,
    tfr_of,
    wide_model,
)
from warehouse.errors import FertilityError

IPUMS = {"v008": "INTDATECMC", "v011": "DOBCMC", "v021": "IDHSPSU", "v022": "IDHSSTRATA"}
IPUMS |= {"v025": "URBAN", "v005": "PERWEIGHT"}
DISTRICT = 10 * pl.col("v024") + pl.col("v021") % 2


def extract(blank=None):
    """Two rounds, whose own variables give each round's areas other codes."""
    rounds = (
        later(model(), 12 * (year - 2015))
        .select(
            *IPUMS,
            BIRTHS.name.map(lambda name: name.replace("b3", "KIDDOBCMC")),
            (pl.col("v024") + year).alias(f"GEO_IA{year}"),
            (DISTRICT + year).alias(f"GEOALT_IA{year}"),
            SAMPLE=sample,
            GEO_IA1992_2019="v024",
            GEOALT_IA2015_2019=DISTRICT,
        )
        .rename(IPUMS)
        for sample, year in ((35604, 2015), (35605, 2019))
    )
    pooled = pl.concat(rounds, how="diagonal")
    return pooled if blank is None else pooled.with_columns(pl.col("^GEO.*$").fill_null(blank))


def test_an_extract_of_two_rounds_follows_our_own_advice(warehouse):
    assert "--where sample=35605" in reject(warehouse, extract())
    told = load(warehouse, extract(), "--where", "sample=35605")
    assert "state geo_ia2019, district geoalt_ia2019" in told
    rows = warehouse.rows("estimates", method="direct", level="district", subgroup="all")
    assert len(rows) == 8
    for row in rows:
        own = model().filter(int(row["district"]) == DISTRICT + 2019)
        assert row["tfr"] == pytest.approx(tfr_of(own))


@pytest.mark.parametrize(
    ("sample", "blank", "dropped", "added"),
    [
        (35604, None, [], 2015),
        (35605, 99, [], 2019),
        (35605, None, ["GEO_IA2019", "GEOALT_IA2019"], 0),
        (35604, None, ["^GEO(ALT)?_IA\\d{4}$"], 0),
    ],
)
def test_the_areas_are_those_that_the_rows_fill(monkeypatch, sample, blank, dropped, added):
    monkeypatch.setattr(stream, "BATCH_ROWS", 5000)
    found = survey_rates(extract(blank).drop(dropped), "district", where={"sample": sample})
    pairs = model().select(pl.col("v024") + added, district=DISTRICT + added).unique().cast(str)
    assert sorted(found.select("state", "district").rows()) == sorted(pairs.rows())


def interleaved(name):
    """Each birth's sex, date and survival, as in b011, b012 and b013."""
    columns = {
        name.format(n=n, question=question): answer
        for n in range(1, 21)
        for question, answer in enumerate(
            [pl.lit(1), pl.col(f"b3_{n:02d}"), pl.col(f"b5_{n:02d}")], 1
        )
    }
    return wide_model().with_columns(**columns).drop(r"^b[35]_\d+$")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("b{n:02d}{question}", "b*2"),
        ("b{n:02d}{question}", "B[0-2]?2"),
        ("child{n}_q{question}", "child*_q2"),
        ("b{n:02d}{question}", ",".join(f"b{n:02d}2" for n in range(1, 21))),
    ],
)
def test_a_pattern_or_a_list_names_the_dates_of_birth(name, pattern):
    found = survey_rates(interleaved(name), column={"births": pattern})
    assert found.select("tfr", "caution").row(0) == (TFR, None)


def test_patterns_name_the_other_answers_about_each_birth(warehouse):
    women = interleaved("b{n:02d}{question}")
    assert "a pattern such as b??2" in reject(warehouse, women, "--column", "births=c??2")
    load(warehouse, women, "--column", "births=b??2", "--column", "b5=b??3")
    assert_intact(warehouse)
    wanted = warehouse.one("indicators", indicator="wanted_tfr", level="country", subgroup="all")
    assert wanted["value"] == pytest.approx(4.271, abs=5e-4)
    gapped = survey_rates(women.drop("b022"), column={"births": "b??2"})
    assert "the column of birth 2 is absent" in gapped["caution"].item()


def pregnancies():
    live = births_of(model(), "caseid").with_columns(outcome=1)
    lost = live.head(3000).with_columns(pl.col("b3") - 11, outcome=2 + pl.col("b3") % 2)
    return pl.concat([live, lost], how="vertical_relaxed")


def test_where_filters_a_file_of_pregnancies(warehouse):
    option = "--births", saved(warehouse, pregnancies(), "pregnancies.csv")
    told = load(warehouse, model().drop(BIRTHS), *option, "--where", "outcome=1")
    assert "Of its 26,666 rows, only those with outcome = 1 count as births" in told
    assert_intact(warehouse)
    assert "no rows under --where" in reject(warehouse, model(), *option, "--where", "outcome=7")
    assert "no variable result" in reject(warehouse, model(), *option, "--where", "result=1")


def test_where_filters_each_file_by_its_own_variables(tmp_path):
    words = pl.col("outcome").replace_strict({1: "Born alive", 2: "Stillborn", 3: "Miscarried"})
    pregnancies().with_columns(words).rename({"b3": "p3"}).write_csv(tmp_path / "p.csv")
    options = {"births": tmp_path / "p.csv", "column": {"births": "p3"}}
    found = survey_rates(model(), "v106", where="outcome=born alive,v025=2", **options)
    assert found["tfr"][0] == pytest.approx(tfr_of(model().filter(v025=2, v106=0)))


def test_by_takes_a_list_with_commas(warehouse):
    load(warehouse, model(), "--by", "v106, V025")
    for name, code, subgroup in (("v106", 1, "1"), ("v025", 2, "rural")):
        row = warehouse.one(
            "estimates", method="direct", level="country", breakdown=name, subgroup=subgroup
        )
        assert row["tfr"] == pytest.approx(tfr_of(model().filter(**{name: code})))
    assert survey_rates(model(), "v106,v025").equals(survey_rates(model(), ["v106", "v025"]))
    assert survey_rates(model().rename({"v106": "a,b"}), "a,b").height == 4
    with pytest.raises(FertilityError, match="no variable v999"):
        survey_rates(model(), "v106,v999")


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("married", "1, 2", ("1", "2")),
        ("married", ["wed,cohabiting", 3], ("wed", "cohabiting", "3")),
        ("married", "married, spouse absent", ("married, spouse absent",)),
        ("missing", "8888,-9", ("8888", "-9")),
        ("where", "v007=2015,2016,v025=1", ("v007=2015,2016", "v025=1")),
        ("factor", "total=a,v024=b", {"total": "a", "v024": "b"}),
        ("effectiveness", "pill=0.9, iud=0.8", {"pill": 0.9, "iud": 0.8}),
    ],
)
def test_the_other_repeatable_options_take_commas(name, given, expected):
    assert getattr(SurveyOptions.parse({name: given}), name) == expected
