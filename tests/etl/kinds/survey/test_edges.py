"""Results at their edges: no births, a share of 0 or 1, an effect of zero. And DHS-7's b19."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from etl.transforms import uncertainty
from fertility import survey_rates
from tests.model_survey import BIRTHS, load, model, wide_model

IS_BARREN = pl.col("v024") == 2


def test_no_births_give_no_interval_and_a_rate_by_age_its_bound(warehouse):
    dates = pl.col(r"^b3_\d+$").cast(int)
    women = wide_model().with_columns(
        pl.when(~IS_BARREN | (dates < pl.col("v008") - 40)).then(dates),
        v312=pl.when(IS_BARREN).then(0).otherwise("v312"),
    )
    load(warehouse, women, "--years", "5")
    own = {"state": "2", "subgroup": "all"}
    direct = warehouse.one("estimates", method="direct", **own)
    for row in (direct, warehouse.one("estimates", method="annual", period="2014", **own)):
        assert row["tfr"] == 0
        assert {v for n, v in row.items() if n.endswith(("fr_se", "_low", "_high"))} == {None}
        assert "no interval: the sample has no births" in row["caution"]
        assert "one cluster" not in row["caution"]
    assert warehouse.one("estimates", method="annual", period="2010", **own)["tfr_low"] > 0
    found = survey_rates(women, "v024").row(1, named=True)
    assert (found["tfr_high"], found["caution"]) == (None, direct["caution"])

    for row in warehouse.rows("age_specific_rates", **own):
        most_births = stats.chi2.ppf(0.975, 2) / 2  # Garwood's bound for a count of 0
        assert row["asfr_high"] == pytest.approx(most_births / row["woman_years"])
        assert row["asmfr_high"] == pytest.approx(most_births / row["married_woman_years"])
    wanted = warehouse.one("indicators", indicator="wanted_tfr", **own)
    assert (wanted["value"], wanted["high"]) == (0, None)
    assert "no interval" in wanted["caution"]
    use = warehouse.one("indicators", indicator="contraceptive_use", **own)
    exact = stats.binomtest(0, women.filter(IS_BARREN, v502=1).height).proportion_ci()
    assert (use["low"], use["high"]) == (0, pytest.approx(exact.high))


def test_a_share_of_one_has_a_lower_bound(warehouse):
    load(warehouse, wide_model(), "--by", "v312")
    use = warehouse.one("indicators", indicator="contraceptive_use", level="country", subgroup="1")
    users = wide_model().filter(v312=1, v502=1).height
    exact = stats.binomtest(users, users).proportion_ci()
    assert (use["low"], use["high"]) == (pytest.approx(exact.low), 1)


def test_among_the_married_the_profile_has_no_marriage_effect(warehouse):
    women = model().with_columns(sdist=10 * pl.col("v024") + pl.col("v021") % 2)
    load(warehouse, women, "--by", "v502")
    own = {"method": "direct", "breakdown": "v502", "subgroup": "1", "level": "district"}
    profiles = warehouse.rows("profiles", **own)
    assert {row["profile"] for row in profiles} == {10, 11}
    for row in profiles:
        chances = warehouse.rows("profile_probabilities", area_id=row["area_id"], **own)
        chances = {each["profile"]: each["probability"] for each in chances if each["probability"]}
        assert chances.keys() <= {10, 11}
        assert sum(chances.values()) == pytest.approx(1)
        assert row["profile_probability"] == chances[row["profile"]] >= 0.5
        # The same chance, from the gap and its error on the natural scale.
        rough = stats.norm.cdf(abs(row["tfr_gap"]) / row["tfr_gap_se"])
        assert row["profile_probability"] == pytest.approx(rough, abs=0.03)
    whole = warehouse.rows("profile_probabilities", method="direct", subgroup="all")
    assert {row["profile"] for row in whole} == {1, 2, 3, 4, 5, 6}


@pytest.mark.parametrize(
    ("married", "covariance", "profiles"),
    [
        (0.5, [[0.01, 1e-19], [1e-19, 1e-34]], (10, 11)),
        (0.55, [[0.01, 0.01], [0.01, 0.01]], (8, 9)),
    ],
)
def test_either_effect_may_be_zero_by_construction(married, covariance, profiles):
    exact = np.zeros((1, 2, 2))
    values, reference = np.array([[2.2, married]]), np.array([[2, 0.5]])
    spread = uncertainty.Spread(values, reference, np.array([covariance]), exact, exact)
    found = uncertainty.probabilities(spread, np.array([2.1]), log_normal=True)
    higher = stats.norm.cdf(np.log(1.1) / 0.1)
    expected = dict(zip(profiles, (higher, 1 - higher), strict=True))
    assert dict(found.group_by("profile").agg(pl.sum("probability")).rows()) == pytest.approx(
        expected
    )


def with_b19():
    """In half of the families, the day of the birth is later in the month than the interview's."""
    ago = -BIRTHS.cast(int) + pl.col("v008") - pl.col("v002") % 2
    return wide_model().with_columns(ago.clip(0).name.map(lambda name: name.replace("b3", "b19")))


def mean_duration(women):
    """As FE_MEDIANS.do of DHS-Indicators-Stata has it for DHS-7, woman by woman."""
    births, insusceptible = np.zeros((2, 18))
    for woman in women.iter_rows(named=True):
        for months in {woman[f"b19_{n:02d}"] for n in range(1, 21)} & set(range(36)):
            births[months // 2] += woman["v005"]
            if months == woman["b19_01"] and 1 in (woman["v405"], woman["v406"]):
                insusceptible[months // 2] += woman["v005"]
    if births.all():
        return 1 + 2 * (insusceptible / births).sum()
    return 1 + insusceptible.sum() / (births.sum() / 36)


def test_b19_dates_the_births_for_infecundability(warehouse):
    women = with_b19().with_columns(is_few=(pl.col("v021") == 1).cast(int))
    load(warehouse, women, "--by", "is_few")
    own = {"indicator": "infecundable_months", "level": "country"}
    whole, few = (warehouse.one("indicators", subgroup=name, **own) for name in ("all", "1"))
    assert whole["value"] == pytest.approx(mean_duration(women))
    assert whole["se"] > 0
    assert few["value"] == pytest.approx(mean_duration(women.filter(is_few=1)))
    assert "prevalence" in few["caution"]

    load(warehouse, women.with_columns(pl.col(r"^b19_\d+$") * None))
    printed = pytest.approx(18.1, abs=0.05)
    assert warehouse.one("indicators", subgroup="all", **own)["value"] == printed != whole["value"]
