"""Smoothed TFR and marriage for a survey's districts."""

from dataclasses import dataclass

import numpy as np

from etl.transforms.arrays import Array
from etl.transforms.optimisation import NoFitError
from etl.transforms.smoothing import fay_herriot, sampling
from etl.transforms.smoothing.fay_herriot import Fit
from etl.transforms.survey.measures.direct import TFR
from etl.transforms.survey.measures.earlier import EARLIER
from etl.transforms.survey.measures.marriage import MARRIED
from etl.transforms.survey.measures.parity import PARITY
from etl.transforms.survey.variance import Domains, Wider

FEWEST_DISTRICTS = 15
# A state with fewer districts has a direct rate so noisy that holding them to it adds error.
FEWEST_HELD = 10
HELPERS = (MARRIED, EARLIER, PARITY)


@dataclass(frozen=True)
class Smoothed:
    values: Array  # (district, TFR and the proportion married)
    covariance: Array  # of their logs
    shared_errors: Array  # of their logs, as in `Fit`
    is_held: Array  # by state: whether its districts are scaled to its direct rates
    adjustment: Array  # the factor that brings TFR to the state's; NaN if a held state has none
    women: Array
    responses: list[str]
    fit: Fit


def smooth(
    districts: Domains,
    states: Wider,
    covariates: Array,
    helpers: tuple[str, ...] = HELPERS,
    fewest_held: int = FEWEST_HELD,
) -> Smoothed:
    """`covariates` is (district, covariate), and is taken to have no sampling error."""
    usable = {
        name: districts.errors[name]
        > 1e-6 * np.where(districts.estimates[name] > 0, districts.estimates[name], np.nan)
        for name in (TFR, *helpers)
    }
    responses, complete = [TFR], usable[TFR]
    if complete.sum() < FEWEST_DISTRICTS:
        raise NoFitError(
            f"it needs {FEWEST_DISTRICTS} districts with a direct TFR and its error, and there "
            f"are {complete.sum()}"
        )
    for name in helpers:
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
    is_held = np.bincount(states[1], minlength=len(states[0].clusters)) >= fewest_held
    adjustment = np.where(is_held[states[1], None], _benchmark(values, women, states), 1)
    moved = np.log(np.nan_to_num(adjustment, nan=1))
    values *= np.exp(moved)
    values[:, 1] = np.minimum(values[:, 1], 1)
    covariance += moved[:, :, None] * moved[:, None, :]
    return Smoothed(values, covariance, shared, is_held, adjustment[:, 0], women, responses, fit)


def _sampling_errors(districts: Domains, responses: list[str]) -> Array:
    """The covariance of the responses' logs."""
    effective, lacking = sampling.unequal_clusters(districts.by_unit("all_women"), districts.domain)
    covariance = districts.log_covariance(responses)
    if not districts.design.jackknife:  # which leaves each cluster out, and so hides nothing
        covariance *= lacking[:, None, None]
    predictors = np.column_stack([_size_and_level(districts), np.log(effective)])
    return sampling.steadied(covariance, predictors, effective)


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
