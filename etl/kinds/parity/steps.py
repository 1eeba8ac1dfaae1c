"""Reads parities, and derives the inputs of the parity methods and of P/F."""

import polars as pl

from etl.kinds.calibration.steps import coefficients
from etl.kinds.contract import Loaded, Request, Stored
from etl.kinds.estimates.steps import MARRIED_SPELLINGS
from etl.kinds.parity import ParityOptions
from etl.kinds.tabular.age_groups import childbearing_ages
from etl.kinds.tabular.benchmark.deriving import benchmark
from etl.kinds.tabular.reader import area_rows, loaded
from etl.kinds.tabular.reference import note_missing_reference, store_reference
from etl.readers.tables.areas import AGE_FIELD, AREA_FIELDS
from etl.readers.tables.layout import Field, Layout
from etl.readers.tables.rows import Rows
from etl.transforms import parities
from etl.transforms.cautions import cautions, gathered
from schemas.base import AGE_GROUPS, Table
from schemas.parity import MeanParities, ParityCounts, ParityInputs, ParityMeans, PfInputs

LAYOUT = Layout(
    "parity",
    (
        *AREA_FIELDS,
        AGE_FIELD,
        Field("women", "count", "total women|all women|number of women|no of women|females"),
        Field(
            "married_women",
            "count",
            "currently married women|number of married women|married females|"
            "total currently married women",
        ),
        Field("ever_married_women", "count", "total ever married women"),
        Field(
            "children_ever_born_married",
            "count",
            "ceb married|children ever born to married women|"
            "children ever born to currently married women",
        ),
        Field(
            "children_ever_born",
            "count",
            "ceb|total children ever born|total children ever born persons",
        ),
        Field("births_last_year", "count", "births in last year|births in the last year"),
        *(Field(name, "number") for name in MeanParities.column_types()),
        Field("prop_married", "share", MARRIED_SPELLINGS),
    ),
    (
        ("age_group", "women", "married_women", "children_ever_born_married"),
        ("age_group", "women", "children_ever_born"),
        ("p4", "p5", "prop_married"),
        ("p2", "p3", "prop_married"),
        ("q3", "q4"),
    ),
)
TABLES = (ParityCounts, ParityMeans)


def read(request: Request[ParityOptions]) -> Loaded:
    rows = area_rows(request, LAYOUT)
    counted = {n for n, t in enumerate(rows.tables) if {"women", "age_group"} <= set(t.names)}
    is_counted = pl.col("table_number").is_in(counted)
    tables: dict[type[Table], pl.DataFrame] = {
        ParityMeans: rows.checked(ParityMeans, rows.frame.filter(~is_counted))
    }
    if counted:
        counts = childbearing_ages(rows, rows.frame.filter(is_counted))
        tables[ParityCounts] = rows.checked(ParityCounts, _with_marital_basis(rows, counts))
    return loaded(rows, tables)


def _with_marital_basis(rows: Rows, counts: pl.DataFrame) -> pl.DataFrame:
    """Census table F-01 counts children for ever-married women, who stand in for the married."""
    if rows.has("married_women") or not rows.has("ever_married_women", "children_ever_born"):
        if not rows.has("married_women", "children_ever_born_married"):
            rows.notes.append(
                "parity_p5 and parity_p3 are left out: they need the columns married_women and "
                "children_ever_born_married."
            )
        return counts.with_columns(ever_married=False)
    rows.notes.append(
        "These parities are for ever-married women, not currently married women, and so is the "
        "proportion married."
    )
    return counts.with_columns(
        married_women="ever_married_women",
        children_ever_born_married="children_ever_born",
        ever_married=True,
    )


def derive(stored: Stored[ParityOptions]) -> None:
    counts, means = stored.read(ParityCounts), stored.read(ParityMeans)
    methods = []
    for method in parities.RATIOS:
        for inputs in (
            parities.from_counts(counts, method, stored.constants()),
            parities.from_means(means, method),
        ):
            if not inputs.is_empty():
                line = coefficients(stored.connection, stored.options.calibration, method)
                stored.write(ParityInputs, parities.with_rates(inputs, method, line))
                methods.append(method)
    if methods:
        store_reference(stored, methods[0], pl.concat([counts["period"], means["period"]]))
    if counts["births_last_year"].count():
        _derive_pf_inputs(stored, counts)
    counted = counts.group_by(parities.AREA).agg(pl.col("women").sum())
    women = pl.concat([counted, means.select(counted.columns)])
    benchmark(stored, [*methods, "pf_ratio"], women, is_counted=not counts.is_empty())


def review(stored: Stored[ParityOptions]) -> None:
    note_missing_reference(stored, list(parities.RATIOS))


def _derive_pf_inputs(stored: Stored[ParityOptions], counts: pl.DataFrame) -> None:
    if not counts["children_ever_born"].count():
        stored.notes.append("pf_ratio is left out: it needs children_ever_born for all women.")
        return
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
            age_shift=stored.options.age_shift,
            caution=cautions(pl.col("caution"), pl.col("pooling_caution")),
        )
        for age in AGE_GROUPS
    ]
    stored.write(PfInputs, pl.concat(by_age))


pool = derive
