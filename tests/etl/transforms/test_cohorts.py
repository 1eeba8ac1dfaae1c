"""The projection of women and births, against answers that can be worked out on paper."""

import numpy as np
import pytest
from scipy.optimize import brentq

from etl.transforms import cohorts

PATTERN = np.array([10, 30, 30, 20, 10, 0, 0])
LIVED = 0.99 ** np.arange(cohorts.AGES)[None]  # 1% die each year


def projected(females, years, tfr=2.0, totals=()):
    patterns = np.tile(PATTERN, (len(females), years, 1))
    lived = LIVED.repeat(len(females), axis=0)
    return cohorts.project(
        females, lived, np.full((len(females), years), tfr), patterns, totals, 0.5
    )


def test_one_cohort():
    females = np.zeros((1, cohorts.AGES))
    females[0, 13] = 1000
    women, births = projected(females, 9)
    assert women[0].tolist() == pytest.approx([0, 0, *(1000 * 0.99 ** np.arange(2, 9))])
    # Ages 15-19 have a tenth of a TFR of 2, or 0.04 a year, and ages 20-24 have 0.12 a year.
    assert births[0, [1, 2, 6, 7]] == pytest.approx(
        [0, 980.1 * 0.04, 941.48 * 0.04, 932.065 * 0.12], rel=1e-5
    )


def stable(tfr):
    """By Lotka's equation. Girls of age 0 were born half in this year and half in the last."""
    ages, rates = np.arange(cohorts.AGES), np.zeros(cohorts.AGES)
    rates[15:50] = tfr * PATTERN.repeat(5) / 500
    growth = brentq(
        lambda g: 0.5 * (1 + 1 / g) / 2 * (rates * LIVED[0] * g**-ages).sum() - 1, 0.9, 1.1
    )
    females = 1000 * LIVED * growth**-ages
    return females, growth, rates @ females[0]


def test_a_stable_population_grows_at_lotkas_rate():
    females, growth, first_births = stable(4.0)
    women, births = projected(females, 21, 4.0)
    assert births[0] == pytest.approx(first_births * growth ** np.arange(21))
    assert women[0] == pytest.approx(females[0, 15:50].sum() * growth ** np.arange(21))


@pytest.mark.parametrize("counted", [1.0, 0.8])
def test_missed_girls_are_restored_and_a_whole_count_is_left_alone(counted):
    females = stable(4.0)[0]
    census = np.where(np.arange(cohorts.AGES) < 5, counted, 1) * females
    tfr = np.full((1, 11), 4.0)
    whole = cohorts.with_missed_girls(census, LIVED, tfr, PATTERN[None], np.array([0]), 0.5)
    assert whole == pytest.approx(females)


def test_districts_share_out_their_states_total():
    females = np.ones((2, cohorts.AGES))
    totals = [
        cohorts.Total(np.array([0]), np.array([300.0])),
        cohorts.Total(np.array([1]), np.array([100.0])),
        cohorts.Total(np.array([0, 1]), np.array([200.0])),
    ]
    assert projected(females, 1, totals=totals)[0][:, 0] == pytest.approx([0.35 * 150, 0.35 * 50])


def test_single_ages_keep_each_groups_total():
    counts = np.array([[500.0, 450, 470, 300, 900]])
    singles = cohorts.single_ages(np.array([0, 5, 10, 15, 20]), counts)
    assert [*singles[0, :20].reshape(4, 5).sum(axis=1), singles[0, 20:].sum()] == pytest.approx(
        counts[0]
    )
