"""Reads the determinants, for all ages or by age group."""

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.determinants import DeterminantsOptions
from etl.kinds.estimates.reader import MARRIED_SPELLINGS, TFR, TMFR
from etl.kinds.tabular import area_rows, childbearing_ages, loaded, require_every_age
from etl.readers.tables import units
from etl.readers.tables.areas import AGE_FIELD, AREA_FIELDS
from etl.readers.tables.hints import by_field
from etl.readers.tables.layout import Field, Layout
from schemas.determinants import AREA, GENERAL_RATE_YEARS, Determinants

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


def read(request: Request[DeterminantsOptions]) -> Loaded:
    rows = area_rows(request, LAYOUT)
    frame = rows.frame
    for name in filter(rows.has, ("asfr", "asmfr", "abortion_rate", "general_abortion_rate")):
        is_given = name in by_field(request.options.unit, LAYOUT)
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
