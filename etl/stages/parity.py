"""The inputs of the parity regressions and of Brass's P/F ratio."""

import polars as pl

from etl.stages.calibration import COEFFICIENT_READS, coefficients
from etl.stages.job import Job, Tables
from etl.transforms import parities
from etl.transforms.cautions import cautions, gathered
from schemas.base import AGE_GROUPS
from schemas.constants import Constants
from schemas.parity import ParityCounts, ParityInputs, ParityMeans, PfInputs

READS = (ParityCounts, ParityMeans, Constants, *COEFFICIENT_READS)
WRITES = (ParityInputs, PfInputs)
USES = ("calibration",)


def run(job: Job) -> None:
    job.write_all(derived(job, job.read(ParityCounts), job.read(ParityMeans), job.notes))


def derived(job: Job, counts: pl.DataFrame, means: pl.DataFrame, notes: list[str]) -> Tables:
    rates, constants = [], job.constants()
    for method in parities.RATIOS:
        for inputs in (
            parities.from_counts(counts, method, constants),
            parities.from_means(means, method),
        ):
            if not inputs.is_empty():
                rates.append(parities.with_rates(inputs, method, coefficients(job, method)))
    tables: Tables = {ParityInputs: pl.concat(rates, how="diagonal_relaxed")} if rates else {}
    if counts["births_last_year"].count():
        if counts["children_ever_born"].count():
            tables[PfInputs] = _pf_inputs(job, counts)
        else:
            notes.append("pf_ratio is left out: it needs children_ever_born for all women.")
    return tables


def _pf_inputs(job: Job, counts: pl.DataFrame) -> pl.DataFrame:
    sums = {
        f"{column}_{age}": parities.at_age(column, age)
        for column in ("women", "children_ever_born", "births_last_year")
        for age in AGE_GROUPS
    }
    areas = parities.pool_complete(
        counts.group_by(parities.AREA).agg(gathered(), **sums), [*sums], [*sums]
    )
    by_age = [
        areas.with_columns(
            age_start=age,
            mean_parity=pl.col(f"children_ever_born_{age}") / pl.col(f"women_{age}"),
            asfr=pl.col(f"births_last_year_{age}") / pl.col(f"women_{age}"),
            age_shift=job.options["age_shift"],
            caution=cautions(pl.col("caution"), pl.col("pooling_caution")),
        )
        for age in AGE_GROUPS
    ]
    return pl.concat(by_age)
