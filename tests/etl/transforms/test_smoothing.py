import math
import statistics

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from benchmarks import enadid, survey_accuracy
from etl.simulation.survey import simulate
from etl.transforms import optimisation, uncertainty
from etl.transforms.smoothing import fay_herriot, variance_function
from tests.support import read_csv, shared

METHODS = ("direct", "smoothed")


def test_the_solution_is_that_of_the_textbook_mixed_model():
    chance, count = np.random.default_rng(1), 14
    state = np.arange(count) % 4
    observed, covariates = (
        chance.normal(size=(count, 2)),
        np.c_[np.ones(count), chance.random(count)],
    )
    noise = np.array([[[s, 0.1], [0.1, 0.4]] for s in chance.uniform(0.2, 1, count)])
    model, parameters = (
        fay_herriot._Model(observed, noise, covariates, state),
        chance.normal(0, 0.4, 6),
    )

    def textbook(parameters):
        factors = model.factors(parameters)
        between, within = factors @ factors.swapaxes(1, 2)
        errors = sum(np.kron(np.diag(np.arange(count) == d), noise[d]) for d in range(count))
        total = np.kron(state[:, None] == state, between) + np.kron(np.eye(count), within) + errors
        x, y, inverse = np.kron(covariates, np.eye(2)), observed.ravel(), np.linalg.inv(total)
        projection = inverse - inverse @ x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse)
        reml = (
            np.linalg.slogdet(total)[1]
            + np.linalg.slogdet(x.T @ inverse @ x)[1]
            + y @ projection @ y
        )
        prior = (factors**2).sum() / 2 - np.log(np.linalg.det(factors)).sum()
        return reml / 2 + prior, y - errors @ projection @ y, errors - errors @ projection @ errors

    objective, means, covariance = textbook(parameters)
    ours = model.solve(parameters)
    assert ours.objective == pytest.approx(objective)
    assert ours.means.ravel() == pytest.approx(means)
    assert ours.covariances[3] == pytest.approx(covariance[6:8, 6:8])
    shared = model.shared_errors(ours)
    assert shared[3] @ shared[7].T == pytest.approx(covariance[6:8, 14:16])
    slope = optimize.approx_fprime(parameters, lambda p: textbook(p)[0])
    assert ours.gradient == pytest.approx(slope, abs=1e-4)


def test_what_unequal_clusters_hide_of_a_variance():
    weights = np.array([9.0, 3, 1, 1, 1, 0, 2, 2, 2])
    effective, lacking = variance_function.unequal_clusters(weights, np.array([0] * 6 + [1] * 3))
    assert effective == pytest.approx([15**2 / 93, 3])
    shares, draws = weights[:5] / 15, np.random.default_rng(1).normal(size=(200_000, 5))
    means = draws @ shares
    linearised = 5 / 4 * ((shares * (draws - means[:, None])) ** 2).sum(axis=1)
    assert lacking == pytest.approx([means.var() / linearised.mean(), 1], rel=0.01)


def test_probabilities_agree_with_random_draws():
    own = np.array([[[0.006, 0.0008], [0.0008, 0.0009]]])
    values, reference = np.array([[2.2, 0.69]]), np.array([[2.25, 0.7]])
    spread = uncertainty.Spread(values, reference, own, 0 * own, 0 * own)
    found = uncertainty.probabilities(spread, np.array([2.1, 2.5]), log_normal=True)
    tfr, married = stats.multivariate_normal(np.log(values[0]), own[0], seed=1).rvs(400_000).T
    gap, marriage = tfr - math.log(2.25), married - math.log(0.7)
    signs = {1: "+++", 2: "+-+", 3: "+--", 4: "---", 5: "-+-", 6: "-++"}
    assert found["probability"].sum() == pytest.approx(1)
    for _, profile, band, probability in found.iter_rows():
        inside = np.digitize(np.exp(tfr), [2.1, 2.5]) + 1 == band
        for effect, sign in zip((gap - marriage, marriage, gap), signs[profile], strict=True):
            inside &= (effect > 0) == (sign == "+")
        assert probability == pytest.approx(inside.mean(), abs=0.003)


@pytest.mark.xdist_group("everything")
class TestASimulatedSurvey:
    def test_smoothed_is_nearer_the_truth_than_direct(self, everything):
        truth = {
            r["district"]: float(r["tfr"]) for r in read_csv(everything.folder / "survey_truth.csv")
        }
        rmse = {}
        for method in ("direct", "smoothed"):
            rows = everything.rows("estimates", method=method, level="district", subgroup="all")
            rmse[method] = (
                statistics.mean((r["tfr"] - truth[r["district"]]) ** 2 for r in rows) ** 0.5
            )
            assert sum(r["tfr_low"] < truth[r["district"]] < r["tfr_high"] for r in rows) >= 52
        assert rmse["smoothed"] < rmse["direct"]
        country = everything.one("estimates", method="direct", level="country", subgroup="all")
        assert abs(country["tfr"] - truth[""]) < 3 * country["tfr_se"]

    def test_probabilities_sum_to_one_and_feed_the_expected_tables(self, everything):
        sums = everything.sql(
            "select method, sum(probability) p from mart.profile_probabilities "
            "where subgroup = 'all' and method not in ('annual', 'trend', 'synthesis') "
            "group by method, area_id"
        )
        assert [row["p"] for row in sums] == pytest.approx([1] * 5 * 60)
        for row in everything.rows("profiles", method="direct", level="district", subgroup="all")[
            :5
        ]:
            where = {name: row[name] for name in ("method", "district", "subgroup")}
            chances = everything.one("profile_probabilities", profile=row["profile"], **where)
            assert chances["probability"] == pytest.approx(row["profile_probability"])
            below = stats.norm.cdf(2.1, row["tfr"], everything.one("estimates", **where)["tfr_se"])
            assert chances["probability_below_replacement"] == pytest.approx(below, abs=1e-9)
        for number in "123":
            table = everything.run("table", number, "--expected", "--dataset", "nfhs5").stdout
            assert table.split()[-1] == "60.000"

    def test_diagnostics(self, everything):
        weights = [
            row["value"] for row in everything.rows("smoothing_diagnostics", term="own_weight")
        ]
        assert len(weights) == 60
        assert 0 < min(weights) <= max(weights) < 1
        assert (
            everything.one("smoothing_diagnostics", term="between-district variance")["value"] > 0
        )


def test_small_real_areas_against_held_out_clusters():
    shared("enadid")
    areas = enadid.with_small_areas(enadid.women(2009), "entidad")
    pairs = survey_accuracy.held_out(areas, seed=1).filter(level="district")
    scores = survey_accuracy.scores(pairs.with_columns(round=2009), "method")
    ours, held = (
        scores.filter(method=m).row(0, named=True) for m in ("smoothed", "every state held")
    )
    assert ours["against_direct"] < min(held["against_direct"], 0.78)
    assert ours["coverage"] > 0.92


def small_survey(warehouse, change=lambda women: women):
    change(simulate(12_000, 30, seed=2).women).write_parquet("w.parquet")
    return warehouse.folder / "w.parquet"


def test_large_states_hold_their_districts_and_small_ones_follow_them(warehouse):
    district = pl.col("sdist")
    state = sum((district > last).cast(pl.Int32) for last in (0, 10, 19, 22, 26))
    unplaced = pl.when((district != 30) | (pl.col("v012") > 30)).then(district)
    path = small_survey(warehouse, lambda women: women.with_columns(v024=state, sdist=unplaced))
    warehouse.load("survey", path)
    weights = pl.read_parquet(path).group_by("sdist").agg(pl.col("v005").cast(pl.Int64).sum())
    weights = {str(name): weight for name, weight in weights.iter_rows()}

    def figures(state):
        where = {"state": state, "subgroup": "all"}
        rows = warehouse.rows("estimates", method="smoothed", level="district", **where)
        mean = np.average([r["tfr"] for r in rows], weights=[weights[r["district"]] for r in rows])
        own = (warehouse.one("estimates", method=m, level="state", **where) for m in METHODS)
        return mean, *own, rows

    mean, direct, smoothed, _ = figures("1")
    assert (mean, smoothed["tfr"]) == pytest.approx((direct["tfr"],) * 2, rel=1e-9)
    assert smoothed["tfr_se"] == direct["tfr_se"]
    for small in "234":
        mean, direct, smoothed, rows = figures(small)
        assert smoothed["tfr"] == pytest.approx(mean) != direct["tfr"]
        assert smoothed["tfr"] == pytest.approx(smoothed["tmfr"] * smoothed["prop_married"])
        assert smoothed["tfr_low"] < smoothed["tfr"] < smoothed["tfr_high"]
        # Districts share errors, so their mean's lies between independence and identity.
        typical = statistics.mean(row["tfr_se"] for row in rows)
        assert typical / len(rows) ** 0.5 < smoothed["tfr_se"] < typical
    _, direct, smoothed, _ = figures("5")
    assert smoothed["tfr"] == direct["tfr"], "some of its women are in no district"


def test_lone_districts_and_districts_without_a_direct_rate(warehouse):
    def change(women):
        lone = pl.when(pl.col("sdist") == 1).then(99).otherwise("v024")
        return women.with_columns(v024=lone).filter((pl.col("sdist") != 5) | (pl.col("v012") < 44))

    warehouse.load("survey", small_survey(warehouse, change))
    lone = warehouse.one("estimates", method="smoothed", district="1")
    state = warehouse.one("estimates", method="smoothed", level="state", state="99")
    for column in ("tfr", "tfr_se", "tmfr_se", "prop_married"):
        assert lone[column] == pytest.approx(state[column])
    gap = warehouse.one("state_profiles", method="smoothed", district="1")
    assert (gap["tfr_gap"], gap["tfr_gap_se"]) == pytest.approx((0, 0), abs=1e-7)
    predicted = warehouse.one("estimates", method="smoothed", district="5")
    assert predicted["tfr_low"] < predicted["tfr"] < predicted["tfr_high"]
    assert "predicted by the model" in predicted["caution"]


def test_smoothed_is_left_out_with_the_reason(warehouse, monkeypatch):
    few = small_survey(warehouse, lambda women: women.filter(pl.col("sdist") < 6))
    assert "smoothed is left out: it needs 15 districts" in warehouse.load("survey", few)
    monkeypatch.setattr(optimisation, "MOST_ITERATIONS", 1)
    assert "did not converge" in warehouse.load("survey", small_survey(warehouse))
    assert not warehouse.rows("estimates", method="smoothed")


def test_another_dataset_as_a_covariate(warehouse):
    survey = simulate(12_000, 30, seed=2)
    survey.write(warehouse.folder / "w.csv", "csv")
    warehouse.load("estimates", survey.truth.write_csv(), dataset="census")
    assert "for 30 of 30" in warehouse.load(
        "survey", warehouse.folder / "w.csv", "--covariate", "census"
    )
    warehouse.load("survey", warehouse.folder / "w.csv", dataset="plain")
    errors = {
        dataset: warehouse.one(
            "method_comparison",
            dataset=dataset,
            method="smoothed",
            other_dataset="census",
            level="district",
            subgroup="all",
        )["mean_absolute_difference"]
        for dataset in ("d", "plain")
    }
    assert errors["d"] < errors["plain"], "the truth itself, as a covariate, must help"
    assert "needs the covariate" in warehouse.run("remove", "census", status=1).stderr


def test_simulate_is_seeded_labelled_and_careful(warehouse):
    for name, seed in (("a.csv", 1), ("b.csv", 1), ("c.csv", 2)):
        warehouse.run("simulate", name, "--districts", 3, "--women", 300, "--seed", seed)
    a, b, c = ((warehouse.folder / f"{name}.csv").read_text() for name in "abc")
    assert a == b != c
    assert a.count("SYNTHETIC") == 300
    assert "exists" in warehouse.run("simulate", "a.csv", status=1).stderr
    warehouse.run("simulate", "d.dta", "--districts", 3)
    assert "synthetic" in warehouse.load("survey", warehouse.folder / "d.dta")
    assert warehouse.rows("areas", district="Synthetic district 003")
