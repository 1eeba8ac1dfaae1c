"""A level's direct rates and sampling errors, as frames with their cautions."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measures.direct import TFR, unclustered_error
from etl.transforms.survey.settings import (
    NO_BIRTHS,
    NO_FACTOR,
    Settings,
    cluster_counts,
    lacks_factor,
    one_cluster,
    unless_zero,
    where,
)
from etl.transforms.survey.women import AGE_GROUPS, AGES

if TYPE_CHECKING:
    from etl.transforms.parities import Ratio

IMPLIED = "implied: TFR / proportion married"


def if_married_known(values: dict[str, Array], name: str, settings: Settings) -> Array:
    is_known = settings.scope.has_marital_status
    return values[name] if is_known else np.full_like(values[name], np.nan)


def direct_rates(level: Level, settings: Settings) -> pl.DataFrame:
    found, exposure = level.domains.estimates, level.domains.total("exposure")
    unexposed = [
        where((exposure[:, index] == 0) & (level.domains.weighted_clusters > 0), f"{age}-{age + 4}")
        for index, age in list(enumerate(AGE_GROUPS))[settings.scope.groups]
    ]
    ages = pl.concat_str(unexposed, separator=", ", ignore_nulls=True)
    return level.frame(
        tfr=found["direct tfr"],
        tmfr=found["direct tmfr"],
        prop_married=if_married_known(found, "prop_married", settings),
        gfr=found["gfr"],
        lacks_factor=np.asarray(lacks_factor(level).any(axis=1)),
    ).with_columns(
        cautions(
            warn(pl.col("lacks_factor"), NO_FACTOR),
            warn(ages != "", pl.format("no exposure at ages {}", ages)),
        ),
        method=pl.lit("direct"),
        tmfr_basis=warn(pl.col("tmfr").is_not_null(), IMPLIED),
        reference_year=settings.middle_of_window(),
    )


def sampling_errors(
    level: Level, settings: Settings, method: str = "direct", model: "Ratio | None" = None
) -> pl.DataFrame:
    """`model` is the parity ratio of a method other than `direct`."""
    domains = level.domains
    columns = {
        "tfr": domains.estimates[f"{method} tfr"],
        "tfr_se": domains.errors[f"{method} tfr"],
        "tmfr_se": domains.errors[f"{method} tmfr"],
        "prop_married_se": if_married_known(domains.errors, "prop_married", settings),
        "women": domains.total("respondents").sum(axis=1),
        "clusters": cluster_counts(level),
        "degrees_of_freedom": domains.degrees_of_freedom,
        "critical_value": domains.critical_value,
        "weighted_clusters": domains.weighted_clusters,
    }
    if "direct" in settings.methods:
        columns["woman_years"] = domains.total("woman_years").sum(axis=1)
    if model is None:
        columns["gfr_se"] = unless_zero(domains.errors["gfr"], domains.estimates["gfr"])
        columns |= {n: unless_zero(columns[n], columns["tfr"]) for n in ("tfr_se", "tmfr_se")}
        simple = unclustered_error(domains.totals, settings.scope)
        columns["deft"] = ratio(domains.errors[TFR], simple)
        columns["fewest"] = domains.total("woman_years")[:, settings.scope.groups].min(axis=1)
        size = settings.few_years(pl.col("fewest"), "woman-years in an age group")
    else:
        cases = domains.total("married_parity_cases" if model.married else "parity_cases")
        columns["fewest"] = cases[:, [AGE_GROUPS.index(age) for age in model.ages]].min(axis=1)
        size = settings.few_cases(pl.col("fewest"), model.sample)
    lonely = pl.col("weighted_clusters") == 1
    no_births = (pl.col("tfr") == 0) & (model is None)
    unknown = pl.col("tfr").is_not_null() & pl.col("tfr_se").is_null() & ~lonely & ~no_births
    return level.frame(**columns).with_columns(
        cautions(
            size,
            warn(lonely, one_cluster(level)),
            warn(no_births, NO_BIRTHS),
            warn(unknown, "no standard error: an age group is in one cluster"),
            *settings.doubts(level, of_histories=method == "direct"),
            pl.lit(settings.method_cautions.get(method), pl.String),
        ),
        method=pl.lit(method),
    )


def age_rows(level: Level, settings: Settings, names: list[str], **others: Array) -> pl.DataFrame:
    """One row per domain and age group, with these statistics and their errors.

    `others` are (domain, age group). `is_lonely` and `lacks_factor` are added, for cautions.
    """
    domains = level.domains
    columns = {
        name + suffix: np.stack([found[f"{name} {age}"] for age in AGE_GROUPS], axis=1)
        for name in names
        for suffix, found in (("", domains.estimates), ("_se", domains.errors))
    }
    columns |= others | {
        "age_start": np.tile(AGE_GROUPS, level.areas.height),
        "critical_value": np.repeat(domains.critical_value, AGES),
        "is_lonely": np.repeat(domains.is_lonely, AGES),
        "lacks_factor": lacks_factor(level),
    }
    rows = level.areas[np.repeat(np.arange(level.areas.height), AGES)]
    rows = rows.with_columns(pl.Series(name, values.ravel()) for name, values in columns.items())
    return rows.filter(pl.col("age_start").is_between(*settings.scope.ages))
