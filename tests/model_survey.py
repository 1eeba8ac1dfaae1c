"""DHS's model women's file, to be altered as researchers alter theirs."""

from functools import cache

import numpy as np
import polars as pl
import pytest

from tests.support import shared

# By R's survey package: ../shared/data/dhs_model/survey_tfr.csv.
TFR, ERROR = pytest.approx(4.7181, abs=5e-5), pytest.approx(0.1805, abs=5e-5)
BIRTHS = pl.col(r"^b3_\d+$")
KEPT = r"^(caseid|v00[0-8]|v01[12]|v02\d|v106|v201|v502|awfact.|b3_\d+)$"


@cache
def model():
    women = pl.read_csv(shared("dhs_model/zzir62_trim.csv"), infer_schema_length=None)
    return women.select(pl.col(KEPT)).with_columns(BIRTHS.cast(pl.Int64))


def later(women, months):
    return women.with_columns(pl.col("v008", "v011") + months, BIRTHS + months)


def births_of(women, *columns):
    """One row per birth, with these of its mother's columns, in no order."""
    long = women.unpivot(pl.selectors.matches(r"^b3_"), index=list(columns), value_name="b3")
    return long.drop_nulls("b3").drop("variable").sample(fraction=1, shuffle=True, seed=1)


def tfr_of(women, window=36, factor=None, ages=range(15, 50, 5)):
    """Month by month, which is not how the product counts."""
    dates = women.select(BIRTHS).to_numpy()
    weight = women["v005"].to_numpy().astype(float)
    scale = women[factor].to_numpy() / 100 if factor else 1
    births, years = np.zeros(20), np.zeros(20)
    for ago in range(1, window + 1):
        month = women["v008"].to_numpy() - ago
        group = (month - women["v011"].to_numpy()) // 60
        births += np.bincount(group, weight * (dates == month[:, None]).sum(axis=1), 20)
        years += np.bincount(group, weight * scale / 12, 20)
    return 5 * sum(births[age // 5] / years[age // 5] for age in ages)


def saved(warehouse, women, name="women.csv"):
    return warehouse.file(name, women.write_csv())


def load(warehouse, women, *options):
    return warehouse.load("survey", saved(warehouse, women), *options)


def reject(warehouse, women, *options):
    return warehouse.reject("survey", saved(warehouse, women), *options)


def national(warehouse, method="direct"):
    return warehouse.one("estimates", method=method, level="country", subgroup="all")


def cautions(warehouse, view="estimates", **filters):
    rows = warehouse.rows(view, **filters)
    assert rows
    return [row["caution"] or "" for row in rows]


def assert_intact(warehouse):
    row = national(warehouse)
    assert (row["tfr"], row["tfr_se"], row["caution"]) == (TFR, ERROR, None)


@cache
def wide_model():
    """With the variables of the indicators."""
    return pl.read_csv(shared("dhs_model/zzir62_wide.csv.gz"), infer_schema_length=None)


def error_of(women, clusters, strata):
    """TFR's linearised error, from each woman's own births and years, month by month."""
    dates, rows = women.select(BIRTHS).to_numpy(), np.arange(women.height)
    weight = women["v005"].to_numpy().astype(float)
    births, years = np.zeros((2, women.height, 20))
    for ago in range(1, 37):
        month = women["v008"].to_numpy() - ago
        group = (month - women["v011"].to_numpy()) // 60
        births[rows, group] += weight * (dates == month[:, None]).sum(axis=1)
        years[rows, group] += weight / 12
    births, years = births[:, 3:10], years[:, 3:10]
    scores = 5 * ((births - years * births.sum(0) / years.sum(0)) / years.sum(0)).sum(axis=1)
    totals = women.with_columns(score=scores).group_by(*strata, *clusters).agg(pl.sum("score"))
    score, n = pl.col("score"), pl.len()
    spread = pl.when(n > 1).then(n * score.var()).otherwise((score**2).sum())
    return totals.group_by(strata).agg(spread=spread)["spread"].sum() ** 0.5
