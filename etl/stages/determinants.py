"""Completes the inputs of the chosen Bongaarts model."""

import polars as pl

from etl.stages.job import Job
from etl.transforms.cautions import cautions, gathered, warn
from schemas.constants import Constants
from schemas.determinants import AREA, GENERAL_RATE_YEARS, DeterminantInputs, Determinants

READS = (Determinants, Constants)
WRITES = (DeterminantInputs,)

# Inputs that a by-age table may repeat on every row, in place of a row for all ages.
REPEATABLE = (
    *("tfr", "tmfr", "contraceptive_use", "effectiveness", "infecundable_months"),
    *("current_infecundable_months", "total_abortion_rate", "assumed_fecundity"),
)
INHERITED = ("effectiveness", "infecundable_months", "current_infecundable_months")


def run(job: Job) -> None:
    given, model = job.read(Determinants), job.options["model"]
    by_age = pl.col("age_start").is_not_null()
    keys = given.select(*AREA, "reference_year").unique()
    totals = keys.join(given.filter(~by_age).drop("reference_year"), AREA, "left")
    rows = pl.concat([totals, given.filter(by_age)], how="diagonal")
    rows = rows.with_columns(gathered().over(AREA))

    def of_ages(name: str) -> pl.Expr:
        return pl.col(name).filter(by_age)

    def overall(name: str) -> pl.Expr:
        repeated = pl.when(of_ages(name).drop_nulls().n_unique() == 1).then(of_ages(name).max())
        return pl.coalesce(pl.col(name).filter(~by_age).first(), repeated).over(AREA)

    def lifetime(name: str) -> pl.Expr:
        return pl.when(of_ages(name).count() == 7).then(5 * of_ages(name).sum()).over(AREA)

    rows = rows.with_columns(
        pl.coalesce(name, pl.when(~by_age | (name in INHERITED)).then(overall(name)))
        for name in REPEATABLE
    ).with_columns(asfr=pl.coalesce("asfr", pl.col("asmfr") * pl.col("prop_married")))
    general = pl.when(~by_age).then(GENERAL_RATE_YEARS * pl.col("abortion_rate"))
    rows = rows.with_columns(
        tfr=pl.when(~by_age).then(pl.coalesce("tfr", lifetime("asfr"))),
        total_abortion_rate=pl.when(~by_age).then(
            pl.coalesce("total_abortion_rate", general, lifetime("abortion_rate"))
        ),
        assumed_fecundity=pl.col("assumed_fecundity").fill_null(
            job.constants()[f"{model}_fecundity"]
        ),
        method=pl.lit(f"bongaarts_{model}"),
    )
    if job.options["assume_no_abortion"]:
        unknown = (pl.col("total_abortion_rate").count() + pl.col("abortion_rate").count()).over(
            AREA
        ) == 0
        rows = rows.with_columns(
            *(
                pl.when(unknown).then(0.0).otherwise(n).alias(n)
                for n in ("abortion_rate", "total_abortion_rate")
            ),
            cautions(pl.col("caution"), warn(unknown, "no abortion is assumed")),
        )
    job.write(DeterminantInputs, rows)
