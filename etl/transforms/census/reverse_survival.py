"""Reverse survival (Timæus and Moultrie, 2013) on a one-parameter Brass logit life table."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from etl.transforms.arrays import Array
from etl.transforms.census.measures import CHILD_AGES, WOMEN_GROUPS

YEARS = np.array(CHILD_AGES)
GROUPS = 7


def logit(survivors: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log((1 - survivors) / survivors) / 2)


def _standard(life_table: pl.DataFrame, column: str, ages: Array) -> Array:
    known = life_table.filter(pl.col("age") > 0).drop_nulls(column).sort("age")
    return np.asarray(np.interp(ages, known["age"].to_numpy(), logit(known[column].to_numpy())))


def _interpolation(position: Array, points: int) -> Array:
    """(position, point): the weights of linear interpolation between points 0, 1, 2 ..."""
    distance = np.abs(np.clip(position, 0, points - 1)[:, None] - np.arange(points))
    return np.asarray(np.maximum(1 - distance, 0))


@dataclass(frozen=True)
class Standards:
    life_table: pl.DataFrame
    age_pattern: pl.DataFrame

    def children_per_unit_tfr(self, women: Array, q5: Array, q45_15: Array) -> Array:
        """(area, age): the children that the census would count if TFR had been 1.

        `women` is (area, group) for ages 15-64, and mortality is (area, period), latest first.
        """
        child_logits = _standard(self.life_table, "survivors", YEARS + 1)
        child_level = logit(1 - q5) - child_logits[4]
        earlier_women = self._women_by_year(women, child_level, q45_15)
        births = np.einsum("ayg,yg->ay", earlier_women, self._rates_by_year())
        return np.asarray(births * _cohort_survival(child_level, child_logits))

    def _rates_by_year(self) -> Array:
        pattern = self.age_pattern.sort("age_start")
        ends = pattern.select("asfr", pl.coalesce("earlier_asfr", "asfr")).to_numpy().T
        return np.asarray(
            _interpolation(YEARS / YEARS[-1], 2) @ (ends / (5 * ends.sum(axis=1, keepdims=True)))
        )

    def _women_by_year(self, women: Array, child_level: Array, q45_15: Array) -> Array:
        has_own = self.life_table["female_survivors"].count() > 0
        ages = np.array([*WOMEN_GROUPS, WOMEN_GROUPS.stop])
        logits = _standard(self.life_table, "female_survivors" if has_own else "survivors", ages)
        with np.errstate(all="ignore"):
            odds = q45_15 / ((1 - q45_15) * np.exp(2 * logits[-2]) - np.exp(2 * logits[0]))
            level = np.where(np.isnan(q45_15), child_level, np.log(odds) / 2)
        lived = 1 / (1 + np.exp(2 * level[..., None] + logits[:-1] + logits[1:]))
        survival = lived[..., 1:] / lived[..., :-1]
        steps = [women]
        for period in range(level.shape[1]):
            older = steps[-1][:, 1:]
            steps.append(older / survival[:, period, : older.shape[1]])
        stacked = np.stack([step[:, :GROUPS] for step in steps], axis=1)
        return np.asarray(_interpolation((YEARS + 0.5) / 5, len(steps)) @ stacked)


def _cohort_survival(level: Array, logits: Array) -> Array:
    """(area, age): the share of a cohort's births alive at the census."""
    infants = 0.3 + 0.7 / (1 + np.exp(2 * (level + logits[0])))
    older = 1 / (1 + np.exp(2 * level[..., None] + logits[:-1] + logits[1:]))
    lived = np.concatenate([infants[..., None], older], axis=-1)
    ratios = lived / np.concatenate([np.ones_like(infants)[..., None], lived[..., :-1]], axis=-1)
    by_year = _interpolation((YEARS - 2) / 5, level.shape[1]) @ ratios  # (area, years before, age)
    return np.column_stack(
        [by_year[:, age - YEARS[: age + 1], YEARS[: age + 1]].prod(axis=1) for age in YEARS]
    )
