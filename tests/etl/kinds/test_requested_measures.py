"""--measures on DHS's model file, against its printed tables and a calculation by other means."""

import re
from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy import stats

from tests import longhand_requested as longhand
from tests.model_survey import wide_model
from tests.support import AGES, Warehouse, shared

COUNTRY = {"level": "country", "subgroup": "all"}
BACKGROUND = {
    "residence": ("Urban", "Rural"),
    "state": ("Region 1", "Region 2", "Region 3", "Region 4"),
    "education": ("No education", "Primary", "or higher"),
    "v190": ("Lowest", "Second", "Middle", "Fourth", "Highest"),
    "all": ("Total",),
}
PARITIES = [*(f"children_ever_born_{n}" for n in range(10)), "children_ever_born_10_plus"]


@pytest.fixture(scope="module")
def women():
    numbers = pl.col("^b3_.*$", "v509", "v626a").cast(pl.Int64, strict=False)
    kept = r"^(caseid|v00[58]|v01[123]|v02[1-5]|v106|v190|v201|v312|v502|v509|v626a|b3_\d+)$"
    return (
        wide_model()
        .select(pl.col(kept))
        .with_columns(
            numbers,
            # Each is numbered from 1, in the order of its printed rows.
            education=pl.col("v106").clip(0, 2) + 1,
            decade=pl.col("v012") // 10,
            married_age=pl.when(pl.col("v502") == 1).then("v013"),
        )
    )


def load(folder, women, *options):
    warehouse = Warehouse(folder)
    women.write_parquet(folder / "women.parquet")
    warehouse.load("survey", folder / "women.parquet", "--strata=v023", "--measures=all", *options)
    return warehouse


@pytest.fixture(scope="module")
def model(tmp_path_factory, women):
    breakdowns = "education,v190,v013,decade,married_age,v502"
    return load(tmp_path_factory.mktemp("model"), women, "--by", breakdowns)


@pytest.fixture(scope="module")
def ours(model):
    rows = model.rows("indicators")
    return {(r["state"], r["breakdown"], r["subgroup"], r["indicator"]): r for r in rows}


@pytest.fixture(scope="module")
def strata(women):
    return women.unique("v021").sort("v021")["v023"].to_numpy()


@pytest.fixture(scope="module")
def sums(women):
    return longhand.by_cluster(women)


@cache
def text_of(file):
    return shared(f"dhs_model/printed/{file}.txt").read_text(encoding="utf-8")


def printed(file, headings, label):
    text = text_of(file)
    for heading in headings:
        text = text.split(heading, 1)[1]
    pattern = rf"^ *(?:Secondary )?{re.escape(label)} +((?:\d+\.\d|a ).*)"
    return re.search(pattern, text, re.MULTILINE)[1].split()


def rows_of(ours, breakdowns, file, *headings):
    """Each printed row's cells, and a function from an indicator to our value for that row."""
    for breakdown, labels in breakdowns.items():
        for code, label in enumerate(labels, 1):
            key = {
                "state": (str(code), "all", "all"),
                "residence": (None, breakdown, label.lower()),
                "all": (None, "all", "all"),
            }.get(breakdown, (None, breakdown, str(code)))
            yield printed(file, headings, label), lambda name, key=key: ours[*key, name]["value"]


def test_table_7_12_1_unmet_need(ours):
    names = "unmet_need_spacing", "unmet_need_limiting", "unmet_need", "demand_satisfied"
    rows = BACKGROUND | {"v013": AGES}
    for cells, value in rows_of(ours, rows, "family_planning", "Table 7.12.1"):
        assert [f"{100 * value(name):.1f}" for name in names] == [*cells[:3], cells[9]]


def test_table_5_5_birth_intervals(ours):
    rows = BACKGROUND | {"decade": ("15-19", "20-29", "30-39", "40-49")}
    for cells, value in rows_of(ours, rows, "fertility", "Table 5.5"):
        assert f"{value('median_birth_interval'):.1f}" == cells[-1]
        short = float(cells[0]) + float(cells[1])  # each rounded to 0.1
        assert 100 * value("birth_intervals_under_24") == pytest.approx(short, abs=0.1)


def as_printed(median):
    return "a" if median is None else f"{median:.1f}"


def test_tables_5_9_and_5_10_age_at_first_birth(ours):
    name = "median_age_at_first_birth"
    for cells, value in rows_of(ours, BACKGROUND, "fertility", "Table 5.10"):
        assert [as_printed(value(f"{name}_20_49")), as_printed(value(name))] == cells
    for cells, value in rows_of(ours, {"v013": AGES}, "fertility", "Table 5.9"):
        assert as_printed(value(f"{name}_20_49")) == cells[-1]
    assert "under half had a birth" in ours["3", "all", "all", f"{name}_20_49"]["caution"]


def test_table_5_4_children_ever_born(ours):
    blocks = {
        "ALL WOMEN": {"v013": AGES, "all": ("Total",)},
        "CURRENTLY MARRIED WOMEN": {"married_age": AGES, "v502": ("Total",)},
    }
    for heading, rows in blocks.items():
        for cells, value in rows_of(ours, rows, "fertility", "Table 5.4", heading):
            assert [f"{100 * value(name):.1f}" for name in PARITIES] == cells[:11]


def test_completed_family_size_of_appendix_b(ours):
    found = re.findall(
        r"born to women age 40-49 +(\d\S+) +(\S+) +(\d+)", text_of("sampling_errors")
    )
    domains = [(None, "all", "all"), (None, "residence", "urban"), (None, "residence", "rural")]
    domains += [(state, "all", "all") for state in "1234"]
    for domain, cells in zip(domains, found, strict=True):
        row = ours[*domain, "completed_family_size"]
        assert (f"{row['value']:.3f}", f"{row['cases']:.0f}") == (cells[0], cells[2])


def assert_longhand(warehouse, sums, strata, errors_of, freedom):
    rows = {row["indicator"]: row for row in warehouse.rows("indicators", **COUNTRY)}
    whole = sums.sum(axis=0)
    expected = longhand.statistics(whole)
    errors = errors_of(lambda t: np.array([*longhand.statistics(t).values()]), sums, strata)
    for (name, value), error in zip(expected.items(), errors, strict=True):
        found = np.array([rows[name]["value"], rows[name]["se"]], dtype=float)
        # A rate of zero has no error.
        assert found == pytest.approx([value, error or np.nan], rel=1e-6, nan_ok=True), name

    critical = stats.t.ppf(0.975, freedom)
    for name, values in longhand.MEDIANS.items():
        counts = longhand.split(whole)[values]
        median = longhand.quantile(counts)

        def below(totals, values=values, median=median):
            own = longhand.split(totals)[values]
            return np.interp(median - 1, range(len(own)), own.cumsum()) / own.sum()

        margin = critical * errors_of(below, sums, strata)
        low, high = (longhand.quantile(counts, 0.5 + end) for end in (-margin, margin))
        assert [rows[name][column] for column in ("value", "low", "high", "se")] == pytest.approx(
            [median, low, high, (high - low) / 2 / critical], rel=1e-6
        )


def test_values_and_linearised_errors(model, sums, strata):
    assert_longhand(model, sums, strata, longhand.linearised, len(strata) - len(set(strata)))


def test_an_ever_married_sample_by_the_jackknife_in_another_window(tmp_path, women):
    factor = (100 * pl.len() / (pl.col("v502") > 0).sum()).over("v013").round()
    women = women.with_columns(awfactt=factor, v020=1).filter(pl.col("v502") > 0)
    warehouse = load(tmp_path, women, "--variance=jackknife", "--window=120")
    sums = longhand.by_cluster(women, 120, "awfactt")
    assert_longhand(warehouse, sums, None, longhand.jackknife, len(sums) - 1)

    # The states have no factor, so they have only what concerns married women or mothers.
    state = {r["indicator"]: r for r in warehouse.rows("indicators", state="1", subgroup="all")}
    for name in ("unmet_need", "median_birth_interval", "parity_progression_1_2"):
        assert state[name]["se"] > 0
    for name in (
        *("median_age_at_first_birth", "median_age_at_first_union", "completed_family_size"),
        *("children_ever_born_0", "children_ever_born_2", "parity_progression_0_1"),
        *("asfr_age_20", "asfr_10_14", "nonmarital_tfr"),
    ):
        assert state[name]["value"] is None
        assert "no all-women factor" in state[name]["caution"]


def test_the_errors_of_medians_agree_with_resampled_clusters(ours, sums, strata):
    """By Rao and Wu's bootstrap, which draws one cluster fewer than each stratum has."""
    rng, weights = np.random.default_rng(1), np.zeros((2000, len(sums)))
    for stratum in set(strata):
        size = (strata == stratum).sum()
        drawn = rng.multinomial(size - 1, np.full(size, 1 / size), len(weights))
        weights[:, strata == stratum] = drawn * size / (size - 1)
    samples = [longhand.split(totals) for totals in weights @ sums]
    for name, values in longhand.MEDIANS.items():
        spread = np.std([longhand.quantile(sample[values]) for sample in samples])
        assert ours[None, "all", "all", name]["se"] == pytest.approx(spread, rel=0.1)


def test_rates_inside_and_outside_marriage_give_back_all_births_and_years(model, ours):
    query = "select list_sum(cell_amounts) as total from source.survey_measure_sums where "
    inside, outside = (
        [row["total"] for row in model.sql(f"{query} sum_name = ? order by slot", name)]
        for name in ("marital_births", "nonmarital_births")
    )
    query = (
        "select sum(births) as total from source.survey_sums group by age_start order by age_start"
    )
    assert np.add(inside, outside) == pytest.approx([row["total"] for row in model.sql(query)])
    for row in model.rows("age_specific_rates", subgroup="all"):
        name = f"nonmarital_asfr_{row['age_group'].replace('-', '_')}"
        years = ours[row["state"], "all", "all", name]["cases"]
        assert years + row["married_woman_years"] == pytest.approx(row["woman_years"])


def test_the_country_has_only_the_cautions_of_its_definitions(ours):
    doubts = {
        key[3]: row["caution"] for key, row in ours.items() if key[:3] == (None, "all", "all")
    }
    assert "too few" in doubts["asfr_age_11"]
    assert "count as having no births" in doubts["asfr_10_14"]
    assert "formerly married" in doubts["nonmarital_tfr"]
    assert not [n for n, text in doubts.items() if text and not n.startswith(("asfr", "nonm"))]
