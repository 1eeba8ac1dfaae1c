"""Reads the determinants, and completes the inputs of the chosen model."""

import polars as pl

from etl.kinds.contract import Loaded, Request, Stored
from etl.kinds.determinants import DeterminantsOptions
from etl.kinds.estimates.steps import MARRIED_SPELLINGS, TFR, TMFR
from etl.kinds.tabular.age_groups import childbearing_ages, require_every_age
from etl.kinds.tabular.reader import area_rows, loaded
from etl.readers.tables import units
from etl.readers.tables.areas import AGE_FIELD, AREA_FIELDS
from etl.readers.tables.layout import Field, Layout
from etl.transforms.cautions import cautions, gathered, warn
from schemas.determinants import DeterminantInputs, Determinants

LAYOUT = Layout(
    "determinants",
    (
        *AREA_FIELDS,
        AGE_FIELD,
        TFR,
        TMFR,
        Field("asfr", "number", "age specific fertility rate"),
        Field("asmfr", "number", "age specific marital fertility rate"),
        Field("cm", "number", "index of marriage"),
        Field("prop_married", "share", MARRIED_SPELLINGS),
        Field("extramarital", "share", "extramarital exposure"),
        Field("prop_exposed", "share", "exposed|proportion exposed"),
        Field(
            "contraceptive_use",
            "share",
            "cpr|contraceptive prevalence|contraception|contraceptive prevalence rate|"
            "married women currently using any method of contraception",
        ),
        Field("effectiveness", "share", "contraceptive effectiveness|use effectiveness"),
        Field("overlap", "share"),
        Field("effective_use", "share"),
        Field("fecundity_adjustment", "number"),
        Field("fecundity_weight", "number"),
        Field(
            "infecundable_months",
            "number",
            "months of infecundability|postpartum infecundability|postpartum insusceptibility",
        ),
        Field("current_infecundable_months", "number"),
        Field("abortion_rate", "number"),
        Field("general_abortion_rate", "number"),
        Field("total_abortion_rate", "number", "tar"),
        Field("assumed_fecundity", "number", "total fecundity|tf"),
    ),
    (("contraceptive_use",), ("effective_use",), ("infecundable_months",)),
)
TABLES = (Determinants,)
AREA = ("area_id", "breakdown", "subgroup", "period")
# Inputs that a by-age table may repeat on every row, in place of a row for all ages.
REPEATABLE = (
    *("tfr", "tmfr", "contraceptive_use", "effectiveness", "infecundable_months"),
    *("current_infecundable_months", "total_abortion_rate", "assumed_fecundity"),
)
INHERITED = ("effectiveness", "infecundable_months", "current_infecundable_months")
GENERAL_RATE_YEARS = 30  # a general abortion rate is for ages 15-44


def read(request: Request[DeterminantsOptions]) -> Loaded:
    rows = area_rows(request, LAYOUT)
    frame = rows.frame
    for name in filter(rows.has, ("asfr", "asmfr", "abortion_rate", "general_abortion_rate")):
        is_given = name in request.options.unit
        frame = units.per_one(
            rows, frame.with_columns(field=pl.lit(name)), name, AREA, is_given=is_given
        )
    if rows.has("general_abortion_rate"):
        own = ["total_abortion_rate"] * rows.has("total_abortion_rate")
        lifetime = GENERAL_RATE_YEARS * pl.col("general_abortion_rate")
        frame = frame.with_columns(total_abortion_rate=pl.coalesce(*own, lifetime))
    if rows.has("age_start"):
        start, end = pl.col("age_start"), pl.col("age_end")
        is_total = start.is_null() | ((start <= 15) & (end >= 44))
        by_age = frame.filter(~is_total)
        by_age = childbearing_ages(rows, by_age) if by_age.height else by_age
        require_every_age(rows, by_age, AREA)
        frame = pl.concat(
            [by_age, frame.filter(is_total).with_columns(age_start=pl.lit(None, pl.Int64))]
        )
    return loaded(rows, {Determinants: rows.checked(Determinants, frame)})


def derive(stored: Stored[DeterminantsOptions]) -> None:
    given, model = stored.read(Determinants), stored.options.model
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
            stored.constants()[f"{model}_fecundity"]
        ),
        method=pl.lit(f"bongaarts_{model}"),
    )
    if stored.options.assume_no_abortion:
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
    stored.write(DeterminantInputs, rows)
