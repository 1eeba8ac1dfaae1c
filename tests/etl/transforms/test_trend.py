"""The trend model's algebra against the textbook's dense formulas, and its fit against a truth."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from etl.transforms.trend import agreement, model, observations, priors, sources
from etl.transforms.trend.curves import Areas, curves
from etl.transforms.trend.nested_effects import Block, Nested, Posterior
from etl.transforms.trend.rates import Rates
from etl.transforms.trend.rounds import Round
from tests.rounds import Country

LAYOUT = priors.of_rounds(np.arange(2000, 2012), [np.arange(2000, 2007), np.arange(2003, 2010)])
SIZE = len(LAYOUT.averages)
STATE = np.array([0, 0, 0, 1, 1])
CONSTANTS = {"large_disagreement": 0.05, "clear_errors": 3, "few_cases": 50}


@pytest.fixture(scope="module")
def small():
    """Five districts, of which the second and third are observed together."""
    chance, units = np.random.default_rng(1), []
    positions = np.arange(12, SIZE)
    for districts in map(np.array, ([0], [1, 2], [3], [4])):
        count = len(positions)
        shares, root = chance.dirichlet(np.ones(len(districts)), count), chance.random((count,) * 2)
        observed, sampling = chance.normal(0, 0.2, count), (root @ root.T + np.eye(count)) / 500
        units.append(Block(STATE[districts[0]], districts, positions, shares, observed, sampling))
    return Nested(units, SIZE, 2), chance.normal(size=LAYOUT.is_free.sum())


def test_the_nested_solution_is_the_dense_one(small):
    nested, parameters = small
    country, state, district = covariances = priors.covariances(LAYOUT, parameters)
    prior = (
        np.kron(np.ones((5, 5)), country)
        + np.kron(STATE[:, None] == STATE, state)
        + np.kron(np.eye(5), district)
    )
    design = []
    for unit in nested.blocks:
        for position, shares in zip(unit.positions, unit.shares, strict=True):
            design.append(np.zeros(5 * SIZE))
            design[-1][unit.districts * SIZE + position] = shares
    design, observed = np.array(design), np.concatenate([u.observed for u in nested.blocks])
    total = design @ prior @ design.T + block_diag(*(unit.sampling for unit in nested.blocks))
    gain = prior @ design.T @ np.linalg.inv(total)

    found = nested.solve(covariances)
    likelihood = multivariate_normal(cov=total).logpdf(observed)
    assert found.deviance == pytest.approx(-2 * likelihood - len(observed) * np.log(2 * np.pi))
    assert found.means.ravel() == pytest.approx(gain @ observed)
    districts, parts = np.array([1, 3, 4]), np.random.default_rng(2).random((3, 12))
    weights = np.zeros((12, 5, SIZE))
    weights[np.arange(12), districts[:, None], np.arange(12)] = parts
    weights = weights.reshape(12, -1)
    expected = weights @ (prior - gain @ design @ prior) @ weights.T
    posterior = Posterior(nested, found, 12)
    assert posterior.covariance(districts, parts) == pytest.approx(expected)
    shares = np.zeros((12, 5))
    shares[:, districts] = parts.T
    with_sums = np.vstack([own for _, own in posterior.with_sums(np.arange(12), shares)])
    assert with_sums == pytest.approx((prior - gain @ design @ prior) @ weights.T)


def test_a_wide_areas_figures_give_what_the_exact_solution_gives(monkeypatch):
    """A state is fitted as a wide area, and then with each of its districts tied to it."""
    country, years = Country.draw(16, 2), np.arange(2005, 2016)
    in_state = [np.flatnonzero(country.state == state) for state in (0, 1)]
    grounds = [
        sources.Ground(own, country.women[own]) for own in (*np.arange(16)[:, None], *in_state)
    ]

    def table(name, numbers, dates, bias):
        rows = [
            (n, str(year), year + 0.5, bias * np.average(country.tfr(year)[own], weights=women))
            for n in numbers
            for year in dates
            for own, women in [grounds[n]]
        ]
        figures = pl.DataFrame(rows, ["ground", "period", "reference_year", "value"], orient="row")
        figures = figures.with_columns(
            length=1.0, log_se=0.02, sample=pl.lit(""), area_id=pl.lit(name)
        )
        return sources.source(name, "table", figures, grounds)

    given = [
        replace(table("states", [16, 17], years, 1), is_anchor=True),
        table("districts", range(16), [2010], 1.1),
    ]
    monkeypatch.setattr(model, "minimum", lambda _, start, *a, **k: start)
    monkeypatch.setattr(
        model, "parameter_spread", lambda solve, at: np.zeros((*solve(at)[1].shape, 1))
    )
    women = np.vstack([country.women, country.women * (country.state == 0), np.diag(country.women)])
    found = []
    for most in (2, 20):
        monkeypatch.setattr(observations, "MOST_TIED_DISTRICTS", most)
        fit, _ = sources.fit(given, country.state, country.women, years)
        found.append(curves(fit, Areas(women, np.tile([0, 1], (18, 1))), years))
    wide, tied = found  # which are linearised about slightly different fits
    assert wide.rates == pytest.approx(tied.rates, rel=1e-3)
    assert wide.covariance == pytest.approx(tied.covariance, rel=0.03, abs=2e-6)
    assert wide.with_references == pytest.approx(tied.with_references, rel=0.03, abs=2e-6)


SPANS = np.column_stack([np.arange(2000, 2006), np.arange(2003, 2009)])
KINDS = {"census": SPANS, "table": SPANS + 1.5}
OF_SOURCES = sources.layout(
    [sources.Source(k, k, own, ["x"] * 6, []) for k, own in KINDS.items()], LAYOUT.years
)


@pytest.mark.parametrize("layout", [LAYOUT, OF_SOURCES])
def test_the_gradient_is_the_slope_of_the_deviance(small, layout):
    nested, parameters = small[0], np.random.default_rng(3).normal(size=layout.is_free.sum())

    def solve(at):
        return nested.solve(priors.covariances(layout, at))

    slopes = [
        (solve(parameters + nudge).deviance - solve(parameters - nudge).deviance) / 2e-4
        for nudge in 1e-4 * np.eye(len(parameters))
    ]
    ours = priors.gradient(layout, parameters, solve(parameters).gradient)
    assert ours == pytest.approx(slopes, abs=1e-5)


def drawn(country, years, seed, seen=1.0, shared=0.0):
    """Rates with errors of about 12%, of whose variance `shared` is common to all years."""
    tfr = np.array([country.tfr(year) for year in years]).T * seen
    shape = 0.04 * ((1 - shared) * np.eye(len(years)) + shared)
    noise = np.random.default_rng(seed).multivariate_normal(0 * years, shape, len(tfr))
    covariance = shape * np.sqrt(tfr[:, :, None] * tfr[:, None])
    sizes = np.full(len(tfr), 1000), np.full(len(tfr), 40)
    return Round(
        years, tfr + np.sqrt(tfr) * noise, covariance, *sizes, [*np.arange(len(tfr))[:, None]]
    )


def fitted(country, *rounds):
    years = np.arange(rounds[0].years[0], 2019)
    fit = model.fit_rounds(rounds, country.state, country.women, years)
    women = np.vstack([country.women, np.diag(country.women)])
    variances = curves(fit, Areas(women, np.zeros((len(women), 2), int)), years).variance[1:]
    truth = np.array([country.tfr(year) for year in fit.years]).T
    return fit.rates, truth, np.abs(np.log(fit.rates / truth)) < 1.96 * np.sqrt(variances)


def test_it_finds_who_fell_fastest_and_gains_from_the_covariance_between_years():
    country = Country.draw(200, 5)
    rounds = [drawn(country, np.arange(y - 15, y), y, shared=0.5) for y in (2015, 2019)]
    tfr, truth, is_covered = fitted(country, *rounds)
    assert 0.93 < is_covered.mean() < 0.97
    assert np.corrcoef(tfr[:, 0] - tfr[:, -1], truth[:, 0] - truth[:, -1])[0, 1] > 0.85
    untied = [replace(one, covariance=one.covariance * np.eye(15)) for one in rounds]
    assert np.abs(fitted(country, *untied)[0] - truth).mean() > np.abs(tfr - truth).mean()


def test_displaced_births_leave_no_kink():
    country, years = Country.draw(100, 6), np.arange(2004, 2019)
    seen = 1 + 0.2 * (years == 2013) - 0.2 * (years == 2014)
    tfr, truth, _ = fitted(country, drawn(country, years, 1, seen))
    assert tfr.mean(axis=0) == pytest.approx(truth.mean(axis=0), rel=0.03)


def test_a_round_that_runs_low_is_not_taken_for_a_fall():
    country = Country.draw(100, 7)
    old, new = np.arange(2000, 2015), np.arange(2004, 2019)
    tfr, truth, _ = fitted(country, drawn(country, old, 1), drawn(country, new, 2, seen=0.88))
    level = tfr.mean(axis=0) / truth.mean(axis=0)
    assert level[-1] == pytest.approx(level[0], abs=0.04)


def test_a_disagreement_and_its_error_by_hand():
    def rates(first, tfr):
        covariance = np.array([0.0001 * (np.eye(3) + 1)] * len(tfr))
        return Rates(first + np.arange(3), np.array(tfr), covariance, None, np.full(len(tfr), 100))

    later = rates(2001, [[2.3, 2.1, 9], [2.02, np.nan, 9]])
    large, slight = agreement.compare(later, rates(2000, [[9, 2, 2]] * 2), CONSTANTS).to_dicts()
    # The variance of a mean of two years is (2 + 2 + 1 + 1) / 4 ten-thousandths.
    error = 1.1 * np.sqrt(0.00015 / 2.2**2 + 0.00015 / 2**2)
    assert (large["disagreement"], large["disagreement_se"]) == pytest.approx((0.1, error))
    assert (large["period"], large["large"]) == ("2001-02", "10% above")
    assert (slight["period"], slight["large"]) == ("2001", None)
