"""Smoothed TFR and proportion married for a survey's districts, and from those for its states.

A large state keeps its direct rates, and its districts are benchmarked to them. A small state
takes the mean of its districts.
"""

from dataclasses import dataclass

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.optimisation import NoFitError
from etl.transforms.smoothing import fay_herriot, variance_function
from etl.transforms.smoothing.fay_herriot import Fit
from etl.transforms.survey.measures.direct import TFR
from etl.transforms.survey.measures.earlier import EARLIER
from etl.transforms.survey.measures.marriage import MARRIED
from etl.transforms.survey.measures.parity import PARITY
from etl.transforms.survey.variance import Domains, Wider

FEWEST_DISTRICTS = 15
# A state with fewer districts has a direct rate so noisy that benchmarking to it adds error.
FEWEST_BENCHMARKED = 10
AUXILIARIES = (MARRIED, EARLIER, PARITY)
LEAST_COVERAGE = 0.98  # districts with fewer of their state's respondents cannot stand for it


@dataclass(frozen=True)
class Smoothed:
    values: Array  # (district, TFR and the proportion married)
    covariance: Array  # of their logs
    shared_errors: Array  # of their logs, as in `Fit`
    is_benchmarked: Array  # by state: whether its districts are scaled to its direct rates
    adjustment: Array  # the factor that brings TFR to the state's; NaN if that has none
    women: Array
    responses: list[str]
    fit: Fit


def smooth(
    districts: Domains,
    states: Wider,
    covariates: Array,
    auxiliaries: tuple[str, ...] = AUXILIARIES,
    fewest_benchmarked: int = FEWEST_BENCHMARKED,
) -> Smoothed:
    """`covariates` is (district, covariate), and is taken to have no sampling error."""
    usable = {
        name: districts.errors[name]
        > 1e-6 * np.where(districts.estimates[name] > 0, districts.estimates[name], np.nan)
        for name in (TFR, *auxiliaries)
    }
    responses, complete = [TFR], usable[TFR]
    if complete.sum() < FEWEST_DISTRICTS:
        raise NoFitError(
            f"it needs {FEWEST_DISTRICTS} districts with a direct TFR and its error, and there "
            f"are {complete.sum()}"
        )
    for name in auxiliaries:
        if (complete & usable[name]).sum() >= max(FEWEST_DISTRICTS, usable[TFR].sum() / 2):
            responses, complete = [*responses, name], complete & usable[name]

    direct = districts.values(responses)
    logs = np.log(np.where(direct > 0, direct, np.nan))
    errors = _sampling_errors(districts, responses)
    # The log of an unbiased estimate runs low by half its variance.
    observed = logs + np.diagonal(errors, axis1=1, axis2=2) / 2
    design = np.column_stack([np.ones(len(logs)), covariates])
    fit = fay_herriot.fit(observed, errors, design, states[1])

    wanted = 2 if MARRIED in responses else 1
    values, covariance = np.full((len(logs), 2), np.nan), np.full((len(logs), 2, 2), np.nan)
    covariance[:, :wanted, :wanted] = fit.covariances[:, :wanted, :wanted]
    shared = np.full((len(logs), 2, fit.shared_errors.shape[2]), np.nan)
    shared[:, :wanted] = fit.shared_errors[:, :wanted]
    values[:, :wanted] = np.exp(fit.means[:, :wanted])
    values *= np.exp(np.diagonal(covariance, axis1=1, axis2=2) / 2)
    women = districts.total("all_women").sum(axis=1)
    is_benchmarked = np.bincount(states[1], minlength=len(states[0].clusters)) >= fewest_benchmarked
    adjustment = np.where(is_benchmarked[states[1], None], _benchmark(values, women, states), 1)
    moved = np.log(np.nan_to_num(adjustment, nan=1))
    values *= np.exp(moved)
    values[:, 1] = np.minimum(values[:, 1], 1)
    covariance += moved[:, :, None] * moved[:, None, :]
    return Smoothed(
        values, covariance, shared, is_benchmarked, adjustment[:, 0], women, responses, fit
    )


def _sampling_errors(districts: Domains, responses: list[str]) -> Array:
    """The covariance of the responses' logs."""
    effective, correction = variance_function.unequal_clusters(
        districts.by_psu_cell("all_women"), districts.domain
    )
    covariance = districts.log_covariance(responses)
    if not districts.design.jackknife:  # which leaves each cluster out, and so hides nothing
        covariance *= correction[:, None, None]
    predictors = np.column_stack([_size_and_level(districts), np.log(effective)])
    return variance_function.generalised_covariances(covariance, predictors, effective)


def _size_and_level(districts: Domains) -> Array:
    """What predicts a sampling variance. The level is the earlier one, not the rate in hand."""
    earlier = districts.estimates[EARLIER]
    known = earlier > 0
    level = np.where(known, earlier, np.median(earlier[known]) if known.any() else 1)
    women = districts.total("respondents").sum(axis=1)
    return np.log(
        np.column_stack(
            [women, districts.clusters, np.clip(level, *np.quantile(level, [0.01, 0.99]))]
        )
    )


def _benchmark(values: Array, women: Array, states: Wider) -> Array:
    """The factors that make each state's districts, weighted by women, average to its own rates."""
    domains, state = states
    targets = domains.values([TFR, MARRIED])
    sums = np.column_stack([np.bincount(state, women * v, len(targets)) for v in values.T])
    with np.errstate(all="ignore"):
        factors = targets * np.bincount(state, women, len(targets))[:, None] / sums
    return np.where(np.isfinite(factors) & (factors > 0), factors, np.nan)[state]


@dataclass(frozen=True)
class States:
    is_mean: Array  # of its districts
    values: Array  # (state, TFR and the proportion married)
    covariance: Array  # of their logs
    with_districts: Array  # (district, its two logs, its state's two): their covariance


def state_estimates(found: Smoothed, districts: Domains, states: Wider) -> States:
    domains, state = states
    direct = domains.values([TFR, MARRIED])
    direct_covariance = domains.log_covariance([TFR, MARRIED])

    def by_state(values: Array) -> Array:
        sums = np.zeros((len(direct), *values.shape[1:]))
        np.add.at(sums, state, values)
        return sums

    parts = ratio(found.women, by_state(found.women)[state])[:, None] * found.values
    means = by_state(parts)
    # The log of a mean moves with each district's log by that district's share of it.
    share = parts / means[state]
    own = share[:, :, None] * found.shared_errors
    of_others = by_state(own)[state] - own
    with_mean = found.covariance * share[:, None] + found.shared_errors @ of_others.swapaxes(1, 2)
    covariance = by_state(share[:, :, None] * with_mean)

    inside, every = by_state(districts.total("respondents")), domains.total("respondents")
    is_whole = inside.sum(axis=1) >= LEAST_COVERAGE * every.sum(axis=1)
    is_mean = ~found.is_benchmarked & is_whole & (means[:, 0] > 0) & (domains.errors[TFR] > 0)
    # Where marriage was not modelled, a state keeps its direct proportion.
    is_modelled = is_mean[:, None] & ~np.isnan(means)
    both = is_modelled[:, :, None] & is_modelled[:, None, :]
    neither = ~is_modelled[:, :, None] & ~is_modelled[:, None, :]
    from_benchmark = _benchmark_covariance(found, direct_covariance[state])
    return States(
        is_mean,
        np.where(is_modelled, means, direct),
        np.select([both, neither], [covariance, direct_covariance], 0),
        np.where(found.is_benchmarked[state, None, None], from_benchmark, with_mean),
    )


def _benchmark_covariance(found: Smoothed, of_state: Array) -> Array:
    """Benchmarking gives a district its state's error, up to the district's own variance."""
    with np.errstate(all="ignore"):
        room = np.diagonal(found.covariance / of_state, axis1=1, axis2=2)
    share = np.minimum(np.nan_to_num(room, nan=1).min(axis=1), 1)
    return np.asarray(share[:, None, None] * np.nan_to_num(of_state))
